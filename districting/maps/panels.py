"""The notices, charts and tables that stand beside a map, in the dashboard and in saved pages.

They are plain HTML with no script, so they print, and take the colours of the page around them.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import numpy as np
from markupsafe import Markup

from districting.core.result import Progress
from districting.maps.colours import district_colours
from districting.maps.markup import render_part
from districting.planning.measures.outcome import outcome, plan_warnings
from districting.planning.measures.periods import Period
from districting.planning.measures.tables import Table, district_table
from districting.planning.measures.wording import counted, for_readers, percent, signed
from districting.planning.plans.plan import Plan
from districting.planning.study.study import Study

Tone = Literal["good", "fair", "warning", "error"]

# How many letters of the districts' names fit under all the bars together.
_LETTERS_ACROSS = 64
_GAP_COLUMNS = 60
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
    return render_part("table", table, is_plain)


def study_summary(study: Study) -> str:
    """The size of a study, in a line of plain text."""
    units = study.units
    parts = [counted(len(units.ids), units.noun, units.plural)]
    if units.street_lengths is not None:
        parts = [f"{units.street_lengths.sum() / 1000:,.0f} km of streets"]
    if study.incidents is not None:
        parts.append(counted(len(study.incidents), "incident", "incidents"))
    return " · ".join(parts)


def glossary(study: Study) -> tuple[str, ...]:
    """What the columns of the district table mean, as sentences of plain text."""
    weighting, is_streets = study.weighting, study.units.spreads
    unit = {
        "incidents": "an ordinary incident",
        "column": f"each unit of {study.settings.get('area_weight_column', 'its column')}",
        "length": "a metre of street",
    }[weighting.basis]
    workload = f"Workload is what is balanced: {unit} adds {weighting.scale:,g}"
    if is_streets and weighting.basis == "incidents":
        workload += f", shared among the {study.units.plural} within {weighting.radius:g} m"
    way = "along the streets" if is_streets else "from area to area"
    return (
        f"{workload}.",
        "Compactness runs from 0 to 1, which is a circle.",
        f"The best post is the place nearest to all the district's work. Trips start there, and "
        f"go {way}.",
    )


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
        columns = (plan.names, plan.weights, plan.deviations, district_colours(plan))
        bars = [
            {
                "name": name[:letters] if letters > 1 else "",
                "tip": f"{name}: {weight:,} ({signed(deviation)})",
                "height": 100 * (100 + deviation) / top,
                "colour": colour,
            }
            for name, weight, deviation, colour in zip(*columns, strict=True)
        ]
        ends = dict.fromkeys(map(signed, (plan.deviations.min(), plan.deviations.max())))
        spread = f"workload {' to '.join(ends)}" if len(ends) > 1 else "even workload"
        charts.append({"title": plan.title, "spread": spread, "bars": bars})
    return render_part("balance_chart", charts, 100 * 100 / top)


def district_table_html(plan: Plan) -> Markup:
    """Each district's figures. Its post stands under its name, so that the table is narrow."""
    table = district_table(plan)
    asides = ("District", "Best post", "Pieces", "Locked")
    headings = [heading for heading in table.headings if heading not in asides]
    rows = []
    for district, (row, colour) in enumerate(zip(table.rows, district_colours(plan), strict=True)):
        cells = dict(zip(table.headings, row, strict=True))
        rows.append(
            {
                "name": plan.names[district],
                "colour": colour,
                "post": cells["Best post"],
                "pieces": plan.pieces[district],
                "is_locked": district in plan.locked,
                "cells": [cells[heading] for heading in headings],
            }
        )
    return render_part("district_table", headings, rows)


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


def gap_chart_html(progress: Sequence[Progress]) -> Markup:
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
    last = {"best": f"{best[-1]:,.0f}", "bound": f"{bound[-1]:,.0f}", "gap": f"{gaps[-1]:,.0f}"}
    return render_part("gap_chart", heights.round(1).tolist(), last)
