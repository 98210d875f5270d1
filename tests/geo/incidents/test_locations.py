import math

import pyarrow as pa
import pytest

from districting.core.errors import InputError
from districting.geo.incidents.columns.numbers import parse_numbers
from tests.geo.incidents.examples import (
    EXPECTED,
    HEADER,
    ROWS,
    dropped,
    facts,
    read,
    text,
    warned,
    write,
)

# The same place in Illinois East feet and in degrees.
BOTH = 'X Coordinate,Y Coordinate,Latitude,Longitude\n"1,174,694","1,901,831",41.886,-87.634\n'


@pytest.mark.parametrize(
    ("written", "mark", "number"),
    [
        (" -23,5812 ", None, -23.5812),
        ("41,881", None, 41.881),
        ("206,042", ".", 206042),
        ("206.042", ",", 206042),
        ("206.042", ".", 206.042),
        ("1,035,836", None, 1035836),
        ("1.035.836,5", None, 1035836.5),
        ("1 035 836,5", None, 1035836.5),
        ("−87.6", None, -87.6),
        ("(87.6)", None, -87.6),
        ("87.6° W", None, -87.6),
        ("23°30'36\"S", None, -23.51),
        ("1,2,3", None, math.nan),
        ("1e999", None, math.nan),
        ("REDACTED", None, math.nan),
    ],
)
def test_numbers(written, mark, number):
    found = parse_numbers(pa.array([written, "", "7"]), mark)
    assert found == pytest.approx([number, math.nan, 7], nan_ok=True)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("Location", "(41.9, -87.65)"),
        ("Location", "(-87.65, 41.9)"),
        ("lon_lat", "-87.65,41.9"),
        ("where", "41,9; -87,65"),
        ("WKT", "SRID=4326;POINT Z (-87.65 41.9 0)"),
        ("point", "{'type': 'Point', 'coordinates': [-87.65, 41.9]}"),
        ("place", "{'latitude': '41.9', 'longitude': '-87.65'}"),
    ],
)
def test_both_coordinates_in_one_column(tmp_path, name, value):
    incidents = read(write(tmp_path, f'id,{name}\n1,"{value}"\n2,\n'))
    assert facts(incidents)[0][:2] == (-87.65, 41.9)
    assert dropped(incidents) == {"no_location": 1}


def test_swapped_coordinates_are_recognised_and_said(tmp_path):
    incidents = read(write(tmp_path, text([[*HEADER[:3], "longitude", "latitude"], *ROWS])))
    assert facts(incidents) == EXPECTED
    assert warned(incidents, "only when swapped")


def test_a_few_swapped_rows_are_left_out_and_said(tmp_path):
    incidents = read(write(tmp_path, text() + "A5,,,-87.65,41.9\n"))
    assert dropped(incidents) == {"outside_area": 1}
    assert warned(incidents, "1 rows seem to have their coordinates swapped")


def test_placeholders_are_no_location_and_far_points_are_outside(tmp_path):
    nowhere = [
        "0,0",
        "-1,-1",
        "1e-8,2e-8",
        "REDACTED,REDACTED",
        ",",
        "41.9,",
        "0,-87.6",
        "90,-120.5",
        "999,999",
    ]
    rows = [f"x,,,{place}\n" for place in (*nowhere, "36.6,-91.7")]
    incidents = read(write(tmp_path, text() + "".join(rows)))
    assert dropped(incidents) == {"no_location": len(nowhere), "outside_area": 1}


def test_garbled_coordinates_are_pointed_out(tmp_path):
    incidents = read(write(tmp_path, text() + "x,,,41.881.234,-87.631.234\n"))
    assert warned(incidents, "'41.881.234'")


def test_greenwich_is_a_place(tmp_path):
    assert len(read(write(tmp_path, "lat,lon\n51.48,0\n"), area=(-0.1, 51.4, 0.1, 51.6))) == 1


def test_projected_coordinates_need_a_crs_and_the_right_one_is_suggested(tmp_path):
    path = write(tmp_path, "x,y\n1174694,1901831\n0,0\n")
    with pytest.raises(InputError, match=r"not degrees.*crs=.*area: EPSG:3435"):
        read(path)
    with pytest.raises(InputError, match=r"outside the area when read as EPSG:2263.*EPSG:3435"):
        read(path, crs="EPSG:2263")
    with pytest.raises(InputError, match="not a known CRS"):
        read(path, crs="feet")
    incidents = read(path, crs=3435)
    assert facts(incidents)[0][:2] == pytest.approx((-87.634, 41.886), abs=1e-3)
    assert dropped(incidents) == {"no_location": 1}


def test_a_crs_picks_the_projected_columns_only_if_they_fit(tmp_path):
    path = write(tmp_path, BOTH)
    assert read(path).columns.x == "Longitude"
    assert read(path, crs="EPSG:4326").columns.x == "Longitude"
    assert read(path, crs="EPSG:3435").columns.x == "X Coordinate"
    wrong = read(path, crs="EPSG:2263")
    assert wrong.columns.x == "Longitude"
    assert warned(wrong, "EPSG:2263 was not used")


def test_thousands_that_look_like_degrees(tmp_path):
    path = write(tmp_path, 'x,y\n"983,783","185,234"\n')
    found = facts(read(path, area=(-74.1, 40.6, -73.9, 40.8), crs="EPSG:2263"))
    assert found[0][:2] == pytest.approx((-74.0017, 40.6751), abs=1e-3)


def test_columns_that_are_blank_at_the_top_or_throughout(tmp_path):
    assert len(read(write(tmp_path, "id,lat,lon\n" + "1,,\n" * 7000 + "2,41.9,-87.65\n"))) == 1
    assert (
        len(read(write(tmp_path, "id,lat,lon,x,y\n" + "1,,,,\n" * 7000 + "2,,,-87.65,41.9\n"))) == 1
    )
    with pytest.raises(InputError, match="crs="):
        read(write(tmp_path, "lat,lon,x,y\n,,1174694,1901831\n"))
    with pytest.raises(InputError, match="None of the 2 rows has a location"):
        read(write(tmp_path, "id,lat,lon\n1,,\n2,0,0\n"))


def test_incidents_elsewhere_are_an_error_that_gives_both_places(tmp_path):
    with pytest.raises(InputError, match=r"longitude -87\.6.*longitude -74\.1"):
        read(write(tmp_path, text()), area=(-74.1, 40.6, -73.9, 40.8))
    with pytest.raises(InputError, match="longitudes had the other sign"):
        read(write(tmp_path, text().replace(",-87", ",87")))


@pytest.mark.parametrize("mangled", [4, 1])
def test_sound_projected_columns_are_offered_for_mangled_degrees(tmp_path, mangled):
    places = ["41.900.123;-87.650.123"] * mangled + ["41.900123;-87.650123"] * (4 - mangled)
    rows = "".join(f"{place};446080.5;4638890.5\n" for place in places)
    path = write(tmp_path, "Latitude;Longitude;UTM_X;UTM_Y\n" + rows)
    if mangled == 4:
        with pytest.raises(InputError, match=r"'UTM_X' and 'UTM_Y'.*EPSG:(26916|32616)"):
            read(path)
    else:
        assert warned(read(path), "UTM_X and UTM_Y would place more of them with crs='EPSG:")
    assert len(read(path, crs="EPSG:32616")) == 4
