"""How a solve went: the best answer and the bound closing on each other, and the cuts it took."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from markupsafe import Markup

from districting.core.result import Progress, Result
from districting.maps.markup import render
from districting.planning.analyses.outcome import duration, figure

_COLUMNS = 120
# The last state is drawn this many columns wide, so that a proof at the very end shows.
_LAST_COLUMNS = 8

State = tuple[float | None, float | None]


def bounds_chart_html(progress: Sequence[Progress], result: Result | None = None) -> Markup:
    """Two stepped lines over time, with the gap between them shaded. `result` ends them."""
    moments = list(progress)
    if result is not None:
        moments = [moment for moment in moments if moment.seconds < result.seconds]
        moments.append(Progress(result.method, result.seconds, result.objective, result.bound))
    if not moments or (moments[-1].objective is None and moments[-1].bound is None):
        return Markup("<div></div>")  # Streamlit refuses markup that is empty.
    states, last = _states(moments), moments[-1]
    low, high = _scale(states)
    steps: list[dict[str, Any]] = []
    left = 0.0
    for state, run in groupby(states):
        width = 100 * len(list(run)) / len(states)
        if state != (None, None):
            step = {"left": left, "width": width, **_heights(state, low, high)}
            steps.append(step | {"risers": _risers(steps[-1], step) if steps else []})
        left += width
    return render(
        "bounds_chart.html",
        steps=steps,
        best=figure(last.objective),
        bound=figure(last.bound),
        ticks=[figure(high), figure(low)] if high > low else [figure(high)],
        seconds=duration(last.seconds),
    )


def cuts_chart_html(result: Result) -> Markup:
    """A bar for each family of cuts."""
    most = max([1, *result.cuts.values()])
    bars = [
        {"name": family.capitalize(), "count": f"{count:,}", "width": 100 * count / most}
        for family, count in result.cuts.items()
    ]
    return render("cuts_chart.html", bars=bars if any(result.cuts.values()) else [])


def _states(moments: Sequence[Progress]) -> list[State]:
    """The best value and the bound at evenly spaced times."""
    states: list[State] = []
    state: State = (None, None)
    for moment in moments:
        column = int(_COLUMNS * moment.seconds / (moments[-1].seconds or 1.0))
        states += [state] * (column - len(states))
        state = moment.objective, moment.bound
    return states + [state] * _LAST_COLUMNS


def _scale(states: Sequence[State]) -> tuple[float, float]:
    """The values at the bottom and the top. A wild first bound may not flatten all the rest."""
    values = [value for state in states for value in state if value is not None]
    last = [value for value in states[-1] if value is not None]
    reach = 3 * max(map(abs, last)) or max(map(abs, values))
    return max(min(values), min(last) - reach), min(max(values), max(last) + reach)


def _risers(before: dict[str, Any], after: dict[str, Any]) -> list[tuple[str, float, float]]:
    """Each line that goes on from one step to the next, with the bottom and height of its jump."""
    return [
        (line, min(before[line], after[line]), abs(before[line] - after[line]))
        for line in ("bound", "best")
        if None not in (before[line], after[line]) and before[line] != after[line]
    ]


def _heights(state: State, low: float, high: float) -> dict[str, Any]:
    def height(value: float) -> float:
        return min(max(100 * (value - low) / (high - low), 0), 100) if high > low else 50

    best, bound = (None if value is None else height(value) for value in state)
    known = [each for each in (best, bound) if each is not None]
    return {"best": best, "bound": bound, "bottom": min(known), "gap": max(known) - min(known)}
