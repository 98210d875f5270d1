import numpy as np
import pytest
import shapely

from districting.geo.geometry.planar import faces_between


def snap_rounded(lines):
    return shapely.get_parts(shapely.polygonize([shapely.union_all(lines, grid_size=1)]))


@pytest.mark.parametrize("nudge", [0, 2, 40])
def test_the_faces_are_those_of_snap_rounding_every_line(nudge):
    """Walks on a lattice share points, repeat steps and cross; nudged, they graze each other."""
    random, found = np.random.default_rng(nudge), 0
    for _ in range(60):
        walks = [
            100 * (random.integers(0, 8, 2) + random.integers(-1, 2, (size, 2)).cumsum(axis=0))
            + random.integers(-nudge, nudge + 1, (size, 2)) * (random.random((size, 1)) < 0.3)
            for size in random.integers(2, 9, 14)
        ]
        lines = [shapely.LineString(walk) for walk in walks]
        faces, expected = faces_between(lines, 1), snap_rounded(lines)
        assert sorted(shapely.area(faces)) == sorted(shapely.area(expected))
        assert shapely.coverage_is_valid(faces)
        found += len(faces)
    assert found > 200


def test_no_lines_enclose_nothing():
    assert not len(faces_between(np.empty(0, dtype=object), 0.01))
    assert not len(faces_between([shapely.LineString([(0, 0), (0.001, 0)])], 0.01))
