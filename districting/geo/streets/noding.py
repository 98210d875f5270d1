"""Finding the junctions of GIS lines, which say where streets run but not where they meet."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.graph import Graph, connected_pieces
from districting.geo.geometry.polylines import cross_product
from districting.geo.streets.linework import Linework, points_used, unnamed

_SAME_POINT_METRES = 0.05
_NEAR_MISS_METRES = 3.0
# A copy of a line strays this far from it when coordinates are rounded to six decimals.
_SAME_LINE_METRES = 0.2
# Heights that differ by this much are a road and the bridge over it.
CLEARANCE_METRES = 3.0


def noded(linework: Linework, heights: FloatArray, decks: IntArray) -> Linework:
    """Join lines that share no points yet.

    They join where they have a point in common, where one ends on or just short of another, and,
    only in a file that is not split at its junctions, where they cross.

    Parameters
    ----------
    heights
        Metres above the ground per point; zeros where unknown.
    decks
        Per step, 0 on the ground and another number for each level of bridge or tunnel.
    """
    steps = _merged(linework, heights, decks)
    is_step = steps[:, 0] != steps[:, 1]
    is_tip = np.bincount(linework.steps.ravel(), minlength=len(heights)) == 1
    tips = points_used(steps[is_tip[linework.steps]])
    linework = replace(linework, steps=steps[is_step], ways=linework.ways[is_step])
    decks = decks[is_step]
    tree = shapely.STRtree(shapely.linestrings(linework.xy[linework.steps]))
    degrees = np.diff(Graph.from_edges(len(heights), linework.steps).offsets)

    touched, touch_shares, ends = _touches(linework, tree, tips, degrees, heights, decks)
    pairs = tree.query(tree.geometries).T
    pairs = pairs[(pairs[:, 0] < pairs[:, 1]) & (decks[pairs[:, 0]] == decks[pairs[:, 1]])]
    crossed, cross_shares = _crossings(linework, pairs, heights)
    doubled, double_shares, bends = _overlaps(linework, pairs, heights)
    notes = ["Some streets are drawn twice, and count once."] if len(doubled) else []
    if len(ends):
        notes.append(
            f"Joined {len(ends):,} line ends to a street that they touch, or miss by under "
            f"{_NEAR_MISS_METRES:g} m."
        )
    # A file that was split at its junctions has many more of those than it has bridges.
    if len(crossed) <= np.count_nonzero(degrees > 2):
        crossed, cross_shares = crossed[:0], cross_shares[:0]
    if count := np.count_nonzero((np.abs(cross_shares - 0.5) < 0.5 - 1e-6).all(axis=1)):
        notes.append(
            f"The lines are not split where they meet, so {count:,} crossings were made "
            "junctions. Only a bridge, tunnel or layer column, or heights, keep a crossing apart."
        )
    crossings = len(heights) + np.arange(len(crossed))
    linework = replace(
        linework,
        xy=np.vstack(
            [linework.xy, _along(linework.xy, linework.steps[crossed[:, 0]], cross_shares[:, 0])]
        ),
        ids=np.concatenate([linework.ids, unnamed(len(crossed))]),
    )
    return _split(
        linework,
        np.concatenate([touched, doubled, crossed.ravel()]),
        np.concatenate([touch_shares, double_shares, cross_shares.ravel()]),
        np.concatenate([ends, bends, np.repeat(crossings, 2)]),
    ).noting(*notes)


def _merged(linework: Linework, heights: FloatArray, decks: IntArray) -> IntArray:
    """The steps, with one point standing for all that lie on the same spot and level."""
    xy, steps = linework.xy, linework.steps
    used = points_used(steps)
    first, second = used[KDTree(xy[used]).query_pairs(_SAME_POINT_METRES, output_type="ndarray")].T
    deck_of = np.zeros(len(xy), dtype=np.int64)
    deck_of[steps] = decks[:, None]
    is_tip = np.bincount(steps.ravel(), minlength=len(xy)) == 1
    # A bridge comes down to the ground at its ends, and passes over all else.
    meet = deck_of[first] == deck_of[second]
    is_end = (
        is_tip & ~_runs_on(linework, np.column_stack([first, second])[meet])
        if decks.any()
        else is_tip
    )
    meet |= is_tip[first] & is_tip[second] & (is_end[first] | is_end[second])
    meet &= np.abs(heights[first] - heights[second]) < CLEARANCE_METRES
    return _representatives(xy, np.column_stack([first, second])[meet])[steps]


def _runs_on(linework: Linework, same: IntArray) -> BoolArray:
    """Whether lines leave each point in opposite directions, given the pairs that are one point."""
    xy, spot = linework.xy, connected_pieces(len(linework.xy), same)
    tails, heads = np.vstack([linework.steps, linework.steps[:, ::-1]]).T
    angles = np.arctan2(*(xy[heads] - xy[tails]).T)
    pull = np.hypot(*(np.bincount(spot[tails], part(angles), len(xy)) for part in (np.sin, np.cos)))
    return (pull < np.bincount(spot[tails], minlength=len(xy)) / 2)[spot]


def _representatives(xy: FloatArray, pairs: IntArray) -> IntArray:
    """For each point, the westernmost of all the points that `pairs` chain it to."""
    groups = connected_pieces(len(xy), pairs)
    order = np.lexsort((xy[:, 1], xy[:, 0]))
    return order[np.unique(groups[order], return_index=True)[1]][groups]


def _touches(
    linework: Linework,
    tree: shapely.STRtree,
    tips: IntArray,
    degrees: IntArray,
    heights: FloatArray,
    decks: IntArray,
) -> tuple[IntArray, FloatArray, IntArray]:
    """Where line ends meet other lines: the step met, the share of the way along it, the end."""
    xy, steps = linework.xy, linework.steps
    tips = tips[degrees[tips] > 0]
    reach = np.where(degrees[tips] == 1, _NEAR_MISS_METRES, _SAME_POINT_METRES)
    which, met = tree.query(shapely.points(xy[tips]), predicate="dwithin", distance=reach)
    ends = tips[which]
    start, run = xy[steps[met, 0]], xy[steps[met, 1]] - xy[steps[met, 0]]
    shares = (((xy[ends] - start) * run).sum(axis=1) / (run**2).sum(axis=1).clip(1e-12)).clip(0, 1)
    gaps = np.hypot(*(start + shares[:, None] * run - xy[ends]).T)
    is_level = np.abs(_along(heights, steps[met], shares) - heights[ends]) < CLEARANCE_METRES
    deck_of = np.zeros(len(xy), dtype=np.int64)
    deck_of[steps[decks != 0]] = decks[decks != 0, None]
    is_through = degrees[ends] > 1
    # A loose end with a wrong height still belongs to the line end that it lies on.
    is_at_tip = np.isin(steps[met, (shares > 0.5).astype(np.int64)], tips) & (shares % 1 == 0)
    fits = (is_level & (deck_of[ends] == decks[met])) | (
        ~is_through & (is_at_tip | (is_level & (decks[met] == 0)))
    )
    fits &= ~_is_close_by_street(linework, ends, steps[met])
    order = np.flatnonzero(fits)[np.lexsort((gaps[fits], ends[fits]))]
    nearest = order[np.diff(ends[order], prepend=-1) != 0]
    return met[nearest], shares[nearest], ends[nearest]


def _is_close_by_street(linework: Linework, points: IntArray, steps: IntArray) -> np.ndarray:
    """Whether a few metres of street lead from each point to its step: then it is no miss."""
    graph = Graph.from_edges(len(linework.xy), linework.steps)
    is_close = (steps == points[:, None]).any(axis=1)
    for row in np.flatnonzero(~is_close).tolist():
        origin, targets = linework.xy[points[row]], set(steps[row].tolist())
        seen, queue = {int(points[row])}, [int(points[row])]
        while queue and not seen & targets:
            around = graph.neighbours_of(queue.pop())
            near = around[np.hypot(*(linework.xy[around] - origin).T) <= 2 * _NEAR_MISS_METRES]
            queue += [point for point in near.tolist() if point not in seen]
            seen.update(queue)
        is_close[row] = bool(seen & targets)
    return is_close


def _overlaps(
    linework: Linework, pairs: IntArray, heights: FloatArray
) -> tuple[IntArray, FloatArray, IntArray]:
    """Where one step runs along another: the step, the share of its way, and the other's end."""
    xy, steps = linework.xy, linework.steps
    hosts, guests = np.vstack([pairs, pairs[:, ::-1]]).T
    start, run = xy[steps[hosts, 0]], xy[steps[hosts, 1]] - xy[steps[hosts, 0]]
    lengths = np.hypot(*run.T).clip(1e-9)
    offsets = [xy[ends] - start for ends in steps[guests].T]
    aside = np.maximum(*(np.abs(cross_product(run, offset)) for offset in offsets)) / lengths
    along = np.column_stack([(run * offset).sum(axis=1) for offset in offsets]) / lengths[:, None]
    within = along.clip(0, lengths[:, None])
    is_along = (aside < _SAME_LINE_METRES) & (
        np.abs(within[:, 0] - within[:, 1]) > _NEAR_MISS_METRES
    )
    is_inner = (along > _SAME_POINT_METRES) & (along < lengths[:, None] - _SAME_POINT_METRES)
    rows, sides = np.nonzero(is_along[:, None] & is_inner)
    hosts, shares, ends = (
        hosts[rows],
        along[rows, sides] / lengths[rows],
        steps[guests[rows], sides],
    )
    is_level = np.abs(_along(heights, steps[hosts], shares) - heights[ends]) < CLEARANCE_METRES
    return hosts[is_level], shares[is_level], ends[is_level]


