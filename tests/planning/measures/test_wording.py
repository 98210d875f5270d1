import pandas as pd
import pytest

from districting.core.errors import mention
from districting.planning.measures import tables
from districting.planning.measures.wording import (
    amount,
    distances_in,
    for_readers,
    length,
    share,
    short_names,
)
from districting.planning.measures.workload import days_covered, workload_unit
from districting.planning.plans.scoring import score_plan
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.planning import town


def first_row(table):
    return dict(zip(table.headings, table.rows[0], strict=True))


def test_workload_is_shown_in_incidents_and_by_the_day():
    row = first_row(tables.district_table(town.halves()))
    assert float(row["Workload"]) == pytest.approx(int(row["Incidents"]), abs=1)
    # From 15 January to 20 February.
    assert float(row["Per day"]) == pytest.approx(int(row["Incidents"]) / 36, abs=0.02)


def test_a_column_keeps_its_own_unit():
    assert workload_unit(town.area_study()).words(9) == "9 calls"
    assert "Per day" not in tables.district_table(score_plan(town.area_study(), None)).headings


@pytest.mark.parametrize(
    ("dates", "days"),
    [
        (["1906-11-20", *pd.date_range("2024-03-01", "2024-03-31").astype(str).repeat(2)], 31),
        (pd.date_range("2024-03-01 09:00", periods=49, freq="h").astype(str), 2),
        (["2023-01", "2023-02"] * 10, 59),
    ],
)
def test_the_days_covered_are_those_of_the_bulk_of_the_file(dates, days):
    incidents = town.incidents(count=len(dates)).assign(date=list(dates))
    study = build_study(StudyRequest(streets=town.streets(), incidents=incidents))
    assert days_covered(study) == days


def test_weekdays_that_are_left_out_are_not_counted_as_days():
    # March 2024 has five Saturdays and five Sundays.
    dates = pd.date_range("2024-03-01", "2024-03-31").astype(str)
    incidents = town.incidents(count=31).assign(date=list(dates))
    keywords = {"streets": town.streets(), "incidents": incidents, "weekdays": (5, 6)}
    assert days_covered(build_study(StudyRequest.from_keywords(keywords))) == 10


def test_distances_can_be_in_miles_and_feet():
    metric = first_row(tables.district_table(town.halves()))
    with distances_in("miles"):
        row = first_row(tables.district_table(town.halves()))
        assert (length(100), length(8046.72)) == ("328 ft", "5 miles")
    assert (metric["Street km"], row["Street miles"]) == ("3.0", "1.9")
    assert int(row["Mean trip ft"]) == pytest.approx(int(metric["Mean trip m"]) / 0.3048, abs=3)
    assert length(100) == "100 m"


def test_figures_are_rounded_to_what_they_can_claim():
    assert list(map(amount, (0, 7, 0.01234, 32.68, 1013.54))) == [
        "0",
        "7",
        "0.0123",
        "32.7",
        "1,014",
    ]
    assert list(map(share, (1, 0.9999, 0.934, None))) == ["100%", "99.9%", "93%", ""]


def test_short_names_leave_out_what_all_share():
    assert short_names(["Car beat 1", "Car beat 12"], 3) == ["1", "12"]
    assert short_names(["North Hill", "South Hill"], 3) == ["Nor", "Sou"]


def test_readers_are_spared_advice_on_options():
    note = f"Rows repeat. Give {mention('radius', 2.5)}. Use blocks ({mention('units', 'blocks')})."
    assert for_readers(note) == "Rows repeat. Use blocks."
