"""From a request to weights, with every incident accounted for."""

import json

import numpy as np
import pytest

from districting.core.errors import InputError
from districting.geo.incidents.options import IncidentOptions
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.geo.drawn import boxes, crimes, grid_paths, lines

GRID = lines(*grid_paths(3))
HALVES = ((0, 0, 100, 100), (100, 0, 200, 100))


def study_of(**options):
    return build_study(StudyRequest(**options))


def test_the_sample():
    study = study_of(sample=True)
    assert study.account["used"] == 287
    # Each crime weighs 100, and the ceiling adds less than 1 a vertex.
    assert 0 <= study.instance.total_weight - 28_700 < len(study.instance.ids)
    assert "PySAL" in study.units.attribution
    assert np.allclose(study.instance.positions, (-111.83, 33.41), atol=0.02)


def test_incidents_out_of_reach_are_counted_as_outside():
    study = study_of(streets=GRID, incidents=crimes((100, 100), (-170, -170), (9000, 0)))
    assert (study.account["used"], study.account["dropped"]["outside_area"]) == (1, 2)
    assert study.units.xy[study.incident_vertex[0]] == pytest.approx((100, 100), abs=0.01)


def test_incidents_beyond_the_boundary_do_not_count():
    incidents = crimes((50, 50), (152, 50), (190, 50))
    study = study_of(streets=GRID, boundary=boxes((0, 0, 150, 150)), incidents=incidents)
    assert study.account["used"] == 2


@pytest.mark.parametrize(("islands", "used"), [("join", 3), ("drop", 1)])
def test_each_piece_reports_its_length_and_incidents(islands, used):
    streets = lines(*grid_paths(3), [(900, 0), (900, 60)])
    study = study_of(streets=streets, islands=islands, incidents=crimes((9, 9), (900, 9), (890, 9)))
    assert [(round(piece.length), piece.incidents) for piece in study.pieces] == [
        (1200, 1),
        (60, 2),
    ]
    assert study.account["used"] == used


@pytest.mark.parametrize("point", [(-170, -170), (9000, 0)])
def test_no_incident_inside_says_where_both_lie(point):
    with pytest.raises(InputError, match=r"(?s)-87\.\d+.*-87\.\d+"):
        study_of(streets=GRID, incidents=crimes(point))


def test_all_zero_weights_offer_street_length():
    options = {
        "streets": GRID,
        "incidents": crimes((50, 50), harm=[0]),
        "incident_options": IncidentOptions(weight_column="harm"),
    }
    with pytest.raises(InputError, match=r"All weights are zero.*weight_by_length="):
        study_of(**options)
    study = study_of(**options, weight_by_length=True)
    assert (study.instance.total_weight, study.account["used"]) == (1200, 1)


def test_streets_without_incidents_stay_in_the_graph_and_are_warned_of():
    study = study_of(streets=lines(*grid_paths(12)), incidents=crimes((0, 0)))
    assert study.instance.graph.num_vertices == 140
    assert any("no incident near them" in warning for warning in study.warnings)


def test_some_incidents_weigh_as_they_would_alone():
    points = [(10, 10), (150, 90), (190, 60)]
    for area in ({"streets": GRID}, {"areas": boxes(*HALVES)}):
        study, part = (study_of(**area, incidents=crimes(*some)) for some in (points, points[1:]))
        assert np.array_equal(study.weights_of(np.ones(3, dtype=bool)), study.instance.weights)
        assert np.array_equal(study.weights_of(np.arange(3) > 0), part.instance.weights)


def test_an_incident_counts_once_on_a_border_or_a_junction():
    study = study_of(
        areas=boxes(*HALVES), incidents=crimes((100, 50), (100, 100), (150, 9), (0, 150))
    )
    assert study.instance.total_weight == study.account["used"] == 3
    on_junction = study_of(streets=GRID, incidents=crimes((100, 100)), radius=50)
    assert on_junction.instance.total_weight == 100


@pytest.mark.parametrize(
    ("values", "weights"),
    [
        ([3, 4], [3, 4]),
        ([" 3", None], [3, 0]),
        ([0.25, 1.5], [25, 150]),
        ([1 / 3, 1], [33333, 100000]),
    ],
)
def test_areas_bring_their_own_weights(values, weights):
    study = study_of(areas=boxes(*HALVES, Calls=values), area_weight_column="calls")
    assert study.instance.weights.tolist() == weights
    assert study.account is None


@pytest.mark.parametrize(
    ("column", "values", "words"),
    [
        ("calls", [1, -2], "'-2' for area '2'"),
        ("calls", ["1,234", "1,234"], "'1,234'"),
        ("calls", [0, 0], "All weights are zero"),
        ("cals", [1, 2], "Their columns are: calls"),
    ],
)
def test_bad_area_weights(column, values, words):
    with pytest.raises(InputError, match=words):
        study_of(areas=boxes(*HALVES, calls=values), area_weight_column=column)


def test_settings_hold_no_folder(tmp_path):
    GRID.to_file(tmp_path / "town.gpkg")
    crimes((9, 9)).to_csv(tmp_path / "crimes.csv")
    study = study_of(streets=str(tmp_path / "town.gpkg"), incidents=[str(tmp_path / "crimes.csv")])
    assert (study.settings["streets"], study.settings["incidents"]) == ("town.gpkg", ["crimes.csv"])
    assert tmp_path.name not in json.dumps([study.settings, study.notes, study.warnings])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Name the area"),
        ({"streets": "a"}, "nothing to balance"),
        ({"streets": "a", "areas": "b"}, "only one of streets= and areas="),
        ({"bbox": (1, 2, 3, 4), "place": "a"}, "only one of place= and bbox="),
        ({"streets": "a", "area_weight_column": "b"}, "needs areas="),
        ({"bbox": "1,2,3"}, "four numbers"),
        ({"bbox": "3,2,1,4"}, "west below east"),
        ({"preset": "gotham"}, "chicago-loop"),
        ({"sample": True, "radius": float("nan")}, "radius= must be"),
        ({"sample": True, "max_edge": 0}, "max_edge= must be"),
        ({"sample": True, "network": "fly"}, "drive, walk, all"),
        ({"streets": 7, "weight_by_length": True}, "Give a path"),
    ],
)
def test_senseless_requests(options, words):
    with pytest.raises(InputError, match=words):
        study_of(**options)


def test_carrollton_keeps_every_call_and_id(shared):
    path = shared / "data" / "cities" / "carrollton" / "areas.gpkg"
    study = study_of(areas=path, area_weight_column="CountCalls")
    assert (len(study.instance.ids), study.instance.total_weight) == (325, 129_082)
    assert "2E47" in study.instance.ids
