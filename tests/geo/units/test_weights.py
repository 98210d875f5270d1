import math

import numpy as np
import pytest

from districting.core.errors import InputError
from districting.geo.units.weights import gaussian_weights


def naive(vertices, incidents, severities, radius, sigma):
    """The formula of the thesis, section 6.1, with an allowance for rounding."""
    sums, nearest = [0.0] * len(vertices), []
    for incident, severity in zip(incidents, severities, strict=True):
        distances = [math.dist(incident, vertex) for vertex in vertices]
        density = {
            vertex: math.exp(-((d / radius) ** 2) / (2 * sigma**2)) / (sigma * math.sqrt(math.tau))
            for vertex, d in enumerate(distances)
            if d <= radius
        }
        for vertex, value in density.items():
            sums[vertex] += severity * value / sum(density.values())
        nearest.append(distances.index(min(distances)) if density else -1)
    return [math.ceil(100 * total - 1e-9) for total in sums], nearest


@pytest.mark.parametrize("seed", range(40))
def test_equal_to_the_formula(seed):
    random = np.random.default_rng(seed)
    # Points on a lattice tie with each other and fall exactly on the radius.
    step, extent = random.choice([0.001, 40]), random.choice([300, 1500, 60_000])
    vertices = (random.uniform(0, extent, (60, 2)) / step).round() * step
    incidents = vertices[random.integers(60, size=120)] + random.normal(0, 150, (120, 2))
    incidents = (incidents / step).round() * step
    severities = random.choice([0, 1, 1, 2.5], 120)
    radius, sigma = random.choice([80, 200, 1000]), random.choice([0.3, 0.5, 2])
    weights, nearest = gaussian_weights(vertices, incidents, severities, radius=radius, sigma=sigma)
    assert (weights.tolist(), nearest.tolist()) == naive(
        vertices, incidents, severities, radius, sigma
    )


def test_whole_shares_are_not_rounded_up():
    assert gaussian_weights([[0, 0]], [[37.3, 11.1]])[0].tolist() == [100]
    ring = [
        [100 * math.cos(turn * math.tau / 5), 100 * math.sin(turn * math.tau / 5)]
        for turn in range(5)
    ]
    assert gaussian_weights(ring, np.zeros((100_001, 2)))[0].tolist() == [2_000_020] * 5


def test_an_incident_out_of_reach_counts_nowhere():
    weights, nearest = gaussian_weights([[0, 0], [0, 0]], [[200, 0], [200.01, 0], [math.inf, 0]])
    assert (weights.tolist(), nearest.tolist()) == ([50, 50], [0, -1, -1])
    assert gaussian_weights([[0, 0]], np.empty((0, 2)))[0].tolist() == [0]


def test_the_order_of_incidents_changes_nothing():
    # Severities so large that a change in the last bit of a sum would show in the weights.
    random = np.random.default_rng(0)
    vertices, incidents = random.uniform(0, 200, (3, 2)), random.integers(0, 200, (3000, 2))
    severities, order = random.uniform(0, 5e10, 3000), random.permutation(3000)
    weights, nearest = gaussian_weights(vertices, incidents, severities)
    shuffled, shuffled_nearest = gaussian_weights(vertices, incidents[order], severities[order])
    assert (shuffled.tolist(), shuffled_nearest.tolist()) == (
        weights.tolist(),
        nearest[order].tolist(),
    )


def test_a_tiny_sigma_gives_all_to_the_nearest_vertex():
    assert gaussian_weights([[0, 0], [150, 0]], [[50, 0]], sigma=1e-4)[0].tolist() == [100, 0]


@pytest.mark.parametrize(
    "options", [{"radius": 0}, {"sigma": math.nan}, {"severity": [-1]}, {"severity": [1e300]}]
)
def test_senseless_settings_are_refused(options):
    with pytest.raises(InputError):
        gaussian_weights([[0, 0]], [[0, 0]], **options)
