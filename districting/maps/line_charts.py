"""Charts of lines against a count of districts or cars, as SVG pictures."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from districting.maps.drawing.colours import PALETTE
from districting.maps.markup import render
from districting.planning.measures.wording import amount

PAPER, INK = "#fff", "#1c2430"
DASHES = ("none", "7 4", "2 4", "9 3 2 3")

_WIDTH, _HEIGHT = 420, 220
_LEGEND_COLUMNS = 4
# Beyond this ratio of the values, as with far too few cars, the scale is logarithmic.
_WIDEST_RATIO = 20

Line = Mapping[int, float]


def cars_chart_svg(
    curves: Mapping[str, Sequence[Sequence[float]]], *, paper: str = PAPER, ink: str = INK
) -> str:
    """Response time against the number of cars, from each plan's title and its `cars_curve`."""
    styles = [
        {"name": title, "colour": PALETTE[at % len(PALETTE)], "dashes": DASHES[at % len(DASHES)]}
        for at, title in enumerate(curves)
    ]
    titles = {1: "Mean response, in minutes", 2: "Nine calls in ten within, in minutes"}
    panels = {
        title: [{int(point[0]): point[column] for point in curve} for curve in curves.values()]
        for column, title in titles.items()
    }
    return line_chart_svg("Response time", "Cars", panels, styles, paper=paper, ink=ink)


def line_chart_svg(
    subject: str,
    counted: str,
    panels: Mapping[str, Sequence[Line]],
    styles: Sequence[Mapping[str, str]],
    **colours: str,
) -> str:
    """Two panels, each with a line for each of `styles`: its name, colour and dashes."""
    counts = [count for lines in panels.values() for line in lines for count in line] or [1]
    drawn = [{"title": title, **_panel(lines, counts, counted)} for title, lines in panels.items()]
    sizes = {"width": _WIDTH, "height": _HEIGHT, "columns": _LEGEND_COLUMNS}
    words = {"subject": subject, "counted": counted}
    return str(render("line_chart.svg", panels=drawn, styles=styles, **words, **colours, **sizes))


def _panel(lines: Sequence[Line], counts: Sequence[int], counted: str) -> dict[str, Any]:
    first, last = min(counts), max(counts)
    values = [value for line in lines for value in line.values()]
    least, most = min(values, default=0), max(values, default=0) or 1
    step, x_step = round_step(most / 5), round(round_step(max((last - first) / 12, 1)))
    ticks = [at * step for at in range(math.ceil(most / step) + 1)]
    is_logarithmic = 0 < _WIDEST_RATIO * least < most
    if is_logarithmic:
        ticks = [round_step(least / 2.5)]
        while ticks[-1] < most:
            ticks.append(round_step(1.5 * ticks[-1]))

    def x(count: int) -> float:
        return round(_WIDTH * (count - first + 0.5) / (last - first + 1), 1)

    def y(value: float) -> float:
        if is_logarithmic:
            return round(_HEIGHT * math.log(ticks[-1] / value, ticks[-1] / ticks[0]), 1)
        return round(_HEIGHT * (1 - value / ticks[-1]), 1)

    return {
        "x_ticks": [(x(at), at) for at in range(first + -first % x_step, last + 1, x_step)],
        "y_ticks": [(y(tick), f"{tick:,.10g}") for tick in ticks],
        "lines": [
            [(x(at), y(v), f"{at} {counted.lower()}: {amount(v)}") for at, v in line.items()]
            for line in lines
        ],
    }


def round_step(least: float) -> float:
    """The first of 0.5, 1, 2, 5, 10, 20 and so on that is no smaller."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
