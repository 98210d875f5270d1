"""The notices, charts and tables that stand beside a map, in the dashboard and in saved pages.

They are plain HTML with no script, so they print, and take the colours of the page around them.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import numpy as np
from markupsafe import Markup

from districting.core.result import Progress
from districting.maps.drawing.colours import district_colours
from districting.maps.markup import render_part
from districting.planning.measures.comparison import summarise
from districting.planning.measures.descriptions import describe
from districting.planning.measures.districts import drive_minutes, measure
from districting.planning.measures.outcome import outcome, plan_warnings
from districting.planning.measures.periods import Period
from districting.planning.measures.remarks import minutes_proof
from districting.planning.measures.tables import Table, district_table
from districting.planning.measures.wording import (
    amount,
    counted,
    district_title,
    for_readers,
    length,
    long_unit,
    percent,
    share,
    short_names,
    signed,
)
from districting.planning.measures.workload import days_covered, workload_unit
from districting.planning.plans.plan import Plan
from districting.planning.rules.report import rule_summary
from districting.planning.study.study import Study

Tone = Literal["good", "fair", "warning", "error"]

# How many letters of the districts' names fit under all the bars together.
_LETTERS_ACROSS = 64
_GAP_COLUMNS = 60
# panels.css has a class for each of these widths, in pixels.
_TABLE_WIDTHS = (400, 460, 540, 620, 690, 780, 880, 1000, 1200)
_LETTER_PIXELS, _GAP_PIXELS, _NAME_PIXELS, _WIDEST_COLUMN = 7.2, 12, 90, 16
# The deviation, in percent, at which a period's cell has its full colour.
_FULL_DEVIATION = 50
# A period in which chance alone moves a district by more percent than this says nothing.
_MOST_CHANCE = 50


def notice_html(tone: Tone, text: str, headline: str = "") -> Markup:
    return render_part("notice", tone, text, headline)


def heading_html(title: str, subtitle: str = "") -> Markup:
    return render_part("heading", title, subtitle)


def notes_html(sentences: Iterable[str]) -> Markup:
    return render_part("notes", list(sentences))


def table_html(table: Table, *, is_plain: bool = False) -> Markup:
    """Figures stand to the right. A table that `is_plain` holds text, a line to a row."""
    needs = [""] * len(table.headings) if is_plain else _needs(table, 0)
    return render_part("table", table, is_plain, needs)


def _needs(table: Table, beside: int) -> list[str]:
    """For each column, a class that hides it where the table is too narrow, if it is minor."""
    needs, width = [""] * len(table.headings), float(beside)
    for position in table.by_importance:
        heading, cells = table.headings[position], [row[position] for row in table.rows]
        letters = max([0.9 * max(map(len, heading.split() or [""])), *map(len, cells)])
        width += _LETTER_PIXELS * min(letters, _WIDEST_COLUMN) + _GAP_PIXELS
        if table.is_minor(position):
            steps = (step for step in _TABLE_WIDTHS if step >= width)
            needs[position] = f"w{next(steps, _TABLE_WIDTHS[-1])}"
    return needs


def study_summary(study: Study) -> str:
    """The size of a study, in a line of plain text."""
    units, parts = study.units, []
    if units.polygons is not None:
        parts.append(counted(len(units.ids), units.noun, units.plural))
    if units.street_lengths is not None:
        name, metres = long_unit()
        parts.append(f"{units.street_lengths.sum() / metres:,.0f} {name} of streets")
    if study.incidents is not None:
        days = days_covered(study)
        period = f" in {counted(days, 'day', 'days')}" if days else ""
        parts.append(counted(len(study.incidents), "incident", "incidents") + period)
    return " · ".join(parts)


def glossary(study: Study) -> tuple[str, ...]:
    """What the columns of the district table mean, as sentences of plain text."""
    weighting, units = study.weighting, study.units
    workload = f"Workload is what is balanced, counted in {workload_unit(study).name}"
    if units.spreads and weighting.basis == "incidents":
        workload += f", each shared among the {units.plural} within {length(weighting.radius)}"
    way = "along the streets" if units.polygons is None else f"from {units.noun} to {units.noun}"
    minutes = "Minutes are the drive alone, from the district's station or its quickest post."
    return (
        f"{workload}.",
        "Compactness runs from 0 to 1, which is a circle.",
        f"The best post is the place nearest to all the district's work. Trips start there, and "
        f"go {way}.",
        *([] if study.network is None else [minutes]),
    )


def facts_html(plan: Plan) -> Markup:
    """The whole plan's borders and drive times, as a row of figures."""
    summary, minutes = summarise(plan), drive_minutes(plan)
    facts = []
    if summary.border_km:
        legs = counted(summary.border_legs, "straight leg", "straight legs")
        facts += [
            (length(1000 * summary.border_km), f"of border, in {legs}"),
            (share(summary.border_on_streets), "of it on streets"),
            (share(summary.border_on_main_roads), "on main roads"),
        ]
    if minutes is not None and summary.mean_minutes is not None:
        proof = minutes_proof(plan) or f"{summary.worst_minutes:.1f} at worst"
        facts += [
            (f"{summary.mean_minutes:.2f} min", f"mean drive, {proof}"),
            (share(summary.share_in_time), f"reached within {minutes.target_minutes:g} min"),
        ]
    return render_part("facts", [fact for fact in facts if fact[0]])


