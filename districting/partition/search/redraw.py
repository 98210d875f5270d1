"""One attempt at a better plan of a region: coarsen, anneal level by level, settle."""

import numpy as np

from districting.core.arrays import IntArray
from districting.partition.search.kernels.anneal import anneal
from districting.partition.search.kernels.recombine import recombine
from districting.partition.search.kernels.regions import coarser, match, typical_edge
from districting.partition.search.kernels.settle import settle, settling_order
from districting.partition.search.kernels.state import (
    Districts,
    Region,
    Sites,
    Workspace,
    new_districts,
)
from districting.partition.search.recipes import Recipe

Windows = tuple[IntArray, IntArray]

# In San Francisco at k = 100, districts with fewer vertices often miss an exact weight.
MANY_VERTICES = 30


def anneal_levels(
    region: Region, labels: IntArray | None, windows: Windows, recipe: Recipe, space: Workspace
) -> IntArray:
    """A compact plan that is nearly balanced: a variation of `labels`, or else a new one."""
    levels, images, k = [region], [], len(windows[0])
    # A coarse vertex holds at most a quarter of the lightest district.
    targets = windows[0][:, 0] + windows[1][:, 0] + 1e-9
    heaviest = int(region.weights[:, 0].sum() * targets.min() / targets.sum()) // 4
    parts = np.zeros(len(region.weights), dtype=np.int64) if labels is None else labels.copy()
    while len(parts) > recipe.coarsest * k:
        image, size = match(levels[-1], parts, heaviest, recipe.crowding, space)
        if size > 0.9 * len(parts):
            break
        levels.append(coarser(levels[-1], image, size, space))
        images.append(image)
        parts, finer_parts = np.empty(size, dtype=np.int64), parts
        parts[image] = finer_parts
    if labels is None:
        parts = recombine(levels[-1], np.append(0.0, targets.cumsum()), recipe.draws, space)
    plan = new_districts(parts, *windows)
    sweeps, heat = recipe.first_sweeps, recipe.first_heat
    while True:
        level = levels.pop()
        edge = recipe.scale * typical_edge(level)
        anneal(
            level, plan, space, edge, sweeps, heat, recipe.cold, recipe.softness, recipe.learning
        )
        if not levels:
            return plan.labels
        plan = plan._replace(labels=plan.labels[images.pop()])
        sweeps, heat = recipe.sweeps, recipe.heat


def settle_districts(
    region: Region,
    labels: IntArray,
    windows: Windows,
    recipe: Recipe,
    space: Workspace,
    sites: Sites,
) -> tuple[IntArray, IntArray]:
    """The plan with every weight in its window, as far as that succeeds, and its totals."""
    plan = new_districts(labels.copy(), *windows)
    if recipe.spares_small:
        _burden_large_districts(plan, int(region.weights[:, 0].sum()))
    order = settling_order(region, labels, len(plan.totals), space)
    edge = recipe.scale * typical_edge(region)
    effort = recipe.polishes, recipe.retries, recipe.shake, recipe.shake_moves, recipe.firmness
    settle(region, plan, space, sites, order, edge, *effort)
    return plan.labels, plan.totals


def _burden_large_districts(plan: Districts, total: int) -> None:
    """If the windows cannot hold the total, widen only those of districts with many vertices.

    A small district has few ways to reach a given weight, so it should have to do that only once.
    """
    short, over = int(plan.low[:, 0].sum()) - total, total - int(plan.high[:, 0].sum())
    if short > 0 or over > 0:
        is_large = np.bincount(plan.labels) >= MANY_VERTICES
        count = max(1, int(is_large.sum()))
        plan.low[is_large, 0] -= -(-max(short, 0) // count)
        plan.high[is_large, 0] += -(-max(over, 0) // count)
