"""Every street format gives the same graph, and a bad file gives one clear error."""

import bz2
import gzip
import json
import zipfile

import networkx as nx
import osmium
import pytest
import shapely

from districting.core.errors import InputError
from districting.geo import limits
from districting.geo.incidents.options import IncidentOptions
from tests.geo.drawn import (
    DRIVE_SHAPE,
    NODES,
    TOWN,
    WAYS,
    boxes,
    degrees,
    grid_paths,
    lines,
    osm_bytes,
    overpass_bytes,
    overpass_reply,
    shape_of,
    units_of,
    written,
)
from tests.geo.sources.map_server import map_server

# A 3 by 3 grid, whose four corners are mere bends.
GRID_SHAPE = (5, 8, 1200, 1)
FEET = "EPSG:3435"


@pytest.fixture
def grid():
    return lines(*grid_paths(3), FULL_NAME=["Rua São João"] * 12).to_crs(FEET)


def read_grid(path, **options):
    # In state-plane feet and back, a 200 m corner is a hair longer or shorter.
    return units_of(path, max_edge=210, **options)


@pytest.mark.parametrize(
    "content",
    [
        osm_bytes(),
        osm_bytes(backwards=True),
        osm_bytes().decode().encode("utf-16"),
        gzip.compress(osm_bytes()),
        bz2.compress(osm_bytes()),
        overpass_bytes(),
        overpass_bytes().decode().encode("utf-16"),
        gzip.compress(overpass_bytes()),
    ],
    ids=["xml", "ways first", "xml in utf-16", "gz", "bz2", "overpass", "utf-16", "overpass gz"],
)
def test_openstreetmap_formats_are_known_by_content(tmp_path, content):
    units = units_of(written(tmp_path / "streets.dat", content))
    assert shape_of(units) == DRIVE_SHAPE
    assert {"1", "2", "4", "5", "7"} < set(units.ids)
    assert set(units.network.segments["name"]) == {"Main Street", "Rua São João", "Viaduct"}
    assert "OpenStreetMap" in units.attribution


def test_pbf(tmp_path):
    with osmium.SimpleWriter(str(tmp_path / "town.osm.pbf")) as writer:
        for item in osmium.FileProcessor(written(tmp_path / "town.osm", osm_bytes())):
            writer.add(item)
    assert shape_of(units_of(tmp_path / "town.osm.pbf")) == DRIVE_SHAPE


def test_an_editors_negative_ids(tmp_path):
    nodes = {-node: place for node, place in NODES.items()}
    ways = [([-node for node in members], tags) for members, tags in WAYS]
    assert shape_of(units_of(written(tmp_path / "a", osm_bytes(nodes, ways)))) == DRIVE_SHAPE


def test_overpass_with_geometry_on_the_ways(tmp_path):
    elements = overpass_reply()["elements"]
    nodes = {item["id"]: item for item in elements if item["type"] == "node"}
    ways = [{**w, "geometry": [nodes[n] for n in w["nodes"]]} for w in elements if "nodes" in w]
    path = written(tmp_path / "a.json", json.dumps({"elements": ways}).encode())
    assert shape_of(units_of(path)) == DRIVE_SHAPE


@pytest.mark.parametrize(("network", "metres"), [("drive", 590), ("walk", 690), ("all", 790)])
def test_the_network_chooses_the_ways(tmp_path, network, metres):
    ways = [*WAYS, ([9, 5], {"highway": "residential", "access": "private"})]
    path = written(tmp_path / "a.osm", osm_bytes(ways=ways))
    assert shape_of(units_of(path, network=network))[2] == metres


@pytest.mark.parametrize("encode", [osm_bytes, overpass_bytes])
def test_clipped_and_one_node_ways_keep_what_there_is(tmp_path, encode):
    road = {"highway": "residential"}
    ways = [*WAYS, ([1, 9, 404, 4], road), ([5], road), ([], road), ([2, 2], road)]
    units = units_of(written(tmp_path / "a", encode(ways=ways)))
    assert shape_of(units)[2:] == (690, 1)
    assert "1 ways run past the edge" in units.notes[0]