def borders_html(plan: Plan) -> Markup:
    """Each district's border in words."""
    titles = map(district_title, plan.names)
    return render_part("borders", zip(titles, district_colours(plan), describe(plan), strict=True))


def rules_html(plan: Plan, spelled: Callable[[str], str] = for_readers) -> Markup:
    """The plan's rules, each marked as kept or broken."""
    rules = [(label, spelled(text), is_kept) for label, text, is_kept in rule_summary(plan)]
    return render_part("rules", rules)


def outcome_html(plan: Plan, spelled: Callable[[str], str] = for_readers) -> Markup:
    """How good the plan is, and what is wrong with it. `spelled` words the mentions of options."""
    verdict = outcome(plan)
    notices = [notice_html(verdict.level, spelled(verdict.detail), verdict.headline)]
    notices += [notice_html("warning", spelled(sentence)) for sentence in plan_warnings(plan)]
    return Markup().join(notices)


def balance_chart_html(plans: Sequence[Plan], scale_of: Sequence[Plan] = ()) -> Markup:
    """A bar for each district's workload, with the plans on one scale, and that of `scale_of`."""
    top = 100 + max(15.0, *(float(plan.deviations.max()) for plan in (*plans, *scale_of)))
    charts = []
    for plan in plans:
        letters = _LETTERS_ACROSS // (plan.k * len(plans))
        unit, each = workload_unit(plan.study), " per car" if plan.staffing else ""
        columns = (plan.names, plan.weights / plan.cars, plan.deviations, district_colours(plan))
        shorts = short_names(plan.names, letters)
        bars = [
            {
                "name": short if letters > 1 else "",
                "tip": f"{name}: {unit.words(weight)}{each} ({signed(deviation)})",
                "height": 100 * (100 + deviation) / top,
                "colour": colour,
            }
            for name, weight, deviation, colour, short in zip(*columns, shorts, strict=True)
        ]
        ends = dict.fromkeys(map(signed, (plan.deviations.min(), plan.deviations.max())))
        spread = f"workload{each} {' to '.join(ends)}" if len(ends) > 1 else f"even workload{each}"
        charts.append({"title": plan.title, "spread": spread, "bars": bars})
    return render_part("balance_chart", charts, 100 * 100 / top)


def district_table_html(plan: Plan) -> Markup:
    """Each district's figures. Its post stands under its name, so that the table is narrow."""
    table = district_table(plan)
    asides = ("District", "Best post", "Pieces", "Locked")
    table = table.only(at for at, name in enumerate(table.headings) if name not in asides)
    rows = [
        {
            "name": district.name,
            "colour": colour,
            "post": district.post_name,
            "pieces": district.pieces,
            "is_locked": district.district - 1 in plan.locked,
            "cells": cells,
        }
        for district, cells, colour in zip(
            measure(plan), table.rows, district_colours(plan), strict=True
        )
    ]
    return render_part("district_table", table.headings, rows, _needs(table, _NAME_PIXELS))


def telling_periods(periods: Sequence[Period]) -> tuple[list[Period], tuple[str, ...]]:
    """The periods with enough incidents to say anything, and a note of the others if any."""
    kept = [each for each in periods if each.chance is not None and each.chance <= _MOST_CHANCE]
    if len(kept) == len(periods):
        return kept, ()
    incidents = sum(each.incidents for each in periods) - sum(each.incidents for each in kept)
    left_out = counted(len(periods) - len(kept), "period", "periods")
    return kept, (f"Left out, with too few incidents to tell: {left_out}, {incidents:,} in all.",)


def period_grid_html(plan: Plan, periods: Sequence[Period]) -> Markup:
    """Each district's deviation in each period, shaded from blue (light) to orange (heavy)."""
    periods, notes = telling_periods(periods)
    rows = [
        {
            "name": period.name,
            "incidents": f"{period.incidents:,}",
            "chance": f"±{percent(period.chance or 0.0)}",
            "cells": [
                {
                    "text": signed(deviation),
                    "side": "heavy" if deviation > 0 else "light",
                    "strength": round(60 * min(abs(deviation) / _FULL_DEVIATION, 1)),
                }
                for deviation in period.deviations
            ],
        }
        for period in periods
    ]
    districts = zip(plan.names, district_colours(plan), strict=True)
    return render_part("period_grid", districts, rows) + notes_html(notes)


def gap_chart_html(progress: Sequence[Progress], study: Study | None = None) -> Markup:
    """The gap between the best answer and the bound through a solve, as bars that shrink."""
    known = [
        (moment.seconds, moment.objective, moment.bound)
        for moment in progress
        if moment.objective is not None and moment.bound is not None
    ]
    if not known:
        return render_part("gap_chart", [], None)
    seconds, best, bound = np.array(known, dtype=np.float64).T
    # Before the first answer the gap is as large as the figures themselves.
    gaps = np.concatenate([[max(abs(best[0]), abs(bound[0]))], np.abs(best - bound)])
    times = np.linspace(0, seconds[-1], _GAP_COLUMNS)
    gaps = gaps[np.searchsorted(seconds, times, "right")]
    # Gaps shrink by orders of magnitude, and the last steps matter most.
    heights = 100 * np.log1p(gaps) / (np.log1p(gaps.max()) or 1.0)
    words = amount if study is None else workload_unit(study).figure
    last = {"best": words(best[-1]), "bound": words(bound[-1]), "gap": words(gaps[-1])}
    return render_part("gap_chart", heights.round(1).tolist(), last)
