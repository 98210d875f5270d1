"""The notices, charts and tables that stand beside a map, in the dashboard and in saved pages.

They are plain HTML with no script, so they print, and take the colours of the page around them.
"""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from markupsafe import Markup

from districting.core.result import Progress
from districting.maps.colours import district_colours
from districting.maps.markup import render_part
from districting.planning.plan import Plan
from districting.planning.stability import Period
from districting.planning.study import Study
from districting.planning.tables import Table, district_table
from districting.planning.wording import counted, outcome, percent, plan_warnings, signed

Tone = Literal["good", "fair", "warning", "error"]

_MOST_NAMED_BARS = 25
_GAP_COLUMNS = 60
# The deviation, in percent, at which a period's cell has its full colour.
_FULL_DEVIATION = 50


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
    territory = study.territory
    parts = [counted(len(territory.ids), "area", "areas")]
    if territory.kind == "streets":
        parts = [f"{territory.street_lengths.sum() / 1000:,.0f} km of streets"]
    if study.incidents is not None:
        parts.append(counted(len(study.incidents), "incident", "incidents"))
    return " · ".join(parts)


def outcome_html(plan: Plan) -> Markup:
    """How good the plan is, and what is wrong with it."""
    verdict = outcome(plan)
    warnings = [notice_html("warning", sentence) for sentence in plan_warnings(plan)]
    return Markup().join([notice_html(verdict.level, verdict.detail, verdict.headline), *warnings])


def balance_chart_html(plans: Sequence[Plan], scale_of: Sequence[Plan] = ()) -> Markup:
    """A bar for each district's workload, with the plans on one scale, and that of `scale_of`."""
    top = 100 + max(15.0, *(float(plan.deviations.max()) for plan in (*plans, *scale_of)))
    charts = []
    for plan in plans:
        columns = (plan.names, plan.weights, plan.deviations, district_colours(plan))
        bars = [
            {
                "name": name if plan.k <= _MOST_NAMED_BARS else "",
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


def period_grid_html(plan: Plan, periods: Sequence[Period]) -> Markup:
    """Each district's deviation in each period, shaded from blue (light) to orange (heavy)."""
    rows = [
        {
            "name": period.name,
            "incidents": f"{period.incidents:,}",
            "chance": "" if period.chance is None else f"±{percent(period.chance)}",
            "cells": [
                {
                    "text": signed(deviation) if period.incidents else "",
                    "side": "heavy" if deviation > 0 else "light",
                    "strength": round(60 * min(abs(deviation) / _FULL_DEVIATION, 1)),
                }
                for deviation in period.deviations
            ],
        }
        for period in periods
    ]
    return render_part("period_grid", zip(plan.names, district_colours(plan), strict=True), rows)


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
    times = np.linspace(seconds[0], seconds[-1], _GAP_COLUMNS)
    gaps = np.abs(best - bound)[np.searchsorted(np.maximum.accumulate(seconds), times, "right") - 1]
    # Gaps shrink by orders of magnitude, and the last steps matter most.
    heights = 100 * np.log1p(gaps) / (np.log1p(gaps.max()) or 1.0)
    last = {"best": f"{best[-1]:,.0f}", "bound": f"{bound[-1]:,.0f}", "gap": f"{gaps[-1]:,.0f}"}
    return render_part("gap_chart", heights.round(1).tolist(), last)
