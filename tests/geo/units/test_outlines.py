"""Outlines tile the ground, in metres and in rounded degrees, and read as areas."""

import numpy as np
import pytest
import shapely

from districting.geo.crs import from_degrees
from districting.geo.geometry.coverage import coverage_in_degrees
from districting.planning.study.build import load_units
from districting.planning.study.options import StudyRequest
from tests.geo.drawn import TOWN, boxes, grid_paths, lines, units_of


def assert_tiles(units, labels, k):
    outlines = units.outlines(labels, k)
    in_degrees = coverage_in_degrees(outlines, units.crs)
    for shapes in (outlines, in_degrees):
        assert shapely.is_valid(shapes).all()
        assert shapely.coverage_is_valid(shapes)
        assert list(shapely.area(shapes) > 0) == [district in labels for district in range(k)]
    holes = shapely.get_num_interior_rings(shapely.get_parts(units.boundary)).sum()
    ground = shapely.union_all(in_degrees)
    assert shapely.get_num_interior_rings(shapely.get_parts(ground)).sum() <= holes
    missed = from_degrees(ground.segmentize(0.002), units.crs) ^ units.boundary
    assert missed.area < 0.1 * units.boundary.length
    corners = shapely.get_coordinates(in_degrees)
    assert np.array_equal(corners, corners.round(6))
    parts = shapely.get_parts([shape for shape in in_degrees if not shape.is_empty])
    assert shapely.is_ccw(shapely.get_exterior_ring(parts)).all()
    return outlines


def test_the_border_crosses_streets_at_their_middle():
    units = units_of(lines(*grid_paths(6)))
    west, east = assert_tiles(units, (units.xy[:, 0] > 250).astype(int), 2)
    assert west.intersection(east).intersection(
        shapely.box(0, 0, 500, 500)
    ).bounds == pytest.approx((250, 0, 250, 500), abs=1)


@pytest.mark.parametrize("seed", range(12))
def test_any_labels_give_a_coverage(seed):
    dice = np.random.default_rng(seed)
    scribbles = dice.uniform(0, 900, (4, 3, 2))
    units = units_of(lines(*grid_paths(2 + seed % 6), *scribbles[: seed % 5]))
    k = int(dice.integers(1, 9))
    assert_tiles(units, dice.integers(0, k, len(units.ids)), k)


@pytest.mark.parametrize(
    "path", [[(0, 0), (4, 0)], [(0, 0), (900, 0)], [(0, 0), (9, 0), (0, 9), (0, 0)]]
)
def test_one_street_with_a_district_for_each_vertex(path):
    units = units_of(lines(path))
    assert_tiles(units, np.arange(len(units.ids)), len(units.ids))


def test_a_tunnel_under_another_district_leaves_no_slivers():
    tunnel = [(700, 300), (650, 304), (50, 304)]
    frame = lines(*grid_paths(8), tunnel, tunnel=["no"] * len(grid_paths(8)) + ["yes"])
    units = units_of(frame)
    x, y = units.xy.T
    outlines = assert_tiles(units, ((x > 450) | (np.abs(y - 304) < 1)).astype(int), 2)
    assert [shape.geom_type for shape in outlines] == ["Polygon", "Polygon"]
    assert not any(shape.interiors for shape in outlines)


def test_an_island_has_its_own_ground_and_the_sea_is_nobodys():
    island = [np.add(path, (2000, 0)) for path in grid_paths(3)]
    units = units_of(lines(*grid_paths(4), *island))
    [outline] = assert_tiles(units, np.zeros(len(units.ids), dtype=int), 1)
    assert len(outline.geoms) == 2
    assert outline.covers(units.network.segments[~units.network.segments["is_link"]].union_all())


def test_a_vertex_in_no_district_leaves_its_ground_bare():
    units = units_of(lines(*grid_paths(6)))
    [outline] = units.outlines(np.where(units.xy[:, 0] > 250, -1, 0), 1)
    assert outline.area == pytest.approx(units.boundary.area / 2, rel=0.02)


def test_an_area_hidden_under_its_twin_still_shows():
    twins = boxes((0, 0, 100, 100), (0, 0, 100, 100), (100, 0, 200, 100), name=list("abc"))
    assert_tiles(load_units(StudyRequest(areas=twins)), np.arange(3), 3)


def test_borders_a_few_centimetres_apart_survive_rounding():
    x = np.linspace(0, 100, 60)
    wave = np.column_stack([x, 50 + np.sin(x)])
    upper = wave + np.array([0, 0.03])
    shapes = [
        shapely.Polygon([(0, 0), *wave, (100, 0)]),
        shapely.Polygon([*wave, *upper[::-1]]) | shapely.Polygon([wave[0], upper[0], (-30, 50)]),
        shapely.Polygon([(0, 100), *upper, (100, 100)]),
    ]
    rounded = coverage_in_degrees(shapes, TOWN)
    assert shapely.is_valid(rounded).all()
    assert shapely.coverage_is_valid(rounded)
    assert not shapely.union_all(rounded).interiors


@pytest.mark.parametrize(
    "name", ["chicago/loop.overpass.json", "new-york/lower_manhattan_brooklyn.overpass.json"]
)
def test_stacked_roads_and_rivers(shared, name):
    from scipy.sparse.csgraph import dijkstra

    units = units_of(shared / "data" / "cities" / name)
    posts = np.linspace(50, len(units.ids) - 50, 6).astype(int)
    labels = dijkstra(units.graph.matrix(units.edge_lengths), indices=posts).argmin(axis=0)
    outlines = np.array(assert_tiles(units, labels, 6))
    assert shapely.get_num_geometries(outlines).sum() <= 14
    assert shapely.contains_xy(outlines[labels], *units.xy.T).mean() > 0.85
