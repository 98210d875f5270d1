"""One attempt at a better plan of a region: coarsen, anneal level by level, settle."""

import numpy as np

from districting.core.arrays import IntArray
from districting.partition.search.kernels.anneal import anneal
from districting.partition.search.kernels.recombine import recombine
from districting.partition.search.kernels.regions import coarser, match
from districting.partition.search.kernels.settle import settle, settling_order
from districting.partition.search.kernels.state import Region, Sites, Workspace, new_districts
from districting.partition.search.recipes import Recipe


def anneal_levels(
    region: Region,
    labels: IntArray | None,
    k: int,
    window: tuple[int, int],
    recipe: Recipe,
    space: Workspace,
) -> IntArray:
    """A compact plan that is nearly balanced: a variation of `labels`, or else a new one."""
    levels, images = [region], []
    heaviest = int(region.weights.sum()) // (4 * k)
    parts = np.zeros(len(region.weights), dtype=np.int64) if labels is None else labels.copy()
    while len(parts) > recipe.coarsest * k:
        image, size = match(levels[-1], parts, heaviest, space)
        if size > 0.9 * len(parts):
            break
        levels.append(coarser(levels[-1], image, size, space))
        images.append(image)
        parts, finer_parts = np.empty(size, dtype=np.int64), parts
        parts[image] = finer_parts
    if labels is None:
        parts = recombine(levels[-1], k, recipe.draws, space)
    plan = new_districts(parts, k, *window)
    sweeps, heat = recipe.first_sweeps, recipe.first_heat
    while True:
        anneal(
            levels.pop(), plan, space, sweeps, heat, recipe.cold, recipe.softness, recipe.learning
        )
        if not levels:
            return plan.labels
        plan = plan._replace(labels=plan.labels[images.pop()])
        sweeps, heat = recipe.sweeps, recipe.heat


def settle_districts(
    region: Region,
    labels: IntArray,
    k: int,
    window: tuple[int, int],
    recipe: Recipe,
    space: Workspace,
    sites: Sites,
) -> tuple[IntArray, IntArray]:
    """The plan with every load in the window, as far as that succeeds, and its loads."""
    plan = new_districts(labels.copy(), k, *window)
    order = settling_order(region, labels, k, space)
    settle(
        region, plan, space, sites, order, *window, recipe.polishes, recipe.retries, recipe.shake
    )
    return plan.labels, plan.loads
