"""Dispatch records: a call is dated by when it came in, and keeps the minutes of its steps."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from districting.geo.incidents.model import Incidents
from tests.geo.incidents.examples import read, write

RECEIVED = [datetime(2024, 3, 1, 23, 50) + timedelta(minutes=187 * call) for call in range(12)]
# Minutes after the call came in.
STEPS = {"received": 0, "dispatched": 4, "en route": 5, "arrived": 12, "left": 25, "cleared": 42}
STAMP = "%Y-%m-%d %H:%M:%S"


def calls(folder, columns, name="calls.csv"):
    """`columns` gives each heading a step and a format, or a value for each call."""
    cells = [
        [f"{time + timedelta(minutes=STEPS[column[0]]):{column[1]}}" for time in RECEIVED]
        if isinstance(column, tuple)
        else column
        for column in columns.values()
    ]
    rows = "".join(f"41.9,-87.65,{','.join(row)}\n" for row in zip(*cells, strict=True))
    return write(folder, f"lat,lon,{','.join(columns)}\n{rows}", name)


def stamped(*headings, form=STAMP):
    steps = dict(zip(STEPS, headings, strict=True))
    return {heading: (step, form) for step, heading in reversed(steps.items()) if heading}


DAY = ("received", "%Y-%m-%d")
EXPORTS = {
    "police": stamped("time_received", "time_dispatched", "enroute", "onscene", "", "closed"),
    "bare words": stamped("received", "dispatch", "response", "on_scene", "", "available"),
    "fire": {"Call Date": DAY, "Watch Date": DAY}
    | stamped(
        *("Received DtTm", "Dispatch DtTm", "Response DtTm", "On Scene DtTm"),
        *("Transport DtTm", "Available DtTm"),
        form="%m/%d/%Y %I:%M:%S %p",
    )
    | {"updated": ["03/25/2024"] * 12},
    "times alone": {"Date": DAY}
    | stamped(
        *("Call Time", "Dispatch Time", "En Route Time", "Arrival Time", "Hospital Time"),
        "Clear Time",
        form="%H:%M",
    ),
    "a date that happened": {"Incident Date": DAY}
    | stamped("Create Time", "Call Dispatch Time", "Enr", "Arrive Time", "Depart Time", "Clr"),
    "names that do not tell": stamped("t0", "dispatched", "en_route", "arrived", "t4", "cleared"),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_a_call_is_dated_by_when_it_came_in_and_its_steps_are_timed(tmp_path, name):
    incidents = read(calls(tmp_path, EXPORTS[name]))
    assert incidents.time.tolist() == RECEIVED
    minutes = incidents.response_minutes, incidents.travel_minutes, incidents.service_minutes
    assert [set(each.tolist()) for each in minutes] == [{12}, {7}, {30}]


def test_the_time_of_dispatch_is_named_as_passed_over(tmp_path):
    path = calls(tmp_path, stamped("time_received", "time_dispatched", "", "", "", ""))
    assert "passed over: 'time_dispatched' for the date" in read(path).notes[1]


def test_a_crime_file_keeps_nothing_of_calls(tmp_path):
    columns = {"date": ("received", STAMP), "on scene time": ["00:30:00"] * 12}
    incidents = read(calls(tmp_path, columns))
    assert incidents.columns.names == ["lon", "lat", "date"]
    assert incidents.response_minutes is incidents.priority is incidents.call is None


def test_a_named_column_gives_the_minutes_on_scene(tmp_path):
    path = calls(tmp_path, EXPORTS["police"] | {"spent": ["12.5", "0:42:30", "", "1:05"] * 3})
    minutes = read(path, service_column="Spent").service_minutes
    np.testing.assert_array_equal(minutes[:4], [12.5, 42.5, np.nan, 65])


@pytest.mark.parametrize(
    "names",
    [
        ("P1", "P2", "P10"),
        ("A", "B", "C"),
        ("Emergency", "Urgent", "Non-emergency"),
        ("High", "Medium", "Low"),
    ],
)
def test_priorities_run_from_the_most_urgent(tmp_path, names):
    incidents = read(calls(tmp_path, {"Priority": [names[1], names[2], names[0], ""] * 3}))
    assert (incidents.priority_names, incidents.priority[:4].tolist()) == (names, [1, 2, 0, -1])


def test_a_high_number_is_the_most_urgent_if_it_is_reached_soonest(tmp_path):
    rows = "".join(
        f"41.9,-87.65,{code},2024-03-01 10:{call:02},2024-03-01 10:{call + minutes:02}\n"
        for call in range(30)
        for code, minutes in ((2, 12), (3, 6))
    )
    path = write(tmp_path, "lat,lon,priority,received,arrived\n" + rows)
    assert read(path).priority_names == ("3", "2")


def test_rows_of_one_call_and_all_the_rest_survive_filters_other_files_and_saving(tmp_path):
    columns = EXPORTS["police"] | {"id": list("aabcdefghijk"), "priority": list("AB") * 6}
    paths = [calls(tmp_path, columns), calls(tmp_path, {"date": DAY}, "crimes.csv")]
    incidents = read(paths)
    saved = Incidents.from_parts(incidents.keep(np.arange(24) != 2, "filtered").to_parts())
    assert saved.call[0] == saved.call[1]
    assert len(set(saved.call)) == 22
    assert (saved.priority_names, saved.priority[-1]) == (("A", "B"), -1)
    assert np.isnan(saved.service_minutes).tolist() == [False] * 11 + [True] * 12


@pytest.mark.parametrize(
    ("name", "date", "first", "has_units"),
    [
        ("police_dispatch_48h", "received_datetime", "A", False),
        ("fire_ems_2020-04", "received", "3", True),
    ],
)
def test_real_dispatch_records(shared, name, date, first, has_units):
    incidents = read(shared / f"data/cities/san-francisco/{name}.csv.gz", area=None)
    assert (incidents.columns.date, incidents.priority_names[0]) == ((date,), first)
    assert (incidents.call is not None) == has_units
    assert 0 < np.nanmedian(incidents.service_minutes) < 60
