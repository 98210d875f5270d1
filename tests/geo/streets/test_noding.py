"""Where GIS lines meet. A shape is (vertices, streets, metres, pieces)."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.geo.drawn import TOWN, grid_paths, lines, shape_of, units_of

ACROSS, UP = [(0, 0), (100, 0)], [(50, -50), (50, 50)]
ACROSS_BY_MIDDLE, UP_BY_MIDDLE = [(0, 0), (50, 0), (100, 0)], [(50, -50), (50, 0), (50, 50)]
CROSSROADS, FLYOVER = (5, 4, 200, 1), (4, 2, 200, 2)


def test_a_line_that_ends_on_another_makes_a_junction():
    units = units_of(lines(ACROSS, [(30, 0), (30, 80)]))
    assert shape_of(units) == (4, 3, 180, 1)
    assert "Joined 1 line end" in units.notes[0]


@pytest.mark.parametrize(("gap", "pieces"), [(0.01, 1), (2.5, 1), (5, 2)])
def test_an_end_that_just_misses_is_joined(gap, pieces):
    for start in ((30, gap), (100, gap)):
        units = units_of(lines(ACROSS, [start, (start[0], 80)]))
        assert len(units.pieces) == pieces


def test_an_end_that_just_overshoots_is_joined():
    assert len(units_of(lines(*grid_paths(4), [(150, -1), (150, 99)])).pieces) == 1
    units = units_of(lines(ACROSS, [(30, -1), (30, 80)]))
    assert shape_of(units)[:2] == (4, 3)


def test_a_densely_drawn_dead_end_does_not_join_itself():
    assert shape_of(units_of(lines([(x, 0) for x in range(101)]))) == (2, 1, 100, 1)


def test_lines_that_were_never_split_meet_where_they_cross():
    rows = [[(0, y), (400, y)] for y in range(0, 401, 100)]
    columns = [[(x, 0), (x, 400)] for x in range(0, 401, 100)]
    whole, split = units_of(lines(*rows, *columns)), units_of(lines(*grid_paths(5)))
    assert whole.ids == split.ids
    assert np.array_equal(whole.graph.edges, split.graph.edges)
    assert any("9 crossings" in note for note in whole.notes)


def test_three_lines_through_one_spot_make_one_junction():
    units = units_of(lines(ACROSS, UP, [(20, -40), (80, 40)]))
    assert shape_of(units) == (7, 6, 300, 1)


def test_in_a_file_split_at_its_junctions_a_crossing_is_a_bridge():
    plain = units_of(lines(*grid_paths(5)))
    bridged = units_of(lines(*grid_paths(5), [(100, 100), (300, 200)]), max_edge=300)
    assert bridged.ids == plain.ids
    assert bridged.graph.num_edges == plain.graph.num_edges + 1


@pytest.mark.parametrize("paths", [(ACROSS, UP), (ACROSS_BY_MIDDLE, UP_BY_MIDDLE)])
@pytest.mark.parametrize(
    ("columns", "shape"),
    [
        ({}, CROSSROADS),
        ({"bridge": ["F", "F"]}, CROSSROADS),
        ({"Layer": [7, 9]}, CROSSROADS),
        ({"bridge": [None, "yes"]}, FLYOVER),
        ({"TUNNEL": ["F", "T"]}, FLYOVER),
        ({"layer": [None, "2"]}, FLYOVER),
        ({"F_ZLEV": [0, 1], "T_ZLEV": [0, 1]}, FLYOVER),
    ],
)
def test_columns_keep_a_bridge_off_the_road_below(paths, columns, shape):
    assert shape_of(units_of(lines(*paths, **columns))) == shape


@pytest.mark.parametrize(("height", "shape"), [(20.5, CROSSROADS), (27, FLYOVER)])
def test_heights_keep_a_bridge_off_the_road_below(height, shape):
    low, high = [(*p, 20) for p in ACROSS_BY_MIDDLE], [(*p, height) for p in UP_BY_MIDDLE]
    assert shape_of(units_of(lines(low, high))) == shape


def test_a_bridge_split_over_a_split_road_stays_apart_by_its_levels():
    halves = [ACROSS_BY_MIDDLE[:2], ACROSS_BY_MIDDLE[1:], UP_BY_MIDDLE[:2], UP_BY_MIDDLE[1:]]
    frame = lines(*halves, f_zlev=[0, 0, 0, 1], t_zlev=[0, 0, 1, 0])
    assert shape_of(units_of(frame)) == FLYOVER


def test_a_bridge_joins_the_ground_at_its_ends():
    frame = lines(ACROSS, [(100, 0), (150, 0)], [(150, 0), (190, 0)], bridge=["no", "yes", "no"])
    assert shape_of(units_of(frame)) == (2, 1, 190, 1)


def test_a_missing_height_does_not_break_a_street():
    frame = lines([(0, 0, 180), (100, 0, 181)], [(100, 0, 0), (150, 0, 0)])
    assert shape_of(units_of(frame)) == (2, 1, 150, 1)


def test_multilines_count_part_by_part_and_other_features_are_reported():
    parts = shapely.MultiLineString([ACROSS, [(100, 0), (100, 50)], [(300, 0), (300, 50)]])
    frame = gpd.GeoDataFrame(geometry=[parts, None, shapely.Point(5, 5)], crs=TOWN)
    units = units_of(frame)
    assert shape_of(units) == (4, 2, 200, 2)
    assert "Left out 2 of 3 features" in units.notes[0]


def test_the_order_and_direction_of_the_lines_make_no_difference():
    paths = [*grid_paths(4, step=250), [(125, 1), (125, 249)], [(900, 0), (950, 0)]]
    first = units_of(lines(*paths))
    second = units_of(lines(*(path[::-1] for path in reversed(paths))))
    assert first.ids == second.ids
    assert np.array_equal(first.graph.edges, second.graph.edges)


_POINTS = st.tuples(st.integers(0, 6), st.integers(0, 6))


@settings(max_examples=60)
@given(st.lists(st.lists(_POINTS, min_size=2, max_size=4, unique=True), min_size=1, max_size=6))
def test_any_scribble_gives_a_connected_graph_that_covers_it(paths):
    frame = lines(*(np.array(path) * 60 for path in paths))
    units = units_of(frame, max_edge=90)
    streets = units.network.segments[~units.network.segments["is_link"]]
    assert units.graph.num_pieces == 1
    assert streets["length"].max() <= 90.001
    assert shapely.hausdorff_distance(streets.union_all(), frame.union_all()) < 7
    for end, tip in (("u", 0), ("v", -1)):
        tips = shapely.get_coordinates(shapely.get_point(streets.geometry.to_numpy(), tip))
        assert np.allclose(tips, units.xy[streets[end]])
