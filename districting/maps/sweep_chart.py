"""Workload and travel against the number of districts, as one SVG picture."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from districting.maps.colours import PALETTE
from districting.maps.markup import render
from districting.planning.sweeps.scenarios import Row

_PANELS = {
    "heaviest": "Workload of the heaviest district",
    "mean_distance": "Mean trip from the best post, in metres",
}
_WIDTH, _HEIGHT = 420, 220
_LEGEND_COLUMNS = 4
_DASHES = ("none", "7 4", "2 4", "9 3 2 3")


def sweep_chart_svg(rows: Sequence[Row], *, paper: str = "#fff", ink: str = "#1c2430") -> str:
    """A line for each shift and tolerance, through the mean over the seeds."""
    solved = [row for row in rows if row.file is not None]
    shifts = list(dict.fromkeys(row.shift for row in solved))
    tolerances = list(dict.fromkeys(row.tolerance for row in solved))
    groups = defaultdict[tuple[str, float], list[Row]](list)
    for row in solved:
        groups[row.shift, row.tolerance].append(row)
    styles = [
        {
            "name": f"{shift}, within {tolerance:g}%" if any(tolerances) else shift,
            "colour": PALETTE[shifts.index(shift) % len(PALETTE)],
            "dashes": _DASHES[tolerances.index(tolerance) % len(_DASHES)],
        }
        for shift, tolerance in groups
    ]
    ks = [row.k for row in solved]
    panels = [
        {"title": title, **_panel([_means(group, name) for group in groups.values()], ks)}
        for name, title in _PANELS.items()
    ]
    sizes = {"width": _WIDTH, "height": _HEIGHT, "columns": _LEGEND_COLUMNS}
    return str(
        render("sweep_chart.svg", panels=panels, styles=styles, paper=paper, ink=ink, **sizes)
    )


def _means(rows: Sequence[Row], name: str) -> dict[int, float]:
    values = defaultdict[int, list[float]](list)
    for row in rows:
        if (value := getattr(row, name)) is not None:
            values[row.k].append(value)
    return {k: fmean(values[k]) for k in sorted(values)}


def _panel(lines: Sequence[dict[int, float]], ks: Sequence[int]) -> dict[str, Any]:
    first, last = min(ks), max(ks)
    most = max((value for line in lines for value in line.values()), default=0) or 1
    step, k_step = _round_step(most / 5), _round_step((last - first) / 12)
    top = step * math.ceil(most / step)

    def x(k: int) -> float:
        return round(_WIDTH * (k - first + 0.5) / (last - first + 1), 1)

    def y(value: float) -> float:
        return round(_HEIGHT * (1 - value / top), 1)

    return {
        "x_ticks": [(x(k), k) for k in range(first + -first % k_step, last + 1, k_step)],
        "y_ticks": [(y(value), f"{value:,}") for value in range(0, top + 1, step)],
        "lines": [
            [(x(k), y(value), f"{k} districts: {value:,.0f}") for k, value in line.items()]
            for line in lines
        ],
    }


def _round_step(least: float) -> int:
    """The first of 1, 2, 5, 10, 20 and so on that is no smaller."""
    power = 10 ** int(math.log10(max(least, 1)))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