def _crossings(
    linework: Linework, pairs: IntArray, heights: FloatArray
) -> tuple[IntArray, FloatArray]:
    """Pairs of steps that cross on one level without a shared point, and how far along each."""
    xy, steps = linework.xy, linework.steps
    one, other = steps[pairs[:, 0]], steps[pairs[:, 1]]
    is_apart = (one[:, :, None] != other[:, None, :]).all(axis=(1, 2))
    pairs, one, other = pairs[is_apart], one[is_apart], other[is_apart]
    run, other_run = xy[one[:, 1]] - xy[one[:, 0]], xy[other[:, 1]] - xy[other[:, 0]]
    between = xy[other[:, 0]] - xy[one[:, 0]]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.column_stack([cross_product(between, other_run), cross_product(between, run)])
        shares /= cross_product(run, other_run)[:, None]
        cross = (np.abs(shares - 0.5) <= 0.5 + 1e-9).all(axis=1)
    pairs, shares = pairs[cross], shares[cross].clip(0, 1)
    rise = _along(heights, one[cross], shares[:, 0]) - _along(heights, other[cross], shares[:, 1])
    return pairs[np.abs(rise) < CLEARANCE_METRES], shares[np.abs(rise) < CLEARANCE_METRES]


def _split(linework: Linework, cut: IntArray, shares: FloatArray, points: IntArray) -> Linework:
    """Lead each `cut` step through a point, at a share of its way."""
    xy, steps = linework.xy, linework.steps
    every = np.arange(len(steps))
    step_of = np.concatenate([every, cut, every])
    stops = np.concatenate([steps[:, 0], points, steps[:, 1]])
    share_of = np.concatenate([np.zeros(len(steps)), shares, np.ones(len(steps))])
    order = np.lexsort((share_of, step_of))
    step_of, stops, share_of = step_of[order], stops[order], share_of[order]
    tails = np.flatnonzero(step_of[1:] == step_of[:-1])
    parts = np.column_stack([stops[tails], stops[tails + 1]])
    lengths = np.hypot(*(xy[steps[:, 1]] - xy[steps[:, 0]]).T)[step_of[tails]]
    # A junction made beside another point is the same junction, and not a street a metre long.
    is_stub = (share_of[tails + 1] - share_of[tails]) * lengths < _NEAR_MISS_METRES
    is_stub &= np.isin(parts, points).any(axis=1)
    merged = _representatives(xy, parts[is_stub])
    return replace(linework, steps=merged[parts], ways=linework.ways[step_of[tails]])


def _along(values: FloatArray, steps: IntArray, shares: FloatArray) -> FloatArray:
    """Blend the values (numbers or points) at the two ends of each step."""
    return (values[steps[:, 0]].T * (1 - shares) + values[steps[:, 1]].T * shares).T
