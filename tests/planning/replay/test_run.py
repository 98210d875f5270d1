"""Minutes and replays on one straight road: junctions 0 to 10, 100 m apart, west to east."""

import numpy as np
import pandas as pd
import pytest

from districting.core.errors import InputError, spell
from districting.planning.plans.plan import Plan
from districting.planning.replay.minutes import plan_minutes
from districting.planning.replay.options import ReplayOptions
from districting.planning.replay.run import cars_curve, replay, weekly_difference
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.planning import town

START = pd.Timestamp("2024-01-01 08:10")


@pytest.fixture
def road(tmp_path):
    """A plan of districts 0-4 and 5-10. Calls are rows of a junction and minutes from START."""

    def make(calls, tags=None, columns=None, **options):
        nodes = "".join(
            '<node id="{}" lon="{:.7f}" lat="{:.7f}"/>'.format(n + 1, *town.lonlat(n, 0))
            for n in range(11)
        )
        ways = ""
        for n in range(10):
            pairs = {"highway": "residential", "maxspeed": "60", **(tags or {}).get(n, {})}
            text = "".join(f'<tag k="{k}" v="{v}"/>' for k, v in pairs.items() if v)
            ways += f'<way id="{n + 1}"><nd ref="{n + 1}"/><nd ref="{n + 2}"/>{text}</way>'
            ways += f'<way id="{n + 21}"><nd ref="{n + 1}"/><nd ref="{n + 21}"/>{text}</way>'
            nodes += '<node id="{}" lon="{:.7f}" lat="{:.7f}"/>'.format(
                n + 21, *town.lonlat(n, 0.5)
            )
        (path := tmp_path / "road.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
        junctions, minutes = np.array(calls).T
        longitude, latitude = town.lonlat(junctions, 0 * junctions)
        received = START + pd.to_timedelta(minutes, "min")
        table = pd.DataFrame({"longitude": longitude, "latitude": latitude, "received": received})
        table = table.assign(**(columns or {}))
        study = build_study(StudyRequest(streets=path, incidents=table, radius=20, **options))
        east = study.units.xy[:, 0] - study.units.xy[:, 0].min()
        return Plan(study, (east > 450).astype(int), ("West", "East"))

    return make


CALLS = [(1, 0), (1, 60), (4, 120), (9, 180)]


def test_minutes_run_from_the_best_post_or_from_the_pinned_station(road):
    plan = road(CALLS)
    found = plan_minutes(plan, 0.25)
    # At 60 km/h a block takes 0.1 minutes. West's post is junction 1, three blocks from 4.
    assert [each.mean_minutes for each in found.districts] == pytest.approx([0.1, 0], abs=1e-3)
    assert (found.overall.worst_minutes, found.overall.share_in_time) == (0.3, 0.75)
    pinned = plan_minutes(plan.but(pins={plan.study.units.ids.index("3"): 0}))
    assert pinned.districts[0].mean_minutes == pytest.approx(0.4 / 3, abs=1e-3)


def test_speeds_come_from_the_tag_or_the_class_or_are_one_for_all(road):
    tags = {
        1: {"maxspeed": "20 mph"},
        2: {"maxspeed": None},
        3: {"maxspeed": None, "highway": "trunk"},
    }
    plan = road(CALLS, tags)
    # Block 2 takes the median of the file's other residential streets, and 3 a trunk's usual speed.
    assert plan_minutes(plan).overall.worst_minutes == round(6 / 32.187 + 6 / 60 + 6 / 70, 2)
    assert plan.study.driving.assumed_share == pytest.approx(0.2, abs=0.01)
    assert "20%" in plan_minutes(plan).notes[0]
    assert plan_minutes(road(CALLS, tags, speed=30)).overall.worst_minutes == 0.6


def test_a_place_that_one_way_rules_cut_off_is_reported_and_reached(road):
    plan = road(CALLS, {9: {"oneway": "-1"}})
    driving, ids = plan.study.driving, plan.study.units.ids
    assert {ids[unit] for unit in np.flatnonzero(driving.cut_off)} == {"11", "30"}
    assert "no way into or out of 2 junctions" in driving.notes[-1]
    minutes = driving.minutes_from(np.array([ids.index("10"), ids.index("11")]))
    there, back = minutes[0, ids.index("11")], minutes[1, ids.index("10")]
    assert (there, back) == pytest.approx((0.2, 0.1), abs=1e-3)


def test_a_busy_beat_borrows_a_car_and_then_waits(road):
    replayed = replay(road([(1, 0), (1, 1), (1, 2), (9, 100)]), ReplayOptions(service_minutes=10))
    calls = replayed.calls()
    assert calls["answered_by"].tolist() == ["West", "East", "West", "East"]
    assert calls["response"].tolist() == pytest.approx([0, 0.8, 8, 0], abs=0.01)
    figures = replayed.to_json()
    assert [figures[n] for n in ("calls", "share_waited", "share_out_of_beat")] == [4, 0.25, 0.25]
    assert figures["busy"] == pytest.approx([20 / 110, 20.8 / 110], abs=1e-3)
    assert [each.calls for each in replayed.by_district] == [3, 1]
    assert [(each.name, each.calls) for each in replayed.by_hour[8:11:2]] == [
        ("08:00", 3),
        ("10:00", 0),
    ]
    assert not replayed.warnings


def test_times_on_scene_come_from_the_file_and_bad_ones_take_their_categorys_median(road):
    arrived = START + pd.to_timedelta([6, 66, 126, 186], "min")
    cleared = arrived + pd.to_timedelta([10, np.nan, 40, 5000], "min")
    columns = {"arrived": arrived, "cleared": cleared, "category": ["Theft"] * 2 + ["Fight"] * 2}
    replayed = replay(road(CALLS, columns=columns | {"priority": [3, 3, 1, 1]}))
    assert replayed.calls()["on_scene"].tolist() == [10, 10, 40, 40]
    assert any("1 that are missing, and 1 that are negative or over" in n for n in replayed.notes)
    assert replayed.overall.observed_response == 6
    assert [(each.name, each.calls) for each in replayed.by_priority] == [("1", 2), ("3", 2)]


def test_what_is_assumed_or_doubtful_is_said(road):
    replayed = replay(road(CALLS, columns={"call_id": [7, 7, 8, 9]}))
    assert "4 rows for 3 calls" in replayed.warnings[0]
    assert "taken to be 30 minutes. Give service_minutes=" in spell(replayed.warnings[1])


def test_more_work_than_cars_is_a_warning_in_a_rush_and_an_error_for_days(road):
    options = ReplayOptions(service_minutes=30)
    rush = replay(road([(1, minute) for minute in range(9)]), options)
    assert "more work than cars" in rush.warnings[-1]
    with pytest.raises(InputError, match=r"keep 6\.\d cars busy all the time, and the plan has 2"):
        replay(road([(1, 5 * number) for number in range(400)]), options)


@pytest.mark.parametrize(
    ("received", "cause"), [("", "have no dates"), ("2024-01-15", "have only dates")]
)
def test_calls_need_dates_and_times(road, received, cause):
    with pytest.raises(InputError, match=cause):
        replay(road(CALLS, columns={"received": received}))


def test_more_cars_answer_sooner_and_weeks_tell_a_gain_from_noise(road):
    random = np.random.default_rng(0)
    plan = road(np.column_stack([random.integers(11, size=1500), random.uniform(0, 39_000, 1500)]))
    slow, quick = (replay(plan, ReplayOptions(service_minutes=minutes)) for minutes in (35, 20))
    cars, means, _ = zip(*cars_curve(plan, ReplayOptions(service_minutes=35)), strict=True)
    assert cars == (2, 3, 4, 5, 6)
    assert list(means) == sorted(means, reverse=True)
    assert means[0] == pytest.approx(slow.overall.mean_response, abs=1e-3)
    assert [week.name for week in slow.by_week] == [f"2024-01-{day:02}" for day in (1, 8, 15, 22)]
    assert slow.weekly_spread > 0
    gain, margin = weekly_difference(slow, quick)
    assert gain + margin < 0
    assert weekly_difference(slow, slow) == (0, 0)