def test_a_node_at_null_island_is_left_out(tmp_path):
    reply = overpass_reply(ways=[*WAYS, ([1, 9], {"highway": "primary"})])
    next(item for item in reply["elements"] if item["id"] == 9).update(lon=0, lat=0)
    units = units_of(written(tmp_path / "a", json.dumps(reply).encode()))
    assert shape_of(units) == DRIVE_SHAPE
    assert "far-off" in units.notes[0]


@pytest.mark.parametrize("simplify", [False, True])
@pytest.mark.parametrize("crs", [None, "EPSG:3857"])
def test_osmnx_graphs_count_a_two_way_street_once_in_true_metres(tmp_path, simplify, crs):
    import osmnx

    source = written(tmp_path / "a.osm", osm_bytes(ways=WAYS[:4]))
    graph = osmnx.graph_from_xml(source, simplify=simplify)
    if crs:
        graph = osmnx.project_graph(graph, to_crs=crs)
    osmnx.save_graphml(graph, tmp_path / "a.graphml")
    undirected = osmnx.convert.to_undirected(graph)
    edges = osmnx.graph_to_gdfs(graph, nodes=False)
    for streets in (graph, undirected, edges, tmp_path / "a.graphml"):
        units = units_of(streets)
        assert shape_of(units) == DRIVE_SHAPE
        # osmnx lists the names of ways that it merges.
        assert ("Main Street / Viaduct" in set(units.network.segments["name"])) == simplify


def test_parallel_streets_and_loops_stay_apart():
    graph = nx.MultiDiGraph(crs=TOWN)
    graph.add_nodes_from([("a", {"x": 0, "y": 0}), ("b", {"x": 80, "y": 0})])
    graph.add_edges_from([("a", "b"), ("b", "a")])
    graph.add_edge("a", "b", geometry=shapely.LineString([(0, 0), (40, 30), (80, 0)]))
    graph.add_edge("a", "a", geometry=shapely.LineString([(0, 0), (-30, 0), (0, -40), (0, 0)]))
    graph.add_node("c", x=90, y=0)
    graph.add_edge("b", "c")
    units = units_of(graph)
    assert sorted(units.network.segments["length"].round()) == [10, 80, 100, 120]
    assert sorted(units.edge_lengths.round()) == [10, 80]


def test_a_graph_without_positions_is_sent_to_solve():
    with pytest.raises(InputError, match="districting solve"):
        units_of(nx.path_graph(3))


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.fgb", "a.gml", "a!b.gpkg"])
def test_gis_formats(tmp_path, grid, name):
    grid.to_file(tmp_path / name.replace("!", ""))
    (tmp_path / name.replace("!", "")).rename(tmp_path / name)
    (tmp_path / "a.xsd").unlink(missing_ok=True)
    before = set(tmp_path.iterdir())
    units = read_grid(tmp_path / name)
    assert shape_of(units) == GRID_SHAPE
    assert set(units.network.segments["name"]) == {"Rua São João"}
    assert set(tmp_path.iterdir()) == before


def test_geoparquet_and_a_portals_csv(tmp_path, grid):
    grid.to_parquet(tmp_path / "a.parquet")
    grid.to_crs(4326).to_wkt(rounding_precision=9).to_csv(tmp_path / "a.csv", sep=";")
    for name in ("a.parquet", "a.csv"):
        assert shape_of(read_grid(tmp_path / name)) == GRID_SHAPE


def test_a_zipped_shapefile_in_a_folder_beside_other_things(tmp_path, grid):
    grid.to_file(tmp_path / "lines.shp")
    boxes((0, 0, 9, 9)).to_file(tmp_path / "parks.shp")
    files = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for file in files:
            archive.write(file, f"export/{file.name}")
        for name in ("__MACOSX/export/._lines.shp", "about.json", "../outside.shp"):
            archive.writestr(name, "{}")
    assert shape_of(read_grid(tmp_path / "a.zip")) == GRID_SHAPE


