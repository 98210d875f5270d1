import bz2
import gzip
import io
import json
import lzma
import zipfile
from datetime import datetime

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely

from districting.core.errors import InputError
from districting.tables import records, source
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

RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]


def frame():
    table = pd.DataFrame(RECORDS).astype({"latitude": float, "longitude": float})
    return table.assign(date=pd.to_datetime(table["date"]))


def points(crs=3435):
    table = frame()
    shapes = gpd.points_from_xy(table.pop("longitude"), table.pop("latitude"), crs=4326)
    return gpd.GeoDataFrame(table, geometry=shapes).to_crs(crs)


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def each(shape):
    """The incidents, with the position as `shape` gives it."""
    return [shape({"date": d, "category": c}, float(x), float(y)) for _, d, c, y, x in ROWS]


def feature(rest, x, y):
    return {
        "type": "Feature",
        "properties": rest,
        "geometry": {"type": "Point", "coordinates": [x, y]},
    }


DOCUMENTS = {
    "array": RECORDS,
    "GeoJSON": {"type": "FeatureCollection", "features": each(feature)},
    "nested point": each(lambda r, x, y: r | {"point": {"type": "Point", "coordinates": [x, y]}}),
    "nested location": each(
        lambda r, x, y: r | {"location": {"latitude": str(y), "longitude": str(x)}}
    ),
    "ArcGIS": {
        "spatialReference": {"wkid": 4326},
        "features": each(lambda r, x, y: {"attributes": r, "geometry": {"x": x, "y": y}}),
    },
    "CKAN": {"success": True, "result": {"total": 4, "records": RECORDS}},
    "Socrata rows": {"meta": {"view": {"columns": [{"name": n} for n in HEADER]}}, "data": ROWS},
    "rows under a header": [HEADER, *ROWS],
    "any key": {"tags": [{"a": 1}], "crimes": RECORDS},
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_json_of_every_shape(tmp_path, monkeypatch, name):
    monkeypatch.setattr(records, "_BLOCK_BYTES", 16)
    assert facts(read(write(tmp_path, json.dumps(DOCUMENTS[name], indent=1)))) == EXPECTED


def test_a_bad_line_of_json_lines_spoils_no_other(tmp_path):
    lines = [*map(json.dumps, RECORDS)]
    incidents = read(write(tmp_path, "\n".join([*lines[:2], '{"id": ', *lines[2:]])))
    assert (facts(incidents), dropped(incidents)) == (EXPECTED, {"malformed": 1})


def test_cut_json_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match="line 10: The JSON is cut off"):
        read(write(tmp_path, "\n".join(json.dumps(RECORDS, indent=1).split("\n")[:10])))


def test_a_reply_that_arcgis_cut_short_is_labelled(tmp_path):
    document = DOCUMENTS["ArcGIS"] | {"exceededTransferLimit": True}
    assert warned(read(write(tmp_path, json.dumps(document))), "only part")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed_files(tmp_path, pack):
    assert facts(read(write(tmp_path, pack(text().encode())))) == EXPECTED
    with pytest.raises(InputError, match="damaged, cut off"):
        read(write(tmp_path, pack(text().encode())[:-12]))


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "gdb", "tab", "parquet"])
def test_gis_points_in_their_own_crs(tmp_path, suffix):
    path, table = tmp_path / f"crimes.{suffix}", points().astype({"date": str})
    if suffix == "parquet":
        table.to_parquet(path)
    else:
        table.to_file(path, driver="OpenFileGDB" if suffix == "gdb" else None)
    members = {
        str(p.relative_to(tmp_path)): p.read_bytes() for p in tmp_path.rglob("*.*") if p.is_file()
    }
    for given in (path, write(tmp_path, zipped(members), "packed")):
        found = sorted(facts(read(given)), reverse=True)
        assert [row[2:] for row in found] == [row[2:] for row in EXPECTED]
        assert [row[0] for row in found] == pytest.approx([row[0] for row in EXPECTED], abs=1e-4)


def test_kml(tmp_path):
    mark = "<Placemark><Point><coordinates>-87.65,41.9,0</coordinates></Point></Placemark>"
    kml = f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{mark}</Document></kml>'
    assert facts(read(write(tmp_path, zipped({"doc.kml": kml}), "a.kmz")))[0][:2] == (-87.65, 41.9)


def test_a_shapefile_that_lost_its_crs_asks_for_it(tmp_path):
    points().astype({"date": str}).to_file(tmp_path / "crimes.shp")
    (tmp_path / "crimes.prj").unlink()
    with pytest.raises(InputError, match="EPSG:3435"):
        read(tmp_path / "crimes.shp")
    assert facts(read(tmp_path / "crimes.shp", crs="EPSG:3435")) == EXPECTED


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_polygons_are_not_incidents(tmp_path, suffix):
    table = points()
    table.set_geometry(table.buffer(10)).to_file(tmp_path / f"beats.{suffix}")
    with pytest.raises(InputError, match="lines or polygons"):
        read(tmp_path / f"beats.{suffix}")


def test_frames_and_parquet(tmp_path):
    frame().to_parquet(tmp_path / "crimes.csv")
    for given in (frame(), points(), tmp_path / "crimes.csv", [frame()[:1], points()[1:]]):
        assert facts(read(given)) == EXPECTED


