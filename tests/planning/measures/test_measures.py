import math

import numpy as np
import pytest

from districting.core.errors import InputError
from districting.planning.measures import tables
from districting.planning.measures.comparison import moved_between, summarise
from districting.planning.measures.districts import measure
from districting.planning.measures.periods import MAX_MONTHS, by_month, by_shift
from districting.planning.plans import edits
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import carry_over, score_plan
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.planning import town


def test_the_districts_account_for_all_of_the_study():
    study, (west, east) = town.study(), measure(town.halves())
    assert west.weight + east.weight == study.instance.total_weight
    assert west.incidents == np.count_nonzero(study.incidents.longitude < town.lonlat(2.5, 0)[0])
    assert west.incidents + east.incidents == study.account["used"]
    assert west.deviation == -east.deviation > 0
    # Twelve streets of 500 m, and the six that cross the border give half to each side.
    assert (west.street_km, east.street_km) == pytest.approx((3, 3), abs=0.002)
    assert west.post_name.startswith("Avenue 1 & Street ")
    assert 0 < west.mean_distance < west.worst_distance


def test_areas_are_measured_by_their_own_weights():
    first, second, third = measure(score_plan(town.area_study(), None))
    assert [(d.name, d.weight) for d in (first, second, third)] == [("007", 3), ("9", 9), ("10", 6)]
    # A beat is a column of three blocks of 100 m, with its post in the middle one.
    assert first.area_km2 == pytest.approx(0.03)
    assert first.compactness == pytest.approx(4 * math.pi * 3 / 8**2, abs=0.001)
    assert (first.post_name, first.mean_distance, first.worst_distance) == ("Area 2E43", 66.7, 100)
    assert (first.incidents, first.street_km) == (None, None)


def test_measures_kept_through_an_edit_equal_those_taken_afresh():
    plan = town.thirds()
    measure(plan)
    edited = edits.move(plan, [town.vertex(1, row) for row in range(4)], 1)
    assert measure(edited) == measure(Plan(plan.study, edited.labels, plan.names)) != measure(plan)


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        ([0] * 31, ("A",)),
        ([0] * 32, ("A", "B")),
        ([0, 1] * 16, ("A", "A")),
        ([0, 2] * 16, ("A", "B")),
    ],
)
def test_a_plan_checks_itself(labels, names):
    with pytest.raises(InputError):
        Plan(town.study(), np.array(labels), names)


def test_renumbering_moves_nothing_and_an_edit_moves_its_weight():
    plan, vertex = town.halves(), town.vertex(2, 2)
    instance = plan.study.instance
    assert moved_between(plan, Plan(plan.study, 1 - plan.labels, ("1", "2"))) == 0
    share = instance.weights[vertex] / instance.total_weight
    assert moved_between(plan, edits.move(plan, [vertex], 1)) == pytest.approx(share)
    with pytest.raises(InputError, match="different areas"):
        moved_between(plan, score_plan(town.area_study(), None))


def test_plans_are_compared_in_a_table():
    table = tables.comparison_table([town.halves(), town.thirds()])
    rows = [dict(zip(table.headings, row, strict=True)) for row in table.rows]
    assert [(row["Districts"], row["Legs"]) for row in rows] == [("2", "1"), ("3", "2")]
    assert [summarise(plan).cut_edges for plan in (town.halves(), town.thirds())] == [6, 12]
    assert summarise(town.thirds()).mean_distance < summarise(town.halves()).mean_distance


def test_a_wide_table_drops_its_minor_columns():
    table = tables.district_table(town.halves())
    narrow = table.narrowed(60)
    assert {"District", "Workload", "From mean"} <= set(narrow.headings) < set(table.headings)
    assert "Worst trip m" not in narrow.headings
    assert [row[0] for row in narrow.rows] == ["West", "East"]
    assert table.narrowed(500) == table


def test_shifts_and_months_show_when_the_work_is_all_on_one_side():
    plan = town.halves()
    day, evening, night = by_shift(plan)
    assert (day.name, day.deviations, night.deviations) == ("07:00-15:00", (100, -100), (-100, 100))
    assert (evening.incidents, evening.chance) == (0, None)
    assert day.incidents + night.incidents == plan.study.account["used"]
    assert day.chance == pytest.approx(100 / math.sqrt(day.incidents), abs=1e-3)
    months = by_month(plan)
    assert [(m.name, m.weights) for m in months] == [
        ("2024-01", day.weights),
        ("2024-02", night.weights),
    ]
    assert tables.period_table(plan, months).rows[0][2:4] == ("-100% (East)", "+100% (West)")


def test_months_long_ago_are_pooled():
    incidents = town.incidents()
    incidents["date"] = [f"{2000 + row % 20}-{1 + row // 20:02}-15" for row in range(240)]
    study = build_study(StudyRequest(streets=town.streets(), incidents=incidents))
    plan = carry_over(town.halves(), study)
    months = by_month(plan)
    assert (len(months), months[0].name, months[-1].name) == (
        MAX_MONTHS,
        "before 2017-02",
        "2019-12",
    )
    assert sum(month.incidents for month in months) == 240
    assert by_shift(plan) == ()


def test_weights_without_incidents_have_no_periods():
    plan = score_plan(town.area_study(), None)
    assert by_shift(plan) == by_month(plan) == tables.account_table(plan.study).rows == ()
