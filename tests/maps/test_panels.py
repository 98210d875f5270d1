import re

import pytest

from districting.core.result import Progress
from districting.maps import panels
from districting.planning.measures.periods import Period
from tests.planning import town


def heights(markup):
    return [float(height) for height in re.findall(r"height: ([\d.]+)%", markup)]


def test_bars_are_in_proportion_to_the_workloads_and_the_line_is_their_mean():
    plan = town.halves()
    chart = panels.balance_chart_html([plan])
    west, east = heights(chart)
    assert west / east == pytest.approx(plan.weights[0] / plan.weights[1], rel=1e-3)
    assert float(re.search(r"bottom: ([\d.]+)%", chart)[1]) == pytest.approx(
        (west + east) / 2, 1e-3
    )


def test_the_gap_chart_falls_as_the_gap_closes():
    moments = [(0.5, None), (1, 500), (2, 990), (3, 1000)]
    chart = panels.gap_chart_html([Progress("", at, best, 1000) for at, best in moments])
    bars = heights(chart)
    assert bars == sorted(bars, reverse=True)
    assert (bars[0], bars[-1], len(set(bars))) == (100, 0, 4)
    assert heights(panels.gap_chart_html([])) == []


def test_periods_of_next_to_no_incidents_are_left_out_and_owned_up_to():
    def period(name, incidents, chance):
        figures = {"weights": (3, 1), "deviations": (50.0, -50.0)}
        return Period(name=name, incidents=incidents, chance=chance, **figures)

    periods = [period("May", 400, 5.0), period("June", 1, 100.0), period("July", 0, None)]
    grid = panels.period_grid_html(town.halves(), periods)
    assert "May" in grid
    assert "June" not in grid
    assert "2 periods, 1 in all" in grid
