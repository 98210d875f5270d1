import gzip
import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

from districting.core.errors import InputError
from districting.geo.layers.polygons import read_polygons, read_shapes
from tests.geo.incidents.examples import write
from tests.geo.sources.map_server import map_server

WEST, EAST = shapely.box(10, 50, 11, 51), shapely.box(11, 50, 12, 51)
TABLE = f'Beats of 2024\n\nbeat,the_geom\nSé,"{WEST}"\n007,"SRID=4326;{EAST}"\n'


def beats(names=("Sé", "007"), shapes=(WEST, EAST), **columns):
    return gpd.GeoDataFrame({"beat": names, **columns}, geometry=list(shapes), crs=4326)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-be", "utf-32-le", "utf-32"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_table_of_shapes_however_it_was_saved(tmp_path, encoding, pack):
    frame = read_polygons(write(tmp_path, pack(TABLE.encode(encoding))))
    assert (frame["beat"].tolist(), frame.geometry.tolist()) == (["Sé", "007"], [WEST, EAST])


def test_a_very_long_shape(tmp_path):
    disc = shapely.Point(10, 50).buffer(1, quad_segs=2000)
    assert read_polygons(write(tmp_path, f'id,wkt\n1,"{disc}"\n')).geometry[0].equals(disc)


def test_arcs_become_straight_steps(tmp_path):
    disc = "CURVEPOLYGON (CIRCULARSTRING (10 50, 12 50, 10 50))"
    arc = "CIRCULARSTRING (10 50, 11 51, 12 50)"
    path = write(tmp_path, f"id;WKT\na;{disc}\nb;{WEST}\nc;MULTISURFACE ({disc})\nd;{arc}\n")
    shapes = read_shapes(path).geometry.to_numpy()
    assert shapely.area(shapes) == pytest.approx([np.pi, 1, np.pi, 0], rel=0.01)
    assert shapes[3].length == pytest.approx(np.pi, rel=0.01)


def test_an_exact_repeat_counts_once():
    shapes = [WEST, EAST, WEST.reverse(), EAST]
    frame = read_polygons(beats(list("abac"), shapes, calls=[5, 6, 5, 6], OBJECTID=range(4)))
    assert frame["beat"].tolist() == ["a", "b", "c"]
    assert "1 exact repeats" in frame.attrs["notes"][-1]


def kml(**folders):
    def mark(shape):
        ring = " ".join(f"{x},{y}" for x, y in shape.exterior.coords)
        return (
            "<Placemark><Polygon><outerBoundaryIs><LinearRing>"
            f"<coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
        )

    body = "".join(f"<Folder><name>{n}</name>{mark(s)}</Folder>" for n, s in folders.items())
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def test_the_folders_of_kml_are_read_together_unless_they_cover_the_same_ground(tmp_path):
    frame = read_polygons(write(tmp_path, kml(West=WEST, East=EAST), "a.kml"))
    assert frame["folder"].tolist() == ["West", "East"]
    with pytest.raises(InputError, match=r"Beats, Zones.*layer="):
        read_polygons(write(tmp_path, kml(Beats=WEST, Zones=WEST | EAST), "a.kml"))


def test_a_reply_that_the_server_cut_short_is_refused(tmp_path):
    document = json.loads(beats().to_json()) | {"properties": {"exceededTransferLimit": True}}
    with pytest.raises(InputError, match="only part of the features"):
        read_polygons(write(tmp_path, json.dumps(document)))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("utf-8", "São João"), ("cp1252", "São João"), ("cp1251", "Центральный район")],
)
def test_a_shapefile_with_no_code_page_among_the_files_of_macos(tmp_path, encoding, name):
    beats([name, "b"]).to_file(tmp_path / "beats.shp", encoding=encoding)
    (tmp_path / "beats.cpg").unlink()
    write(tmp_path, b"\0\5\x16\7", "._beats.shp")
    assert read_polygons(tmp_path)["beat"][0] == name


@pytest.mark.parametrize("kind", ["link", "\\u006cink", "UR\\u004C"])
def test_a_linked_crs_is_not_fetched_however_it_is_spelled(tmp_path, kind):
    with map_server() as server:
        crs = f'"c\\u0072s": {{"type": "{kind}", "properties": {{"href": "{server.url}/crs"}}}},'
        assert len(read_polygons(write(tmp_path, "{" + crs + beats().to_json()[1:]))) == 2
        assert not server.requests


@pytest.mark.parametrize("line", ['"\\IsSeamless" = "TRUE"', 'Open Table "other" Hide'])
def test_a_mapinfo_table_cannot_lead_to_others(tmp_path, line):
    beats().to_file(path := tmp_path / "beats.tab")
    assert len(read_polygons(path)) == 2
    path.write_bytes(path.read_bytes() + line.encode())
    with pytest.raises(InputError, match="points to other files"):
        read_polygons(path)


@pytest.mark.parametrize("encoding", ["windows-1251", "utf-16"])
def test_kml_in_the_encoding_that_it_declares(tmp_path, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + kml(Запад=WEST, Восток=EAST)
    frame = read_polygons(write(tmp_path, text.encode(encoding), "a.kml"))
    assert frame["folder"].tolist() == ["Запад", "Восток"]


def test_a_misspelt_feature_and_a_guessed_code_page_are_said(tmp_path):
    text = beats().to_json().replace('"Feature"', '"FEATURE"', 1)
    assert "Left out 1 features" in read_polygons(write(tmp_path, text)).attrs["notes"][0]
    frame = read_polygons(write(tmp_path, TABLE.encode("cp1252")))
    assert "read as cp1252" in frame.attrs["notes"][0]


@pytest.mark.parametrize("is_hex", [False, True])
def test_shapes_from_postgis_bring_their_crs(tmp_path, is_hex):
    shape = shapely.set_srid(shapely.box(500_000, 5_000_000, 500_100, 5_000_100), 32632)
    cell = shapely.to_wkb(shape, hex=True, include_srid=True) if is_hex else f"SRID=32632;{shape}"
    frame = read_polygons(write(tmp_path, f',name,geom\n0,a,"{cell}"\n1,a,"{cell}"\n'))
    assert (frame.crs.to_epsg(), frame.area.tolist()) == (32632, [10_000])
