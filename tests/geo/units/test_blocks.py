from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from districting.core.errors import InputError
from districting.core.graph import connected_pieces
from districting.geo.crs import from_degrees
from districting.geo.units.saved import units_from_parts, units_parts
from districting.planning.analyses.backbone import find_backbone
from districting.planning.analyses.corridor import find_corridor
from districting.planning.analyses.sites import hot_spots_of
from districting.planning.exports.study_file import read_study
from districting.planning.study.build import build_study, load_units
from districting.planning.study.options import StudyRequest
from districting.planning.study.split import split_study
from tests.geo.drawn import boxes, crimes, degrees, grid_paths, lines, units_of


def blocks_of(*paths, **columns):
    return units_of(lines(*paths, **columns), units="blocks")


def study_of(paths, points, **options):
    request = StudyRequest(
        streets=lines(*paths), incidents=crimes(*points), units="blocks", **options
    )
    return build_study(request)


def at(units, x, y):
    return units.unit_at(shapely.Point(from_degrees(degrees((x, y)), units.crs)[0]), 1)


def edge(units, one, other):
    return units.graph.find_edges([at(units, *one), at(units, *other)])[0]


def moved(paths, x, y):
    return [[(east + x, north + y) for east, north in path] for path in paths]


def check_cover(units):
    assert shapely.is_valid(units.polygons).all()
    assert shapely.coverage_is_valid(units.polygons)
    missed = shapely.union_all(units.polygons).symmetric_difference(units.boundary)
    assert missed.buffer(-0.05).is_empty
    assert shapely.contains_xy(units.polygons, *units.xy.T).all()
    assert units.graph.num_pieces == 1


