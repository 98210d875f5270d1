import re

import pytest

from districting.maps.line_charts import cars_chart_svg
from districting.planning.measures.replay_tables import replay_tables, replay_verdicts
from districting.planning.replay.options import ReplayOptions
from districting.planning.replay.run import replay
from tests.planning import town


@pytest.fixture(scope="module")
def replays():
    plans = town.halves().but(title="Two"), town.thirds().but(title="Three")
    return [replay(plan, ReplayOptions(service_minutes=2)) for plan in plans]


def test_replays_stand_side_by_side(replays):
    tables = replay_tables(replays)
    whole, hours = tables["Replayed calls, in minutes"], tables["Minutes by hour"]
    responses = [f"{each.overall.mean_response:.2f}" for each in replays]
    assert [row[whole.headings.index("Response")] for row in whole.rows] == responses
    assert hours.headings[2:4] == ("Response: Two", "Response: Three")
    assert [row[0] for row in hours.rows if row[2]] == ["01:00", "10:00"]
    assert len(tables["Minutes by district: Three"].rows) == 3


def test_a_third_car_is_told_as_a_gain(replays):
    gain = replays[0].overall.mean_response - replays[1].overall.mean_response
    assert f"Three: cars arrive {gain:.2f} minutes sooner" in replay_verdicts(replays)[0]
    assert replay_verdicts(replays[:1]) == ()


def test_waits_of_hours_do_not_flatten_the_chart_of_cars():
    chart = cars_chart_svg({"Plan": [(4, 200, 600), (5, 20, 60), (6, 2, 6)]})
    top, middle, bottom = map(float, re.findall(r'cy="([\d.]+)"', chart)[:3])
    assert 0 <= top < middle < bottom <= 220
    assert middle - top == pytest.approx(bottom - middle, abs=0.2)
