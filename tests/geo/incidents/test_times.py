import itertools

import pyarrow as pa
import pytest

from districting.core.errors import InputError
from districting.geo.incidents.columns.date_formats import parse_clock
from districting.geo.incidents.columns.memo import ClockMemo
from tests.geo.incidents.examples import read, warned, write


def dated(folder, *dates, header="date", name="crimes.csv"):
    return write(folder, f"lat;lon;{header}\n" + "".join(f"41.9;-87.65;{d}\n" for d in dates), name)


def times(incidents):
    return incidents.time.astype("datetime64[m]").astype(str).tolist()


def test_one_column_can_mix_spellings(tmp_path):
    spellings = [
        "2024-03-25T21:30:00.000",
        "2024/03/25 09:30:00 PM",
        "25.03.2024 21:30",
        "25/3/24 21h30",
        "25-Mar-2024 9:30 p.m.",
        "Monday, March 25th, 2024 at 9:30 PM",
        "25 de março de 2024 21:30",
        "25MAR2024:21:30:00",
        "2024-03-25 21:30:00-05:00",
        "20240325 2130",
        "20240325213000",
        "45376.8958333333",
        "1711402200",
    ]
    assert times(read(dated(tmp_path, *spellings))) == ["2024-03-25T21:30"] * len(spellings)


def test_noon_and_midnight(tmp_path):
    incidents = read(dated(tmp_path, "2024-03-25 12:05 AM", "2024-03-25 12:05 PM"))
    assert times(incidents) == ["2024-03-25T00:05", "2024-03-25T12:05"]


def test_times_that_lost_their_zeros(tmp_path):
    path = dated(tmp_path, "2024-03-25;5", "2024-03-25;530", "2024-03-25;", header="date;time")
    assert read(path).clock.tolist() == [300, 19800, -1]


def test_midnight_on_every_row_is_no_time_of_day(tmp_path):
    path = dated(tmp_path, "2024-03-25 00:00:00", "2024-03-26 12:00:00 AM")
    assert not read(path).has_times_of_day
    with pytest.raises(InputError, match="no times of day"):
        read(path, hours=(22, 6))


def test_the_order_is_settled_by_a_row_far_down_and_outside_the_area(tmp_path):
    path = write(
        tmp_path, "lat,lon,date\n" + "41.9,-87.65,01/02/2024\n" * 7000 + "5,5,13/02/2024\n"
    )
    assert set(times(read(path))) == {"2024-02-01T00:00"}


def test_the_order_is_settled_by_another_column_or_another_file(tmp_path):
    path = dated(tmp_path, "01/02/2024;01/20/2024", header="date;updated on")
    assert times(read(path)) == ["2024-01-02T00:00"]
    paths = [dated(tmp_path, "01/02/2024"), dated(tmp_path, "20/02/2024", name="more.csv")]
    assert times(read(paths))[0] == "2024-02-01T00:00"


def test_an_open_order_is_asked_for_only_when_it_matters(tmp_path):
    path = dated(tmp_path, "01/02/2024 23:10", "03/03/2024 12:10")
    assert times(read(path)) == ["NaT", "2024-03-03T12:10"]
    assert warned(read(path), "day_order=")
    assert len(read(path, hours=(22, 6))) == 1
    assert len(read(path, first_day="2024-01-01", last_day="2024-12-31")) == 2
    with pytest.raises(InputError, match=r"2024-02-01 or 2024-01-02. Give day_order="):
        read(path, first_day="2024-02-01")
    assert len(read(path, first_day="2024-02-01", day_order="day-first")) == 2
    assert len(read(path, first_day="2024-02-01", day_order="month-first")) == 1


def test_orders_that_clash(tmp_path):
    with pytest.raises(InputError, match="both orders"):
        read(dated(tmp_path, "13/01/2024", "01/13/2024", "01/02/2024"), first_day="2024-02-01")
    with pytest.raises(InputError, match="cannot be read month-first"):
        read(dated(tmp_path, "13/01/2024"), day_order="month-first")


def test_unreadable_dates_stop_only_a_run_that_needs_them(tmp_path):
    path = dated(tmp_path, "week 7", "1015-01-01")
    assert warned(read(path), "2 dates cannot be read, such as 'week 7'")
    with pytest.raises(InputError, match="no dates that could be read"):
        read(path, weekdays=[0])


def test_bare_months(tmp_path):
    path = dated(tmp_path, "2024-01", "2024-02", "2024-03", header="Month")
    incidents = read(path, first_day="2024-02-10")
    assert times(incidents) == ["2024-02-01T00:00", "2024-03-01T00:00"]
    assert warned(incidents, "whole months")
    with pytest.raises(InputError, match="month only"):
        read(path, weekdays=[0])


def test_utc_is_said_and_can_be_made_local(tmp_path):
    path = dated(tmp_path, "2024-01-15T03:30:00Z", "2024-07-15 03:30:00+00", "2024-07-15 03:30")
    assert warned(read(path), "time_zone=")
    local = read(path, time_zone="America/Chicago")
    assert times(local) == ["2024-01-14T21:30", "2024-07-14T22:30", "2024-07-15T03:30"]
    with pytest.raises(InputError, match="not a time zone"):
        read(path, time_zone="Chicago")


def test_the_warning_names_the_zone_of_the_area(tmp_path):
    assert warned(read(dated(tmp_path, "2024-01-15T03:30:00Z")), "time_zone='America/Chicago'")


