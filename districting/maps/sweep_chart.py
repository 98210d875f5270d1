"""Workload and travel against the number of districts, as one SVG picture."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from districting.maps.drawing.colours import PALETTE
from districting.maps.line_charts import DASHES, INK, PAPER, line_chart_svg
from districting.planning.measures.wording import short_unit
from districting.planning.measures.workload import workload_unit
from districting.planning.study.study import Study
from districting.planning.sweeps.scenarios import Row


def sweep_chart_svg(
    rows: Sequence[Row], study: Study, *, paper: str = PAPER, ink: str = INK
) -> str:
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
            "dashes": DASHES[tolerances.index(tolerance) % len(DASHES)],
        }
        for shift, tolerance in groups
    ]
    (short, metres), unit = short_unit(), workload_unit(study)
    title = f"Workload of the heaviest district, in {unit.name}"
    panels = {
        title: [_means(group, "heaviest", unit.weight) for group in groups.values()],
        f"Mean trip from the best post, in {short}": [
            _means(group, "mean_distance", metres) for group in groups.values()
        ],
    }
    return line_chart_svg("Workload and travel", "Districts", panels, styles, paper=paper, ink=ink)


def _means(rows: Sequence[Row], name: str, unit: float) -> dict[int, float]:
    values = defaultdict[int, list[float]](list)
    for row in rows:
        if (value := getattr(row, name)) is not None:
            values[row.k].append(value / unit)
    return {k: fmean(values[k]) for k in sorted(values)}
