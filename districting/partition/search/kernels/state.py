"""The arrays that the search's kernels work on.

The invariant of every kernel here: each district is non-empty and connected, and pinned vertices
stay where they are. Only balance and shape are ever traded.
"""

from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.kernels.randomness import Stream, new_stream

# Places in `Workspace.counters`.
WORK, STAMP, BORDER_SIZE = 0, 1, 2

# numba compiles a callee once more for each plain integer constant that it is passed; not so for
# these. EVERY stands for all districts where one can be named.
EVERY, ZERO, ONE = (cast(int, np.int64(value)) for value in (-1, 0, 1))

# How far a connectivity check looks before it gives a move up: enough to go round a large city
# block. A judgement, like the limits of an exact transfer (see transfer.py), which keep its table
# within a processor's cache.
MOST_VISITS = 160
MOST_SITES, MOST_SITE_VERTICES, MOST_OPTIONS, MOST_SUMS = 40, 10, 96, 16384


class Region(NamedTuple):
    """The graph being split: some districts' part of the instance, perhaps coarsened.

    A plan's shape costs the `strengths` of its cut edges and its turns, plus ``costs[v, d]`` for
    each vertex v in district d, unless `costs` has no columns.

    Attributes
    ----------
    weights
        A row per vertex: the weight that is balanced, then one for each band.
    turn_offsets, turns
        A turn is listed once at each of its vertices v, as a row (u, x, y, cost). It is paid when
        the edges v-u and x-y are both cut.
    turn_gain
        What a move can hope to save in turns. One that is dearer than that is not looked into.
    """

    offsets: IntArray
    heads: IntArray
    strengths: IntArray
    weights: IntArray
    pinned: BoolArray
    turn_offsets: IntArray
    turns: IntArray
    costs: FloatArray
    turn_gain: float


class Districts(NamedTuple):
    """A plan of a region, and what pulls each district's totals towards their windows.

    A district that is not `active` is frozen. The other arrays have a row per district and the
    columns of the region's weights. `prices` are the multipliers of an augmented Lagrangean and
    `stiffness` its penalty, both in units of shape cost.
    """

    labels: IntArray
    active: BoolArray
    totals: IntArray
    low: IntArray
    high: IntArray
    stiffness: FloatArray
    prices: FloatArray


class Workspace(NamedTuple):
    """One thread's random stream, counters and scratch arrays.

    ``counters[WORK]`` adds up estimates of nanoseconds. It stands in for the clock wherever the
    search decides how long to go on, so that a seed always gives the same plan.
    """

    stream: Stream
    counters: IntArray
    halted: BoolArray
    stamps: IntArray
    sources: IntArray
    queue: IntArray
    parents: IntArray
    waiting: IntArray
    branch: IntArray
    border: IntArray
    on_border: BoolArray


class Sites(NamedTuple):
    """Scratch arrays of an exact transfer."""

    blocked: IntArray
    members: IntArray
    sizes: IntArray
    partners: IntArray
    counts: IntArray
    masks: IntArray
    gains: IntArray
    prices: FloatArray
    links: IntArray
    adjacent: IntArray
    lone_costs: FloatArray
    mask_costs: FloatArray
    mask_weights: IntArray
    table: NDArray[np.float32]


def new_districts(labels: IntArray, low: IntArray, high: IntArray) -> Districts:
    return Districts(
        labels=labels,
        active=np.ones(len(low), dtype=np.bool_),
        totals=_integers(*low.shape),
        low=low.copy(),
        high=high.copy(),
        stiffness=np.zeros(low.shape),
        prices=np.zeros(low.shape),
    )


def new_workspace(size: int, generator: np.random.Generator, halted: BoolArray) -> Workspace:
    return Workspace(
        stream=new_stream(generator),
        counters=_integers(3),
        halted=halted,
        stamps=_integers(size),
        sources=_integers(size),
        queue=_integers(size),
        parents=_integers(size),
        waiting=_integers(size),
        branch=_integers(size),
        border=_integers(size),
        on_border=np.zeros(size, dtype=np.bool_),
    )


def new_sites(size: int) -> Sites:
    return Sites(
        blocked=_integers(size),
        members=_integers(MOST_SITES, MOST_SITE_VERTICES),
        sizes=_integers(MOST_SITES),
        partners=_integers(MOST_SITES),
        counts=_integers(MOST_SITES),
        masks=_integers(MOST_SITES, MOST_OPTIONS),
        gains=_integers(MOST_SITES, MOST_OPTIONS),
        prices=np.zeros((MOST_SITES, MOST_OPTIONS)),
        links=_integers(MOST_SITE_VERTICES, MOST_SITE_VERTICES),
        adjacent=_integers(MOST_SITE_VERTICES),
        lone_costs=np.zeros(MOST_SITE_VERTICES),
        mask_costs=np.zeros(2**MOST_SITE_VERTICES),
        mask_weights=_integers(2**MOST_SITE_VERTICES),
        table=np.zeros((MOST_SITES + 1) * MOST_SUMS, dtype=np.float32),
    )


def _integers(*shape: int) -> IntArray:
    return np.zeros(shape, dtype=np.int64)