def tangled_town(seed):
    """A bent grid with streets missing, dead ends, diagonals and a long road out."""
    random = np.random.default_rng(seed)
    shifts = random.uniform(-35, 35, (7, 7, 2))
    paths = [
        [np.add((x, y), shifts[x // 100, y // 100]) for x, y in path]
        for path in grid_paths(7)
        if random.random() < 0.8
    ]
    starts = [paths[row][0] for row in random.choice(len(paths), 12)]
    paths += [[start, start + random.uniform(-120, 120, 2)] for start in starts]
    return [*paths, [paths[0][0], (-900, -400)]]


def test_a_grid_gives_its_squares_with_the_fringe_shared_among_them():
    units = blocks_of(*grid_paths(5))
    check_cover(units)
    assert (len(units.ids), units.graph.num_edges) == (16, 24)
    assert units.square_metres[at(units, 150, 150)] == pytest.approx(10_000, abs=5)
    assert at(units, -20, 150) == at(units, 50, 150)
    assert units.street_lengths.sum() == pytest.approx(4_000, abs=1)


@pytest.mark.parametrize("seed", range(6))
def test_any_streets_are_covered_whatever_their_order(seed):
    paths = tangled_town(seed)
    units, again = blocks_of(*paths), blocks_of(*(path[::-1] for path in paths[::-1]))
    check_cover(units)
    assert units.ids == again.ids
    assert np.array_equal(units.graph.edges, again.graph.edges)
    assert not shapely.is_empty(shapely.buffer(units.polygons, -14)).any()


def test_streets_that_run_out_to_the_edge_enclose_blocks_against_it():
    across = [[(0, y), (300, y)] for y in (100, 200)]
    units = blocks_of(*across, *([(y, x) for x, y in path] for path in across))
    check_cover(units)
    assert at(units, 150, 30) != at(units, 70, 70) != at(units, 30, 150)


@pytest.mark.parametrize("crossings", [range(0, 401, 100), (0, 400)])
def test_a_dual_carriageway_is_one_border(crossings):
    crossovers = [[(x, 200), (x, 218)] for x in crossings]
    half = [path for path in grid_paths(5) if max(y for _, y in path) <= 200]
    units = blocks_of(*half, *moved(half, 0, 218), *crossovers)
    check_cover(units)
    assert len(units.ids) == 16
    for x in (50, 150, 250, 350):
        assert at(units, x, 209.5) in (at(units, x, 150), at(units, x, 250))
        is_crossed = x - 50 in crossings or x + 50 in crossings
        assert edge(units, (x, 150), (x, 250)) >= 0 or not is_crossed


def test_a_tunnel_bounds_nothing():
    paths = [*grid_paths(4), [(0, 0), (300, 300)]]
    assert len(blocks_of(*paths, tunnel=["no"] * 24 + ["yes"]).ids) == 9


@pytest.mark.parametrize(
    ("key", "value"), [("highway", "motorway"), ("railway", "rail"), ("waterway", "river")]
)
def test_a_barrier_is_a_cheap_border_and_is_crossed_only_by_a_street(key, value):
    bank = grid_paths(5)
    bridges = [[(x, 400), (x, 600)] for x in (0, 400)]
    streets = lines(*bank, *moved(bank, 0, 600), *bridges, highway=["residential"] * 82)
    frame = pd.concat([streets, lines([(-300, 500), (700, 500)], **{key: [value]})])
    units = units_of(frame, units="blocks")
    check_cover(units)
    assert at(units, 200, 480) != at(units, 200, 520)
    across = edge(units, (200, 480), (200, 520))
    assert units.edge_costs[across] < 2 * units.edge_costs[edge(units, (150, 150), (150, 250))]

    frame = frame[~frame.intersects(shapely.MultiPoint([(0, 450), (400, 450)]))]
    frame = pd.concat([frame, lines([(0, 400), (0, 600)], highway=["residential"])])
    units = units_of(frame, units="blocks")
    is_north = units.xy[:, 1] > from_degrees(degrees((0, 500)), units.crs)[0, 1]
    crossing = units.graph.edges[is_north[units.graph.edges].sum(axis=1) == 1]
    assert len(crossing)
    assert not np.isin(crossing, [at(units, 350, 350), at(units, 350, 650)]).any()


def test_two_banks_that_only_bridges_pass_are_not_one_block():
    bank = grid_paths(5)
    stubs = [[(x, 600), (x, 540)] for x in (100, 200, 300)] + [
        [(x, 400), (x, 460)] for x in (150, 250)
    ]
    bridges = [[(50, 300), (50, 700)], [(350, 300), (350, 700)]]
    paths = [*bank, *moved(bank, 0, 600), *stubs, *bridges]
    units = blocks_of(*paths, bridge=["no"] * 85 + ["yes"] * 2)
    assert at(units, 160, 440) != at(units, 190, 560)


def test_a_short_side_does_not_hold_a_district_together():
    south = [[(0, 0), (100, 0), (200, 0)], *([(x, 0), (x, 100)] for x in (0, 100, 200))]
    north = [[(0, 200), (120, 200), (200, 200)], *([(x, 100), (x, 200)] for x in (0, 120, 200))]
    units = blocks_of(*south, *north, [(0, 100), (100, 100), (120, 100), (200, 100)])
    assert edge(units, (50, 150), (150, 50)) < 0
    assert (units.graph.num_edges, units.touching.num_edges) == (4, 5)


@pytest.mark.parametrize("seed", range(3))
def test_neighbours_can_be_driven_between_on_their_own_streets(seed):
    units = blocks_of(*tangled_town(seed))
    network = units.network
    needed = 0
    for pair in units.graph.edges:
        near = shapely.dwithin(shapely.union_all(units.polygons[pair]), network.lines, 17)
        parts = connected_pieces(len(network.xy), network.segment_ends[near & network.is_street])
        if len(set(parts[units.access[pair]])) > 1:
            others = units.graph.edges[(units.graph.edges != pair).any(axis=1)]
            assert connected_pieces(len(units.ids), others).any()
            needed += 1
    assert needed <= 2


def test_islands_are_blocks_joined_by_a_link():
    units = blocks_of(*grid_paths(3), *moved(grid_paths(2), 2_000, 0), [(0, 2_000), (90, 2_000)])
    check_cover(units)
    assert (len(units.ids), len(units.links)) == (6, 2)
    assert [piece.vertices for piece in units.pieces] == [4, 1, 1]


def test_main_roads_are_cheap_and_turns_are_dear():
    paths = grid_paths(5)
    kinds = ["AR" if all(y == 200 for _, y in path) else "RS" for path in paths]
    frame = lines(*paths, Kind=kinds)
    units = units_of(frame, units="blocks", road_class_column="kind", main_roads=["ar"])
    main, onward = edge(units, (150, 150), (150, 250)), edge(units, (250, 150), (250, 250))
    side = edge(units, (150, 150), (250, 150))
    assert units.edge_costs[main] < units.edge_costs[side] / 2
    turns = {
        frozenset(pair): cost
        for pair, cost in zip(units.turns[0].tolist(), units.turns[1], strict=True)
    }
    assert turns[frozenset((main, side))] > units.edge_costs[main]
    assert frozenset((main, onward)) not in turns


def test_a_tail_one_block_wide_costs_more():
    units = blocks_of(*grid_paths(12))
    south, north = (edge(units, (550, 550), (550, y)) for y in (450, 650))
    assert sorted((south, north)) in np.sort(units.turns[0]).tolist()
    along_the_edge = edge(units, (550, 50), (550, 150))
    assert units.edge_costs[along_the_edge] > 1.5 * units.edge_costs[south]


def test_too_few_blocks_name_the_other_units():
    units = blocks_of(*grid_paths(3))
    units.check_count(4)
    with pytest.raises(InputError, match=r"only 4 blocks.*units='junctions'.*areas="):
        units.check_count(5)
    assert len(blocks_of([(0, 0), (900, 0)]).ids) == 1


def test_an_incident_is_shared_by_the_blocks_that_it_touches():
    study = study_of(grid_paths(4), [(100, 100), (250, 200), (50, 250), (205, 50), (900, 900)])
    weights = {
        point: study.instance.weights[at(study.units, *point)]
        for point in [(50, 50), (250, 150), (50, 250), (250, 50), (150, 50)]
    }
    near = 100 / (1 + np.exp(-0.5))
    assert list(weights.values()) == pytest.approx([25, 50, 100, near, 125 - near], abs=1.5)
    assert len(study.incidents) == 4
    assert study.incident_vertex[2] == at(study.units, 50, 250)
    assert study_of(grid_paths(4), [(50, 50)], radius=400).instance.weights.all()


@pytest.mark.parametrize("units", ["blocks", "junctions"])
def test_groups_weigh_as_each_would_alone(units):
    points = np.random.default_rng(0).uniform(0, 300, (60, 2))
    streets, groups = lines(*grid_paths(4)), np.arange(60) % 3 - 1
    study = build_study(StudyRequest(streets=streets, incidents=crimes(*points), units=units))
    for group, weights in enumerate(study.weights_by(groups, 2)):
        alone = StudyRequest(
            streets=streets, incidents=crimes(*points[groups == group]), units=units
        )
        assert np.array_equal(weights, build_study(alone).instance.weights)


def test_a_line_splits_blocks_once_and_leaves_no_slivers():
    study = study_of(grid_paths(4), [(150, 120), (150, 180)])

    def line(y):
        return [shapely.LineString(from_degrees(degrees((-200, y), (500, y)), study.units.crs))]

    split = split_study(study, line(150))
    check_cover(split.units)
    assert len(split.units.ids) == 12
    assert sorted(split.instance.weights)[-2:] == [100, 100]
    assert split_study(split, line(150)) is split
    assert split_study(study, line(105)) is study


def test_saving_keeps_blocks_and_refuses_parts_that_do_not_fit():
    units = blocks_of(*tangled_town(0))
    parts = units_parts(units)
    again = units_from_parts(parts)
    assert (type(again), again.ids) == (type(units), units.ids)
    assert units_parts(again) == parts
    for name in ("access.npy", "edge_costs.npy", "turns.npy", "units.parquet"):
        with pytest.raises(InputError, match="damaged"):
            units_from_parts({**parts, name: units_parts(blocks_of(*grid_paths(3)))[name]})


def test_a_study_of_format_version_2_still_opens():
    study, (plan,) = read_study(Path(__file__).parents[2] / "fixtures" / "town-v2.study")
    assert (study.units.plural, len(study.units.ids), plan.k) == ("blocks", 25, 2)
    assert study.units.edge_costs.shape == (study.units.graph.num_edges,)
    assert plan.weights.sum() == study.instance.total_weight
    assert study.driving.minutes_from(np.array([0])).shape == (1, 25)


def test_the_analyses_follow_the_streets_between_blocks():
    study = study_of(grid_paths(6), [(40, 40), (440, 40), (440, 440), (440, 450)])
    streets = gpd.GeoSeries(study.network.lines, crs=study.units.crs).buffer(1).union_all()
    for analysis in (find_corridor(study), find_backbone(hot_spots_of(study, 2))):
        links = analysis.layers["link"].to_crs(study.units.crs)
        assert len(links)
        assert links.within(streets).all()
        assert analysis.study is study


def test_areas_take_roads_and_the_costs_of_blocks():
    areas = boxes(*((x, y, x + 100, y + 100) for x in (0, 100) for y in (0, 100)))
    paths = grid_paths(3)
    classes = ["primary" if all(x == 100 for x, _ in path) else "residential" for path in paths]
    units = load_units(
        StudyRequest(areas=areas, roads=lines(*paths, highway=classes), border_costs=True)
    )
    assert np.hypot(*(units.network.xy[units.access] - units.xy).T).max() < 75
    assert (
        units.edge_costs[edge(units, (50, 50), (150, 50))]
        < units.edge_costs[edge(units, (50, 50), (50, 150))]
    )
    assert units_parts(units_from_parts(units_parts(units))) == units_parts(units)
    with pytest.raises(InputError, match="None of the roads= lies near"):
        load_units(StudyRequest(areas=areas, roads=lines([(50_000, 0), (50_100, 0)])))
