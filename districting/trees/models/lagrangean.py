"""The Lagrangean method: the LP, stable-set and decomposition bounds, one after another."""

import math
from dataclasses import dataclass

from districting.trees.branching.deepening import Deepening
from districting.trees.conflict_graph import Lists
from districting.trees.models.branch_and_cut import lp_bound
from districting.trees.models.decomposition import Decomposition
from districting.trees.models.model import cost_scale, safe_bound
from districting.trees.models.stable_sets import StableSets
from districting.trees.record import Record
from districting.trees.search.heuristic import Heuristic


@dataclass(frozen=True)
class ThreeBounds:
    """The bounds by their names in `Bounds`, in units, and the work that they took."""

    values: dict[str, float]
    cut_short: tuple[str, ...]
    nodes: int
    cuts: dict[str, int]


def three_bounds(
    record: Record, cliques: Lists, heuristic: Heuristic | None, *, is_complete: bool, seed: int
) -> ThreeBounds:
    """Compute all three, even if an earlier one has settled the problem."""
    budget, graph = record.budget, record.graph
    root = Deepening(record, cliques, is_complete=is_complete)
    root.solve_root()

    record.stage = "LP bound"
    lp = lp_bound(record, cliques, budget.share(budget.remaining / 4), is_complete=is_complete)
    if lp.is_complete and lp.point is None:
        lp_value = math.inf
    else:
        lp_value = -math.inf if lp.bound is None else safe_bound(lp.bound, cost_scale(graph))
    record.raise_bound(lp_value)

    record.stage = "stable-set bound"
    stable_sets = StableSets(record, root.cliques, seed)
    first = stable_sets.solve(graph.costs, budget.share(budget.remaining / 2))
    record.raise_bound(first.bound)

    record.stage = "dual ascent"
    decomposition = Decomposition(record, stable_sets, heuristic, first)
    if not (decomposition.is_finished or budget.is_spent):
        # At these multipliers the bound is at least that of the priced clique rows.
        decomposition.evaluate(-root.penalties())
    decomposition.ascend(budget.share(budget.remaining / 3))
    record.stage = "Volume Algorithm"
    decomposition.run_volume()

    is_whole = {
        "stable_set": first.is_complete,
        "lp": lp.is_complete,
        "decomposition": decomposition.is_finished or not decomposition.is_cut_short,
    }
    return ThreeBounds(
        {"stable_set": first.bound, "lp": lp_value, "decomposition": decomposition.best.bound},
        tuple(name for name, whole in is_whole.items() if not whole),
        stable_sets.nodes,
        lp.cuts | {"odd-cycle": lp.cuts.get("odd-cycle", 0) + stable_sets.cuts},
    )
