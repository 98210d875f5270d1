import io
import json
import zipfile
from xml.etree import ElementTree

import geopandas as gpd
import pyogrio
import pytest
import shapely

from districting.core.errors import InputError
from districting.core.files import write_files
from districting.planning.exports import files as outputs
from districting.planning.exports.study_file import read_study
from districting.planning.exports.writers import FORMATS, export
from districting.planning.plans.scoring import score_plan, with_rules
from districting.planning.rules.loading import load_rules
from tests.planning import town

NAMES = ("<script>{{7*7}}", "=SUM(A1) `${x}`", "Sé & 'co'")


def saved(tmp_path, plan, key, **options):
    path = tmp_path / f"plan{FORMATS[key].suffix}"
    path.write_bytes(export(plan, key, **options))
    return path


def test_geojson_follows_rfc_7946_and_tiles_the_area():
    plan = town.thirds()
    document = json.loads(export(plan, "geojson"))
    assert (document["type"], "crs" in document) == ("FeatureCollection", False)
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in document["features"]]
    assert shapely.is_valid(shapes).all()
    assert shapely.coverage_is_valid(shapes)
    assert all(polygon.exterior.is_ccw for polygon in shapely.get_parts(shapes))
    assert not shapely.union_all(shapes).interiors
    for district, (feature, shape) in enumerate(zip(document["features"], shapes, strict=True)):
        properties = feature["properties"]
        assert (properties["district"], properties["weight"]) == (
            district + 1,
            plan.weights[district],
        )
        assert min(properties[name] for name in ("incidents", "street_km", "area_km2")) > 0
        assert shapely.contains_xy(shape, plan.study.units.lonlat[plan.members(district)]).all()


@pytest.mark.parametrize("key", ["geojson", "gpkg", "shapefile", "kml"])
@pytest.mark.parametrize("has_areas", [False, True])
def test_a_gis_reads_the_districts_back_and_so_do_we(tmp_path, key, has_areas):
    plan = score_plan(town.area_study(), None).but(names=NAMES) if has_areas else town.thirds(NAMES)
    path = saved(tmp_path, plan, key)
    frame = gpd.read_file(path, layer=0).rename(columns=str.lower)
    assert (frame["name"].tolist(), frame.crs.to_epsg()) == (list(NAMES), 4326)
    again = score_plan(plan.study, path)
    assert [again.names[d] for d in again.labels] == [plan.names[d] for d in plan.labels]


def test_the_streets_add_up_to_each_districts_length(tmp_path):
    streets = gpd.read_file(saved(tmp_path, town.halves(), "streets"))
    lengths = streets.groupby("name")["length_m"].sum()
    assert lengths.to_dict() == pytest.approx({"West": 3000, "East": 3000}, abs=1)


@pytest.mark.parametrize("key", FORMATS)
def test_a_plan_with_a_gap_exports_and_no_export_holds_incidents_unasked(key):
    plan = score_plan(town.study(), town.polygons(West=town.blocks(-1, -1, 2.5, 6)))
    content = export(plan, key)
    if key == "shapefile":
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = b"".join(map(archive.read, archive.namelist()))
    assert b"Theft" not in content
    assert b"2024-01-15" not in content


@pytest.mark.parametrize("key", ["gpkg", "shapefile", "kml"])
def test_incidents_are_included_when_asked(tmp_path, key):
    plan = town.halves()
    path = saved(tmp_path, plan, key, include_incidents=True)
    assert pyogrio.read_info(path, layer="incidents")["features"] == plan.study.account["used"]
    if key != "kml":
        counts = gpd.read_file(path, layer="incidents").value_counts(["name", "date", "category"])
        assert counts["West", "2024-01-15", "Theft"] == plan.incidents[0]


def test_kml_balloons_show_names_as_text():
    root = ElementTree.fromstring(export(town.thirds((*NAMES[:2], "bell\a")), "kml"))
    balloons = [element.text for element in root.iterfind(".//{*}BalloonStyle/{*}text")]
    assert "&lt;script&gt;" in balloons[0]
    assert "<script>" not in balloons[0]


def test_the_name_of_a_file_picks_its_format(tmp_path):
    names = ["a.GeoJSON", "a.streets.geojson", "a.shp.zip", "a.locks.csv", "a.csv", "a.html"]
    kinds = [outputs.kind_of(tmp_path / name) for name in names]
    assert kinds == ["geojson", "streets", "shapefile", "locks", "csv", outputs.REPORT]


def test_no_file_changes_if_one_cannot_be_made(tmp_path):
    (tmp_path / "plan.csv").write_text("old")
    paths = [tmp_path / "plan.csv", tmp_path / "plan.gpkg"]
    plan = score_plan(town.area_study(), None)
    with pytest.raises(InputError, match="no incidents"):
        outputs.write_outputs(plan, paths, report=str, include_incidents=True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.csv": "old"}


def test_plans_saved_together_get_titles_of_their_own(tmp_path):
    plans = [town.halves(), town.thirds()]
    write_files(outputs.study_files(town.study(), plans, [tmp_path / "town.study"]))
    assert [plan.title for plan in read_study(tmp_path / "town.study")[1]] == ["Plan", "Plan (2)"]


@pytest.mark.parametrize("key", ["zones", "gpkg", "shapefile", "kml"])
def test_zones_are_a_layer_of_their_own(tmp_path, key):
    zones = town.polygons(Old=town.blocks(-1, -1, 3.5, 6), New=town.blocks(3.5, -1, 6, 6))
    plan = with_rules(town.thirds(), load_rules(town.study(), within=zones))
    layer = gpd.read_file(saved(tmp_path, plan, key), layer=None if key == "zones" else "zones")
    weights = dict(zip(layer["zone"], layer["weight"].astype(int), strict=True))
    assert weights == {"Old": plan.weights[:2].sum(), "New": plan.weights[2]}


def test_a_shapefile_comes_with_its_borders_in_full():
    with zipfile.ZipFile(io.BytesIO(export(town.halves(), "shapefile"))) as archive:
        text = archive.read("borders.txt").decode()
    features = json.loads(export(town.halves(), "geojson"))["features"]
    assert all(feature["properties"]["description"] in text for feature in features)
