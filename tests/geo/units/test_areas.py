"""Patrol areas as vertices."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from districting.core.errors import InputError
from districting.geo.layers.polygons import locate, read_polygons
from districting.planning.study.build import load_units
from districting.planning.study.options import StudyRequest
from tests.geo.drawn import TOWN, boxes, lines

#  2 3
#  0 1
QUARTERS = [(0, 0, 100, 100), (100, 0, 200, 100), (0, 100, 100, 200), (100, 100, 200, 200)]
AROUND = [[0, 1], [0, 2], [1, 3], [2, 3]]


def units_of(areas, **options):
    return load_units(StudyRequest(areas=areas, **options))


def test_neighbours_share_a_border_and_not_just_a_corner():
    assert units_of(boxes(*QUARTERS)).graph.edges.tolist() == AROUND


@pytest.mark.parametrize("seed", range(8))
def test_slivers_and_overlaps_change_nothing(seed):
    noise = np.random.default_rng(seed).uniform(-0.3, 0.3, (4, 4))
    units = units_of(boxes(*(np.array(QUARTERS) + noise)))
    assert units.graph.edges.tolist() == AROUND
    assert shapely.coverage_is_valid(units.polygons)
    assert units.boundary.geom_type == "Polygon"
    assert not units.boundary.interiors


def test_a_border_needs_no_common_corners():
    units = units_of(boxes((0, 0, 100, 900), (100, 300, 200, 400), (100, 400, 200, 500)))
    assert units.graph.edges.tolist() == [[0, 1], [0, 2], [1, 2]]
    assert len(units.pieces) == 1


def test_blocks_drawn_to_the_kerb_are_neighbours_across_the_street():
    units = units_of(boxes(*(np.array(QUARTERS) + np.array([8, 8, -8, -8]))))
    assert (units.graph.find_edges(AROUND) >= 0).all()


def test_an_island_is_linked_to_the_nearest_shore_or_dropped():
    frame = boxes(*QUARTERS, (500, 150, 560, 190))
    assert units_of(frame).graph.neighbours_of(4).tolist() == [3]
    dropped = units_of(frame, islands="drop")
    assert dropped.ids == ("1", "2", "3", "4")
    assert [(p.fate, round(p.area)) for p in dropped.pieces] == [("main", 40000), ("dropped", 2400)]


def test_an_area_inside_another_keeps_its_ground():
    units = units_of(boxes((0, 0, 200, 200), (50, 50, 150, 150)))
    assert shapely.area(units.polygons).round().tolist() == [30000, 10000]
    assert "under others" in units.warnings[0]


def test_invalid_rings_are_mended():
    bow_tie = shapely.Polygon([(0, 0), (100, 100), (100, 0), (0, 100)])
    flat = shapely.Polygon([(0, 0), (50, 0), (99, 0)])
    frame = gpd.GeoDataFrame(geometry=[bow_tie, flat, shapely.box(*QUARTERS[1])], crs=TOWN)
    assert read_polygons(frame).area.tolist() == [5000, 10000]
    assert units_of(frame).graph.num_edges == 1


@pytest.mark.parametrize("name", ["a.geojson", "a.shp", "a.gpkg", "a.csv"])
def test_ids_stay_text(tmp_path, name):
    ids = ("2E47", "007", "NA", "1.50")
    frame = boxes(*QUARTERS, OBJECTID=[1, 2, 3, 4], beat=[1, 1, 2, 2], grid=ids).to_crs(4326)
    if name == "a.csv":
        frame.to_wkt(rounding_precision=9).to_csv(tmp_path / name, index=False)
    else:
        frame.to_file(tmp_path / name)
    assert units_of(tmp_path / name).ids == ids
    assert units_of(tmp_path / name, area_id_column="objectid").ids == ("1", "2", "3", "4")
    with pytest.raises(InputError, match="2 areas have '1'"):
        units_of(tmp_path / name, area_id_column="beat")


def test_a_boundary_keeps_the_areas_that_lie_mostly_inside():
    assert units_of(boxes(*QUARTERS), boundary=boxes((0, 0, 120, 200))).ids == ("1", "3")
    with pytest.raises(InputError, match="No areas lie inside the boundary"):
        units_of(boxes(*QUARTERS), boundary=boxes((900, 0, 999, 99)))


def test_lines_are_sent_to_streets():
    with pytest.raises(InputError, match="streets="):
        units_of(lines([(0, 0), (9, 9)]))


def test_a_point_on_a_border_or_corner_has_exactly_one_area():
    shapes = boxes(*QUARTERS).geometry
    points = np.array([(100, 100), (100, 50), (150, 100), (150, 150), (205, 150), (300, 0)], float)
    assert locate(shapes, points).tolist() == [0, 0, 1, 3, -1, -1]
    assert locate(shapes, points, reach=10).tolist() == [0, 0, 1, 3, 3, -1]
