"""From streets to one connected graph: cutting, pieces, boundaries and saving."""

import json
from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree

from districting.core.errors import InputError
from districting.geo.crs import to_degrees
from districting.geo.units.components import shortest_links
from districting.geo.units.saved import units_from_parts, units_parts
from districting.planning.study.build import load_units
from districting.planning.study.options import StudyRequest
from tests.geo.drawn import TOWN, boxes, degrees, grid_paths, lines, shape_of, units_of

ISLAND = [(500, 0), (500, 60)]


def test_a_long_street_is_cut_evenly_along_its_bends_and_keeps_its_names():
    frame = lines([(0, 0), (300, 0)], [(300, 0), (300, 150)], name=["Long", "Short"])
    units = units_of(frame)
    assert units.xy.round().tolist() == [[0, 0], [150, 0], [300, 0], [300, 150]]
    assert units.network.segments["length"].tolist() == pytest.approx([150] * 3)
    assert units.network.segments["name"].tolist() == ["Long", "Long", "Short"]


def test_a_ring_road_with_no_junction():
    ring = lines([(0, 0), (150, 0), (150, 150), (0, 150), (0, 0)])
    assert shape_of(units_of(ring)) == (3, 3, 600, 1)


def test_a_junction_keeps_its_id_when_other_streets_come_and_go():
    assert set(units_of(lines(*grid_paths(3))).ids) < set(units_of(lines(*grid_paths(5))).ids)


def test_pieces_are_joined_by_marked_links():
    units = units_of(lines(*grid_paths(3), ISLAND))
    assert units.graph.num_pieces == 1
    assert [(p.fate, round(p.length)) for p in units.pieces] == [("main", 1200), ("joined", 60)]
    [link] = units.network.segments[units.network.segments["is_link"]]["length"]
    assert link == pytest.approx(np.hypot(300, 40))
    assert units.street_lengths.sum() == pytest.approx(1260)
    assert "2 separate pieces" in units.notes[0]


def test_pieces_are_dropped_and_still_reported():
    units = units_of(lines(*grid_paths(3), ISLAND), islands="drop")
    assert shape_of(units) == (5, 8, 1200, 2)
    assert units.pieces[1].fate == "dropped"
    assert "leaves out 4.8%" in units.notes[0]


def test_a_long_link_is_warned_of():
    units = units_of(lines([(0, 0), (0, 90)], [(5000, 0), (5000, 50)]))
    assert "5.0 km" in units.warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_links_are_the_shortest_that_join_the_pieces(seed):
    dice = np.random.default_rng(seed)
    xy = dice.uniform(0, 1000, (14, 2)) * [1, seed % 2]  # all in a row, for even seeds
    piece_of = np.arange(14) % 5
    distances = np.linalg.norm(xy[:, None] - xy, axis=2)
    gaps = np.zeros((5, 5))
    for one, other in combinations(range(5), 2):
        gaps[one, other] = distances[piece_of == one][:, piece_of == other].min()
    links = shortest_links(xy, piece_of)
    assert distances[*links.T].sum() == pytest.approx(minimum_spanning_tree(gaps).sum(), abs=0.2)


def test_a_street_between_districts_is_split_at_its_middle():
    units = units_of(lines([(0, 0), (30, 0), (30, 370)]))
    pieces = units.street_pieces((units.xy[:, 1] > 300).astype(int))
    assert pieces.groupby("label")["length"].sum().tolist() == pytest.approx([300, 100])
    assert pieces.length.tolist() == pytest.approx(pieces["length"].tolist())
    assert pieces[pieces["label"] == 1].total_bounds == pytest.approx([30, 270, 30, 370], abs=0.01)
    assert len(units.street_pieces(np.zeros(3, dtype=int))) == 2


def test_a_boundary_cuts_streets_and_is_the_ground():
    boundary = boxes((-30, -30, 150, 150))
    for source in (boundary, to_degrees(boundary.geometry[0], TOWN)):
        units = units_of(lines(*grid_paths(5)), boundary=source)
        assert shape_of(units)[2:] == (600, 1)
        assert units.boundary.area == pytest.approx(180**2)


def test_a_street_that_serves_as_the_boundary_stays_whole():
    units = units_of(lines(*grid_paths(5)), boundary=boxes((2, 2, 198, 198)))
    assert shape_of(units)[2:] == (1200, 1)


def test_a_street_that_only_passes_by_the_boundary_is_left_out():
    passing = [(-90, 0), (-38, 40), (-38, 50), (-90, 90)]
    units = units_of(lines(*grid_paths(3), passing), boundary=boxes((-30, -30, 250, 250)))
    assert shape_of(units)[2:] == (1200, 1)


def test_a_boundary_far_larger_than_the_streets_is_not_claimed():
    units = units_of(lines(*grid_paths(3)), boundary=boxes((-5000, -5000, 5000, 5000)))
    assert units.boundary.area < 300**2


@pytest.mark.parametrize("box", [(41.8, -87.7, 42.0, -87.5), (-87.59, 41.9, -87.58, 41.91)])
def test_a_box_that_misses_says_where_both_lie(box):
    with pytest.raises(InputError, match=r"No streets lie inside the box.*longitude -87\.600"):
        units_of(lines(*grid_paths(3)), bbox=box)


def test_a_box_cuts_a_file_down():
    box = degrees((-30, -30), (150, 150)).ravel()
    assert shape_of(units_of(lines(*grid_paths(5)), bbox=box))[2] == 600


def test_streets_across_the_antimeridian_are_measured_truly():
    frame = lines([(179.9995, 0), (-179.9995, 0)]).set_crs(4326, allow_override=True)
    assert shape_of(units_of(frame)) == (2, 1, 111, 1)


@pytest.mark.parametrize(
    "request_",
    [
        StudyRequest(
            streets=lines(*grid_paths(3), ISLAND), islands="drop", bbox=(-88, 41, -87, 42)
        ),
        StudyRequest(areas=boxes((0, 0, 99, 99), (200, 0, 299, 99), id=["007", "2E47"], n=[1, 2])),
    ],
)
def test_saving_keeps_everything(request_):
    units = load_units(request_)
    again = units_from_parts(units_parts(units))
    assert units_parts(again) == units_parts(units)
    assert (again.ids, again.pieces, again.crs) == (units.ids, units.pieces, units.crs)
    assert np.array_equal(again.edge_lengths, units.edge_lengths)
    assert shapely.equals_exact(again.boundary, units.boundary)


def test_damaged_and_newer_saves_are_refused():
    parts = units_parts(units_of(lines(*grid_paths(3))))
    for name, content in parts.items():
        with pytest.raises(InputError, match="damaged"):
            units_from_parts({**parts, name: content[: len(content) // 2]})
    newer = json.dumps({"format_version": 3}).encode()
    with pytest.raises(InputError, match="newer version"):
        units_from_parts({**parts, "territory.json": newer})


def test_every_shared_map_loads_as_it_is(shared):
    streets = ["*.overpass.json", "*.pbf", "*.graphml", "sf_streets.shp"]
    areas = ["*-*.shp", "*.zip", "*ts.geojson", "*areas.*g*"]
    for role, patterns in (("streets", streets), ("areas", areas)):
        for pattern in patterns:
            paths = list((shared / "data" / "cities").glob(f"*/{pattern}"))
            assert paths
            for path in paths:
                units = load_units(StudyRequest(**{role: path}))
                assert units.graph.num_pieces == 1
                assert units.boundary.is_valid
                if role == "streets":
                    segments = units.network.segments
                    assert (segments["is_link"] | (segments["length"] < 200.001)).all()
