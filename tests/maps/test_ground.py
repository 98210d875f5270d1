import numpy as np
import pytest

from districting.maps.assets import map_script
from districting.maps.drawing.density import density_data, honeycomb
from districting.maps.drawing.packing import packed
from districting.maps.ground import ground_data, weight_steps
from tests.planning import town


@pytest.fixture
def script(window):
    """Evaluate JavaScript beside the map's own, with a `value` from Python."""
    page = window.open("about:blank")
    page.add_script_tag(content=map_script())
    return lambda expression, value: page.evaluate(f"(value) => {expression}", value)


def test_each_street_is_two_halves_that_touch_their_own_vertices(script):
    study = town.study()
    ground = script("({...new Ground(value)})", ground_data(study))
    vertices = np.array(ground["vertices"])
    assert vertices[:, ::-1] == pytest.approx(study.units.lonlat, abs=1e-5)
    assert len(ground["shapes"]) == 2 * len(study.network.segments)
    for half, owner in zip(ground["shapes"], ground["owners"], strict=True):
        assert np.abs(half - vertices[owner]).sum(axis=1).min() < 3e-5


def test_packed_numbers_come_back_as_they_were(script):
    numbers = [0, 1, -1, 15, 16, -16, -17, 511, 512, 10**6, -(2**40), 2**51]
    assert script("unpack(value)", packed(numbers)) == numbers


def test_areas_are_rings_named_by_their_ids():
    ground = ground_data(town.area_study())
    assert set(ground["names"]) == {f"Area 2E4{number}" for number in range(9)}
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
