"""The borders between districts: how long and how straight they are, and what they follow."""

from dataclasses import dataclass

import numpy as np
import shapely

from districting.core.arrays import FloatArray, IntArray
from districting.geo.geometry.coverage import polygons_of
from districting.geo.geometry.polylines import Polylines, number_within
from districting.planning.measures.landmarks import landmarks_of
from districting.planning.measures.memo import remembered
from districting.planning.plans.plan import Plan

STREET_METRES = 15.0
MAIN_ROAD_METRES = 20.0
LEG_METRES = 40.0

# Neighbours that were drawn one by one, up to each kerb, still share one border.
_GAP_METRES = 25.0
# Closing open gaps is slow, and not worth it for a smaller share of the outlines than this.
_UNSHARED = 0.005
# Borders are sampled this often, or more thinly where they are very long.
_STEP_METRES = 5.0
_MOST_SAMPLES = 20_000
# How far to the side of a street its district is looked for.
_SIDE_METRES = 5.0


@dataclass(frozen=True)
class BorderFigures:
    """The shares run from 0 to 1, and are None without streets, road classes or any border."""

    border_km: float
    border_on_streets: float | None
    border_on_main_roads: float | None
    border_legs: int


@remembered
def shapes_as_drawn(plan: Plan) -> np.ndarray:
    """Each district's ground, as a coverage: the polygons of its file, or else its outline.

    A file that runs far beyond the study area is cut down to it.
    """
    if plan.drawn is None:
        return np.array(plan.outlines, dtype=object)
    shapes = np.array(plan.drawn, dtype=object)
    if plan.coverage is not None and plan.coverage.partial:
        shapes = shapely.intersection(shapes, plan.study.units.boundary)
    shapes = np.array([shapely.MultiPolygon(polygons_of(shape).tolist()) for shape in shapes])
    cleaned = shapely.coverage_clean(shapes, gap_width=_GAP_METRES, merge_strategy="min_area")
    unshared = shapely.coverage_invalid_edges(cleaned, gap_width=_GAP_METRES)
    if shapely.length(unshared).sum() < _UNSHARED * shapely.length(cleaned).sum():
        return cleaned
    # Only enclosed gaps are closed, so a frame shuts in those that are open to the outside.
    wide = shapely.union_all(shapes).simplify(1).buffer(_GAP_METRES / 2, join_style="mitre")
    frame = wide.envelope.buffer(2 * _GAP_METRES) - wide.buffer(
        -_GAP_METRES / 2, join_style="mitre"
    )
    framed = np.append(shapes, frame)
    return shapely.coverage_clean(framed, gap_width=_GAP_METRES, merge_strategy="min_area")[:-1]


@remembered
def border_lines(plan: Plan) -> np.ndarray:
    """Each border between two districts once, from one meeting of three to the next."""
    rims = shapely.boundary(shapes_as_drawn(plan))
    first, second = shapely.STRtree(rims).query(rims)
    shared = shapely.intersection(rims[first[first < second]], rims[second[first < second]])
    return shapely.get_parts(shapely.line_merge(shared))


@remembered
def border_figures(plan: Plan) -> BorderFigures:
    lines, network = border_lines(plan), plan.study.network
    length = float(shapely.length(lines).sum())
    straight = shapely.simplify(lines, LEG_METRES, preserve_topology=False)
    legs = int(np.maximum(shapely.get_num_coordinates(straight) - 1, 0).sum())
    on_streets = on_main_roads = None
    if network is not None and length:
        landmarks, polylines = landmarks_of(network), Polylines.from_geometries(lines)
        line, shares, counts = samples(polylines, max(_STEP_METRES, length / _MOST_SAMPLES))
        xy, weights = polylines.points_at(line, shares), (polylines.lengths / counts)[line] / length
        near = landmarks.near(xy, MAIN_ROAD_METRES)
        is_off = np.ones(len(xy), dtype=bool)
        is_off[near.point[near.distance <= STREET_METRES]] = False
        is_off[is_off] = landmarks.water_at(xy[is_off], STREET_METRES) < 0
        on_streets = round(float(weights[~is_off].sum()), 4)
        if network.has_classes:
            on_main = np.unique(near.point[landmarks.is_main[near.line]])
            on_main_roads = round(float(weights[on_main].sum()), 4)
    return BorderFigures(round(length / 1000, 3), on_streets, on_main_roads, legs)


def samples(lines: Polylines, step: float) -> tuple[IntArray, FloatArray, IntArray]:
    """Even steps along the lines: each one's line and middle (0 to 1), and each line's count."""
    counts = np.ceil(lines.lengths / step).clip(1).astype(np.int64)
    line, rank = number_within(counts)
    return line, (rank + 0.5) / counts[line], counts


def districts_at(shapes: np.ndarray, xy: FloatArray) -> IntArray:
    """The shape that holds each point, or -1."""
    found = np.full(len(xy), -1)
    for district, shape in enumerate(shapes):
        west, south, east, north = shapely.bounds(shape)
        x, y = xy.T
        boxed = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
        found[boxed[shapely.intersects_xy(shape, x[boxed], y[boxed])]] = district
    return found


def sides_of(plan: Plan, streets: np.ndarray) -> tuple[IntArray, IntArray]:
    """The district to the left and to the right of each line's middle, or -1."""
    lines, each = Polylines.from_geometries(streets), np.arange(len(streets))
    before, middle, after = (
        lines.points_at(each, np.full(len(each), s)) for s in (0.49, 0.5, 0.51)
    )
    aside = _SIDE_METRES * to_the_left(after - before)
    outlines = np.array(plan.outlines, dtype=object)
    return districts_at(outlines, middle + aside), districts_at(outlines, middle - aside)


def to_the_left(runs: FloatArray) -> FloatArray:
    """The unit vector at a right angle to each, anticlockwise."""
    return runs[:, ::-1] * (-1, 1) / np.hypot(*runs.T).clip(1e-9)[:, None]