@pytest.mark.parametrize(
    "rows",
    [
        ("2024/03/02 02:10:00+00;2010", "2024/03/02 15:00:00+00;900"),
        ("1709345400000;20:10", "1709391600000;9:00"),
        ("2024-03-02;02:10:00Z", "2024-03-02;15:00:00Z"),
    ],
)
def test_the_day_is_local_whichever_column_gives_the_time(tmp_path, rows):
    path = dated(tmp_path, *rows, header="date;time")
    local = read(path, time_column="time", time_zone="America/Chicago")
    assert times(local) == ["2024-03-01T20:10", "2024-03-02T09:00"]
    assert warned(read(path, time_column="time"), "time_zone=")


def test_a_date_marked_utc_that_agrees_with_the_local_time_is_local(tmp_path):
    path = dated(tmp_path, "2024/03/02 02:10:00+00;0210", header="date;time")
    assert times(read(path, time_column="time", time_zone="America/Chicago")) == [
        "2024-03-02T02:10"
    ]


@pytest.mark.parametrize("mark", ["Z", "+00:00", ""])
@pytest.mark.parametrize(
    ("place", "zone", "winter", "summer"),
    [
        ("52.5,13.4", "Europe/Berlin", "23:00", "22:00"),
        ("28.6,77.2", "Asia/Kolkata", "18:30", "18:30"),
    ],
)
def test_local_midnight_written_in_utc(tmp_path, mark, place, zone, winter, summer):
    stamps = [f"2024-01-05T{winter}", f"2024-01-06T{winter}", f"2024-07-05T{summer}"]
    rows = "".join(f"{place},{stamp}:00{mark},14\n" for stamp in stamps)
    path = write(tmp_path, "lat,lon,date,hour\n" + rows)
    expected = ["2024-01-06T14:00", "2024-01-07T14:00", "2024-07-06T14:00"]
    assert times(read(path, area=None, time_zone=zone)) == expected
    assert warned(read(path, area=None), f"time_zone='{zone}'")


def test_midnight_in_utc_stays_on_its_day(tmp_path):
    path = dated(tmp_path, "2024-03-02T00:00:00Z;2130", header="date;time")
    assert times(read(path, time_zone="America/Chicago")) == ["2024-03-02T21:30"]


@pytest.mark.parametrize("leading", [0, 2500])
def test_the_whole_column_tells_whether_times_have_seconds(tmp_path, leading):
    clocks = [1207] * leading + [1207, 7, 4530] + [93015, "183902.0"] * (1 + leading)
    path = dated(tmp_path, *(f"2024-03-25;{clock}" for clock in clocks), header="date;time")
    assert read(path).clock[leading:][:5].tolist() == [727, 7, 2730, 34215, 67142]


def test_the_whole_column_tells_hours_from_minutes_after_midnight(tmp_path):
    clocks = [5] * 2500 + [2130] * 100
    path = dated(tmp_path, *(f"2024-03-25;{clock}" for clock in clocks), header="date;time")
    assert read(path).clock[0] == 300


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("date;time;AM/PM", ["{};9:05;PM", "{};12:30;AM", "{};12:30;PM"]),
        ("date;half;time", ["{};p.m.;905", "{};a.m.;1230", "{};p.m.;1230"]),
        ("date;ampm", ["{} 9:05;P", "{} 12:30;A", "{} 12:30;P"]),
        ("date;hour;minute;meridiem", ["{};9;5;pm", "{};12;30;am", "{};12;30;pm"]),
        ("date;time", ["{};09:05P", "{};12:30 a", "{};12:30 AEST"]),
        ("date;time", ["{};905 PM", "{};1230A", "{};1230 hrs"]),
    ],
)
def test_twelve_hour_clocks(tmp_path, header, rows):
    path = dated(tmp_path, *(row.format("2024-03-25") for row in rows), header=header)
    assert [time[11:] for time in times(read(path))] == ["21:05", "00:30", "12:30"]


def test_a_twelve_hour_clock_with_no_am_or_pm_draws_a_warning(tmp_path):
    rows = [f"2024-03-25 {hour}:15" for hour in range(1, 13)]
    assert warned(read(dated(tmp_path, *rows)), "1 to 12")
    assert not warned(read(dated(tmp_path, *rows, "2024-03-25 0:15")), "1 to 12")
    assert not warned(read(dated(tmp_path, *(f"{row} AM" for row in rows[:11]))), "1 to 12")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Response Date;Response Time", "2024-03-25 21:30;00:07:12"),
        ("Дата;Длительность;Время", "25.03.2024;00:07;21:30"),
        ("Call Number;day;time", "200980004;20240325;21:30"),
    ],
)
def test_dates_and_times_are_told_from_durations_and_numbers(tmp_path, header, row):
    assert times(read(dated(tmp_path, row, header=header))) == ["2024-03-25T21:30"]


def test_usual_times_read_together_are_as_if_read_one_by_one():
    parts = ["", "T"], ["0", "09", "12", "13", "24"], [":05", ":59:59", ":00:01.250", ":60"]
    texts = list(map("".join, itertools.product(*parts, ["", " AM", " PM", "Z", "+00", "-05:00"])))
    assert ClockMemo()(pa.array(texts))[:2].T.tolist() == [list(parse_clock(t)) for t in texts]
