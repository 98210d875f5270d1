"""Price every edge of the problem, to bound the whole problem and to find what the LP lacks.

Any multipliers give a Lagrangean bound: their worth on the right sides, plus the least that each
edge can add at its reduced cost. So a proof rests on this sum, and not on the LP's tolerances.
"""

import math
from dataclasses import dataclass

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.budget import Budget
from districting.matching.blossoms import crossings
from districting.matching.capacitated.columns import Columns
from districting.matching.capacitated.edges import lowest_at_each_vertex
from districting.matching.capacitated.relaxation import Duals, Relaxation

_NEW_EDGES_PER_VERTEX = 3
# What rounding may have added to the bound, as a share of the sizes of its terms.
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Prices:
    """A bound within the LP's ranges, its columns' reduced costs, and the keys of edges to add.

    For a ray, costs count as zero, so a bound above zero proves that there is no b-matching.
    """

    bound: float
    reduced_costs: FloatArray
    wanted: IntArray


def price(relaxation: Relaxation, duals: Duals, budget: Budget) -> Prices | None:
    """Price all edges, or give up when the time does."""
    columns, problem = relaxation.columns, relaxation.columns.problem
    reduced = _reduced_costs(columns, duals) + 2 * (duals.of_blossoms @ duals.teeth)
    uses = np.where(reduced < 0, relaxation.upper, relaxation.lower)
    terms = np.concatenate(
        [duals.of_vertices * problem.demands, duals.of_blossoms * duals.sides, reduced * uses]
    )
    bound = math.fsum(terms.tolist()) - _ROUNDING * np.abs(terms).sum()

    # No edge gains more from the rows than if it left every W that holds one of its ends.
    potentials = duals.of_vertices + duals.of_blossoms @ duals.sets
    held = np.append(np.sort(columns.keys), np.iinfo(np.int64).max)
    # A vertex that keeps needing edges gets them ever faster.
    degrees = np.bincount(columns.edges.ends.ravel(), minlength=problem.num_vertices)
    counts = np.maximum(degrees[: problem.num_vertices] // 3, _NEW_EDGES_PER_VERTEX)
    tolerance = relaxation.tolerance if duals.cost_weight else 1e-9
    wanted, scores = np.empty(0, np.int64), np.empty(0)
    for keys in problem.edges.cheaper_than(potentials, duals.cost_weight):
        if budget.is_spent:
            return None
        others = Columns.of_keys(problem, keys[held[np.searchsorted(held, keys)] != keys])
        gains = np.minimum(_reduced_costs(others, duals), 0) * (others.limits > 0)
        bound += gains @ others.limits
        if len(useful := np.flatnonzero(gains < -tolerance)):
            # A ray says only which edges could help. Of those, the cheapest are likeliest to stay.
            scores = np.append(scores, (gains if duals.cost_weight else others.edges.costs)[useful])
            wanted = np.append(wanted, others.keys[useful])
            best = lowest_at_each_vertex(problem.edges.select(wanted).ends, scores, counts)
            wanted, scores = wanted[best], scores[best]
    return Prices(float(bound), reduced, wanted)


def narrowed_ranges(
    lower: IntArray, upper: IntArray, reduced_costs: FloatArray, gap: float
) -> tuple[IntArray, IntArray]:
    """The ranges that hold every b-matching within `gap` of the bound (Ahmadian et al., 4.1)."""
    sizes, widths = np.abs(reduced_costs), upper - lower
    tight = np.flatnonzero(sizes * widths > gap)
    widths[tight] = np.minimum(gap / sizes[tight] + 1e-6, widths[tight])
    is_dear = reduced_costs > 0
    return np.where(is_dear, lower, upper - widths), np.where(is_dear, lower + widths, upper)


def _reduced_costs(columns: Columns, duals: Duals) -> FloatArray:
    """As if no edge were a tooth."""
    edges = columns.edges
    of_ends = np.append(duals.of_vertices, 0)[edges.ends].sum(axis=1)
    of_blossoms = duals.of_blossoms @ crossings(duals.sets, edges.ends)
    return duals.cost_weight * edges.costs - of_ends - of_blossoms
