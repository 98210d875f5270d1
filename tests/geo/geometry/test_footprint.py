import numpy as np
import shapely

from districting.geo.geometry import footprint


def test_leaving_out_a_large_citys_inland_points_changes_nothing(monkeypatch):
    """An L of streets, with a park in it and a road that leads away."""
    corners = [(x, y) for x in range(45) for y in range(45) if min(x, y) < 22]
    corners = [(x, y) for x, y in corners if not (5 < x < 14 and 5 < y < 14)]
    steps = [((x, y), end) for x, y in corners for end in ((x + 1, y), (x, y + 1))]
    lines = shapely.linestrings(120.0 * np.array([*steps, ((45, 5), (70, 9))]))
    whole = footprint.street_footprint(lines)
    monkeypatch.setattr(footprint, "_FEW_POINTS", 0)
    points = shapely.get_coordinates(lines)
    assert len(footprint._without_inland(points)[0]) < 0.8 * len(points)
    assert footprint.street_footprint(lines).symmetric_difference(whole).area < 1e-3 * whole.area
