import networkx as nx
import numpy as np
import pytest

from districting.core.errors import InputError
from districting.geo.streets.tags import is_in_network, speed_of
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.geo.drawn import (
    NODES,
    WAYS,
    degrees,
    grid_paths,
    lines,
    osm_bytes,
    overpass_bytes,
    shape_of,
    units_of,
    written,
)

ROW = {1: (0, 0), 2: (100, 0), 3: (200, 0)}


def eastward(units):
    """For each segment 1 if it is one-way to the east, -1 if to the west, and else 0."""
    network = units.network
    run = np.diff(network.xy[network.segment_ends, 0]).ravel()
    return (network.segments["oneway"] * np.sign(run)).tolist()


@pytest.mark.parametrize(
    ("value", "kmh"),
    [
        ("50", 50),
        (30.0, 30),
        ("25 mph", 40.2),
        ("30;50", 40),
        ("25;35 mph", 48.3),
        ("['20 mph', '30 mph']", 40.2),
        ("DE:zone30", 30),
        ("none", np.nan),
        (0, np.nan),
        (999, np.nan),
        (None, np.nan),
    ],
)
def test_speeds(value, kmh):
    assert speed_of(value) == pytest.approx(kmh, abs=0.1, nan_ok=True)


@pytest.mark.parametrize(
    ("tags", "network", "is_in"),
    [
        ({"access": "no"}, "drive", False),
        ({"vehicle": "no"}, "drive", False),
        ({"motor_vehicle": "private"}, "drive", False),
        ({"highway": "busway"}, "drive", False),
        ({"access": "no", "motor_vehicle": "yes"}, "drive", True),
        ({"access": "no", "emergency": "yes"}, "drive", True),
        ({"vehicle": "no"}, "walk", True),
        ({"sidewalk:left": "separate"}, "walk", False),
    ],
)
def test_access(tags, network, is_in):
    assert is_in_network({"highway": "residential", **tags}, network) == is_in


@pytest.mark.parametrize("write", [osm_bytes, overpass_bytes])
@pytest.mark.parametrize(
    ("nodes", "tags", "direction"),
    [
        ([1, 2], {"oneway": "yes"}, 1),
        ([2, 1], {"oneway": "yes"}, -1),
        ([1, 2], {"oneway": "-1"}, -1),
        ([2, 1], {"junction": "roundabout"}, -1),
        ([1, 2], {}, 0),
    ],
)
def test_a_segment_is_one_way_if_part_is_and_takes_as_long_as_its_parts(
    tmp_path, write, nodes, tags, direction
):
    ways = [
        (nodes, {"highway": "primary", "maxspeed": "30", **tags}),
        ([2, 3], {"highway": "primary", "maxspeed": "60"}),
    ]
    units = units_of(written(tmp_path / "a", write(ROW, ways)), max_edge=500)
    assert eastward(units) == [direction]
    assert units.network.segments["speed"].tolist() == pytest.approx([40], abs=0.01)


def test_a_directed_graph_is_two_way_where_it_has_both_edges():
    graph = nx.DiGraph([(1, 2), (2, 1), (3, 2)], crs="EPSG:4326")
    for node, (x, y) in zip(ROW, degrees(*ROW.values()), strict=True):
        graph.add_node(node, x=x, y=y)
    assert sorted(eastward(units_of(graph, max_edge=100.1))) == [-1, 0]


@pytest.mark.parametrize(
    ("columns", "direction"),
    [
        ({"ONEWAY": ["FT"]}, 1),
        ({"one_way": ["TF"]}, -1),
        ({"oneway": ["F"]}, 0),
        ({"oneway": ["F"], "fclass": ["primary"]}, 1),
        ({"highway": ["motorway"]}, 0),
        ({"highway": ["primary"], "other_tags": ['"lanes"=>"2","oneway"=>"yes"']}, 1),
    ],
)
def test_one_way_columns(columns, direction):
    assert eastward(units_of(lines([(0, 0), (100, 0)], **columns))) == [direction]


def test_columns_of_classes_and_speeds():
    frame = lines(*grid_paths(3)[:3], Kind=["Major Arterial", "Local", None], Limit=[40, 0, 25])
    units = units_of(
        frame, road_class_column="kind", speed_column="limit", speed_unit="mph", units="blocks"
    )
    segments = units.network.segments.sort_values("road_class")
    assert segments["is_main"].tolist() == [False, False, True]
    assert segments["speed"].tolist() == pytest.approx([40.2, np.nan, 64.4], abs=0.1, nan_ok=True)
    assert any("main roads: Major Arterial" in note for note in units.notes)
    for options, fault in [
        ({"road_class_column": "class"}, "streets have no column 'class'.*Kind, Limit"),
        ({"speed_column": "Kind"}, "no speeds"),
        ({"main_roads": ["Local"]}, "road_class_column="),
        ({"road_class_column": "Kind", "main_roads": ["AR"]}, "classes are: Local, Major"),
    ]:
        with pytest.raises(InputError, match=fault):
            units_of(frame, **options)


