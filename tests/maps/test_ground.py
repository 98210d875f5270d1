import numpy as np
import pytest

from districting.maps.density import density_data, honeycomb
from districting.maps.ground import ground_data, weight_steps
from tests.planning import town


def decoded(points):
    return np.reshape(points["steps"], (-1, 2)).cumsum(axis=0)[:, ::-1] / points["perDegree"]


def test_each_street_is_two_halves_that_touch_their_own_vertices():
    study = town.study()
    ground = ground_data(study)
    vertices = decoded(ground["vertices"])
    assert vertices == pytest.approx(study.units.lonlat, abs=1e-5)
    halves = np.split(decoded(ground["points"]), np.cumsum(ground["sizes"])[:-1])
    assert len(halves) == 2 * len(study.units.segments)
    for half, owner in zip(halves, ground["owners"], strict=True):
        assert np.abs(half - vertices[owner]).sum(axis=1).min() < 3e-5


def test_areas_are_rings_named_by_their_ids():
    ground = ground_data(town.area_study())
    names = {ground["names"][code] for code in ground["nameCodes"]}
    assert names == {f"Area 2E4{number}" for number in range(9)}
    assert ground["isAreas"]
    assert ground["density"] is None


def test_every_point_counts_once_for_the_nearest_hexagon():
    points = np.random.default_rng(0).uniform(-500, 500, (2000, 2))
    centres, counts = honeycomb(points, 100)
    nearest = np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=1)
    assert np.bincount(nearest).tolist() == counts.tolist()


def test_density_holds_no_incident_of_its_own():
    study = town.study()
    dots = np.array(density_data(study)["dots"])
    own = set(
        zip(study.incidents.latitude.round(5), study.incidents.longitude.round(5), strict=True)
    )
    assert 0 < len(dots) < len(study.incidents) / 4
    assert own.isdisjoint(map(tuple, dots[:, :2]))


@pytest.mark.parametrize(
    ("weights", "steps"),
    [([0, 0], []), ([0, 7, 7], [7]), ([1234] * 50 + [98765] * 50, [1200, 98000])],
)
def test_workload_colours_begin_at_round_numbers(weights, steps):
    assert weight_steps(np.array(weights)) == steps