def test_missing_and_empty_shapes_have_no_location():
    table = points(4326)
    table.loc[0, "geometry"], table.loc[1, "geometry"] = None, shapely.Point()
    assert dropped(read(table)) == {"no_location": 2}


def test_every_sheet_of_a_workbook(tmp_path):
    rows = [[i, datetime.fromisoformat(d), c, float(y), float(x)] for i, d, c, y, x in ROWS]
    book = openpyxl.Workbook()
    sheets = {
        "About": [["Field", "Meaning"], ["latitude", "North"]],
        "First half": [["Crimes of 2024"], [], HEADER, *rows[:2]],
        "Continued": [rows[2]],
        "Second half": [HEADER[::-1], rows[3][::-1]],
    }
    for title, content in sheets.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(tmp_path / "crimes.dat")
    incidents = read(tmp_path / "crimes.dat")
    assert facts(incidents) == EXPECTED
    assert warned(incidents, "[About]")


def test_a_sheet_with_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(tmp_path / "crimes.xlsx")
    with pytest.raises(InputError, match="XFD1048576"):
        read(tmp_path / "crimes.xlsx")


def test_a_police_uk_zip_gives_its_crimes_and_not_their_outcomes_or_the_searches(tmp_path):
    members = {
        "2024-03/street.csv": text([HEADER, *ROWS[:3]]),
        "2024-03/outcomes.csv": "Crime ID,Longitude,Latitude,Outcome type\na,-87.65,41.9,Caution\n",
        "2024-03/searches.csv": "Latitude,Longitude,Object of search\n41.9,-87.65,Drugs\n",
        "2024-04/street.csv.gz": gzip.compress(text([HEADER, ROWS[3]]).encode()),
        "__MACOSX/._street.csv": b"\0\5",
        "README.txt": "Crimes, by month.\nLatitude, longitude and more.\n",
    }
    incidents = read(write(tmp_path, zipped(members)))
    assert (facts(incidents), incidents.warnings) == (EXPECTED, ())
    assert "outcomes.csv" in incidents.notes[-1]
    assert len(read(write(tmp_path, members["2024-03/searches.csv"]))) == 1


def test_a_folder_says_what_it_leaves_out_and_what_looks_odd(tmp_path):
    path = write(tmp_path, text(), "2023/crimes.csv")
    write(tmp_path, "id,address\n1,Main St\n", "2024.csv")
    write(tmp_path, "name,lat,lon\nCentral,41.9,-87.65\n", "stations.csv")
    incidents = read([tmp_path, path])
    assert len(incidents) == 5  # a file that is named twice is read once
    assert warned(incidents, "2024.csv: No coordinate columns")
    assert warned(incidents, "stations.csv: It has no dates")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"lat,lon\n", "no rows"),
        (b"<!DOCTYPE html><html>Log in</html>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "LFS"),
        (bytes(range(256)), "not CSV"),
        (b'{"version": 0.6, "elements": []}', "streets="),
        (b"PK\x03\x04 and no more", "zip archive"),
        (b"PAR1 and no more", "Parquet"),
        (zipped({}), "no files"),
        (zipped({"a": zipped({"b": zipped({"c": zipped({"d": ""})})})}), "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_gets_its_own_message(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path, content))


def test_a_missing_file_and_a_wrong_kind_of_source(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="not int"):
        read(5)


def test_limits_on_size_and_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_ALWAYS_UNPACKED", 10_000)
    bomb = text().encode() + b"\n" * 3_000_000
    for packed in (gzip.compress(bomb), zipped({"crimes.csv": bomb})):
        with pytest.raises(InputError, match="500 times its size"):
            read(write(tmp_path, packed))
    monkeypatch.setattr(source, "LARGEST_FILE", 100)
    with pytest.raises(InputError, match="the limit"):
        read(write(tmp_path, text()))


def test_times_in_a_geopackage_are_utc_only_if_it_says_so(tmp_path):
    table = points()
    table.to_file(path := tmp_path / "local.gpkg")
    assert (facts(read(path, time_zone="America/Chicago")), read(path).warnings) == (EXPECTED, ())
    utc = table["date"].dt.tz_localize("America/Chicago").dt.tz_convert("UTC")
    table.assign(date=utc).to_file(path := tmp_path / "utc.gpkg")
    assert facts(read(path, time_zone="America/Chicago")) == EXPECTED


def test_midnight_in_a_workbook_is_a_time_among_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["date", "lat", "lon"])
    book.active.append([datetime(2024, 3, 1), 41.9, -87.65])
    book.save(path := tmp_path / "crimes.xlsx")
    assert not read(path).has_times_of_day
    book.active.append([datetime(2024, 3, 1, 5, 59, 59, 999_000), 41.9, -87.65])
    book.save(path)
    assert read(path).clock.tolist() == [0, 6 * 3600]


def test_reading_gml_writes_nothing(tmp_path):
    points().astype({"date": str}).to_file(tmp_path / "crimes.gml")
    (tmp_path / "crimes.xsd").unlink()
    assert len(read(tmp_path / "crimes.gml")) == 4
    assert [path.name for path in tmp_path.iterdir()] == ["crimes.gml"]


@pytest.mark.parametrize(("rows", "is_doubted"), [(1000, True), (1004, False)])
def test_an_export_that_ends_at_a_portals_limit_is_doubted(tmp_path, rows, is_doubted):
    path = write(tmp_path, json.dumps(RECORDS * (rows // 4)))
    assert warned(read(path), "exactly") == is_doubted