@pytest.mark.parametrize("write", [osm_bytes, overpass_bytes])
def test_water_and_railways_in_the_open_are_kept_beside_the_streets(tmp_path, write):
    marks = [
        ([9, 5], {"railway": "rail", "name": "Main Line"}),
        ([9, 4], {"railway": "rail", "tunnel": "yes"}),
        ([9, 7], {"railway": "rail", "service": "siding"}),
        ([1, 4, 3, 1], {"natural": "water", "name": "Pond"}),
    ]
    units = units_of(written(tmp_path / "ä", write(NODES, [*WAYS, *marks])))
    assert units.network.railways["name"].tolist() == ["Main Line"]
    assert units.network.water.area.round(-2).tolist() == [10_000]
    assert shape_of(units) == shape_of(units_of(written(tmp_path / "b", write())))


@pytest.mark.parametrize(
    "columns",
    [
        {"highway": ["living_street", None], "waterway": [None, "stream"]},
        {"highway": ["unclassified", ""], "railway": [None, "rail"]},
        {"fclass": ["residential", "track_grade2"]},
        {"highway": ["residential"] * 2, "other_tags": [None, '"access"=>"private"']},
    ],
)
def test_lines_that_are_no_streets_are_left_out(columns):
    assert shape_of(units_of(lines([(0, 0), (100, 0)], [(0, 0), (0, 80)], **columns)))[2] == 100


def test_only_openstreetmaps_own_columns_earn_it_the_credit():
    frame = lines([(0, 0), (100, 0)], highway=["primary"])
    assert not units_of(frame).attribution
    assert "OpenStreetMap" in units_of(frame.assign(osm_id=7)).attribution


def test_xml_that_the_server_cut_short_is_refused(tmp_path):
    text = osm_bytes().replace(
        b"</osm>", b"<remark> runtime error: Query timed out </remark></osm>"
    )
    with pytest.raises(InputError, match=r"cut this reply short.*timed out"):
        units_of(written(tmp_path / "a.osm", text))


def test_a_way_deleted_in_josm_is_gone(tmp_path):
    text = osm_bytes().replace(b'<way id="2">', b"<way id='2' action='delete'>")
    assert shape_of(units_of(written(tmp_path / "a.osm", text)))[2] == 390


def test_a_default_in_graphml_holds_for_edges_without_a_value(tmp_path):
    graph = nx.Graph(edge_default={"highway": "footway"})
    graph.add_edges_from([(1, 2, {"highway": "primary"}), (2, 3)])
    for node, (x, y) in zip(ROW, degrees(*ROW.values()).tolist(), strict=True):
        graph.add_node(node, x=x, y=y)
    nx.write_graphml(graph, tmp_path / "a.graphml")
    assert shape_of(units_of(tmp_path / "a.graphml"))[2] == 100


@pytest.mark.parametrize("level", [{"bridge": "yes"}, {"tunnel": "T"}, {"layer": 2}])
def test_a_viaduct_split_at_every_crossing_joins_only_at_its_ends(level):
    paths = [*grid_paths(4), *([(x, x), (x + 100, x + 100)] for x in (0, 100, 200))]
    ((key, value),) = level.items()
    units = units_of(lines(*paths, **{key: [0] * 24 + [value] * 3}), max_edge=500)
    assert shape_of(units)[:2] == (14, 23)


@pytest.mark.parametrize(
    "copy", [[(0, 100), (50, 100.1), (100, 100)], [(200, 100), (0, 100)], [(20, 100), (70, 100)]]
)
def test_a_street_drawn_twice_counts_once(copy):
    assert shape_of(units_of(lines(*grid_paths(3), copy))) == shape_of(
        units_of(lines(*grid_paths(3)))
    )


def test_an_area_across_the_antimeridian_is_refused_by_name():
    frame = lines([(179.9995, 0), (-179.9995, 0)]).set_crs(4326, allow_override=True)
    with pytest.raises(InputError, match="antimeridian"):
        build_study(StudyRequest(streets=frame, weight_by_length=True))