def test_a_lone_shp_file_needs_its_crs_and_gains_no_neighbours(tmp_path, grid):
    grid.to_file(path := tmp_path / "a.shp")
    for other in set(tmp_path.iterdir()) - {path}:
        other.unlink()
    with pytest.raises(InputError, match=r"a\.shp: .* not degrees.*area_crs="):
        read_grid(path)
    assert shape_of(read_grid(path, area_crs=FEET)) == GRID_SHAPE
    assert shape_of(read_grid(path, incident_options=IncidentOptions(crs=FEET))) == GRID_SHAPE
    assert list(tmp_path.iterdir()) == [path]


def test_degrees_need_no_prj(tmp_path, grid):
    grid.to_crs(4326).to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    units = read_grid(tmp_path / "a.shp")
    assert shape_of(units) == GRID_SHAPE
    assert "read as longitude and latitude" in units.notes[0]


def test_layers_are_chosen_by_shape_and_name_or_else_asked_for(tmp_path, grid):
    path = tmp_path / "a.gpkg"
    boxes((0, 0, 9, 9)).to_file(path, layer="parks")
    for layer in ("rivers", "rails"):
        lines([(0, 0), (50, 0)]).to_file(path, layer=layer)
    with pytest.raises(InputError, match=r"rivers, rails.*layer="):
        read_grid(path)
    grid.to_file(path, layer="Roads")
    assert shape_of(read_grid(path)) == GRID_SHAPE
    assert shape_of(read_grid(path, layer="rails")) == (2, 1, 50, 1)
    with pytest.raises(InputError, match="no layer 'x'"):
        read_grid(path, layer="x")


def test_road_classes_in_a_column_choose_the_lines():
    frame = lines([(0, 0), (90, 0)], [(90, 0), (90, 70)], fclass=["primary", "footway"])
    assert shape_of(units_of(frame))[2] == 90
    assert shape_of(units_of(frame, network="walk"))[2] == 160


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"hello", "Cannot read it as map data"),
        (osm_bytes()[:300], "damaged OpenStreetMap"),
        (osm_bytes(ways=WAYS[4:]), "network='all'"),
        (overpass_bytes()[:300], "damaged JSON"),
        (b'{"elements": [], "remark": "runtime error: timed out"}', "cut this reply short"),
        (overpass_bytes(nodes={99: (0, 0)}), "not their nodes"),
        (b"<graphml><graph>", "damaged GraphML"),
        (gzip.compress(osm_bytes())[:99], "Cannot unpack"),
        (boxes((0, 0, 9, 9)).to_json(to_wgs84=True).encode(), "Give polygons with areas="),
        (b'{"type": "LineString", "coordinates": [[37, -122], [38, -122]]}', "latitude first"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, words):
    with pytest.raises(InputError, match=f"bad.dat: .*{words}"):
        units_of(written(tmp_path / "bad.dat", content))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        units_of(tmp_path / "a.shp")


def test_a_file_cannot_send_us_to_a_server(tmp_path):
    with map_server() as server:
        source = f"<SrcDataSource>{server.url}/a.geojson</SrcDataSource>"
        pointer = (
            f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}</OGRVRTLayer></OGRVRTDataSource>'
        )
        with pytest.raises(InputError, match="points to other files"):
            units_of(written(tmp_path / "a.vrt", pointer.encode()))
        street = {
            "type": "LineString",
            "crs": {"type": "link", "properties": {"href": f"{server.url}/crs", "type": "proj4"}},
            "coordinates": degrees((0, 0), (50, 0)).tolist(),
        }
        path = written(tmp_path / "a.geojson", json.dumps(street).encode())
        assert shape_of(units_of(path)) == (2, 1, 50, 1)
        assert not server.requests


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("MAX_FILE_BYTES", "It holds .* over the limit"),
        ("MAX_UNPACKED_BYTES", "unpacks to over"),
        ("MAX_STREET_POINTS", "points, which is the limit"),
        ("MAX_VERTICES", "6 vertices, over the limit"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match=words):
        units_of(written(tmp_path / "a.osm.gz", gzip.compress(osm_bytes())))


def test_a_tiny_max_edge_is_refused_before_the_work(grid):
    with pytest.raises(InputError, match="Raise max_edge="):
        units_of(grid, max_edge=1e-9)
