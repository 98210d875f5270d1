"""The solvers' answers on graphs that are no study, in the words and tables of an analysis."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.result import Result, Status
from districting.formats.b_matchings import b_matching_csv
from districting.formats.conflict_trees import tree_csv
from districting.formats.connected_matchings import matching_csv
from districting.matching.capacitated import problem as capacitated
from districting.matching.capacitated.edges import EdgeList
from districting.matching.capacitated.solve import solve as solve_capacitated
from districting.matching.connected import problem as connected
from districting.matching.connected.solve import solve as solve_connected
from districting.planning.analyses.options import Solving
from districting.planning.analyses.outcome import figure, judged, undecided
from districting.planning.analyses.tree_bounds import solve_with_bounds
from districting.planning.measures.outcome import Outcome, counted
from districting.planning.measures.tables import Table
from districting.trees import problem as trees
from districting.trees.branching.spanning import plain_tree
from districting.trees.check import conflicts_within


def _no_pairs() -> IntArray:
    return np.empty((0, 2), dtype=np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class GraphAnswer:
    """Edges chosen from a graph. Edges are pairs of vertex numbers.

    Attributes
    ----------
    edges, links
        The graph's edges, or none if it is complete; and those chosen.
    connections
        For a connected matching: the edges among its vertices, which hold it together.
    xy
        The vertices' positions, if the graph has any.
    plain, clashing
        For a tree: the minimum spanning tree, and its edges that are in conflict.
    """

    name: str
    result: Result
    outcome: Outcome
    table: Table
    csv: bytes
    ids: Sequence[Hashable]
    edges: IntArray
    links: IntArray
    connections: IntArray = field(default_factory=_no_pairs)
    xy: FloatArray | None = None
    plain: IntArray | None = None
    clashing: IntArray = field(default_factory=_no_pairs)


def answer_connected_matching(
    problem: connected.Problem, name: str, **solving: Unpack[Solving]
) -> GraphAnswer:
    result, graph = solve_connected(problem, **solving), problem.graph
    links = graph.edges[result.matching]
    words = judged(
        result,
        f"A connected matching of weight {figure(result.objective)}",
        _taken(len(links), graph.num_edges, graph.num_vertices),
    )
    return GraphAnswer(
        name=name,
        result=result,
        outcome=words,
        table=_table(problem.ids, links, Weight=result.weights),
        csv=matching_csv(result),
        ids=problem.ids,
        edges=graph.edges,
        links=links,
        connections=graph.edges[np.isin(graph.edges, links).all(axis=1)],
    )


def answer_b_matching(
    problem: capacitated.Problem, name: str, **solving: Unpack[Solving]
) -> GraphAnswer:
    result, size = solve_capacitated(problem, **solving), problem.num_vertices
    edges, num_edges = _no_pairs(), math.comb(size, 2)
    if isinstance(problem.edges, EdgeList):
        edges, num_edges = problem.edges.ends, len(problem.edges.ends)
    if result.chosen is None or result.times is None:
        links, words = _no_pairs(), _no_answer(result, "b-matching")
        table = _table(problem.ids, links)
    else:
        links, headline = result.chosen.ends, f"A b-matching of cost {figure(result.objective)}"
        words = judged(result, headline, _taken(len(links), num_edges, size))
        table = _table(problem.ids, links, Times=result.times, Cost=result.chosen.costs)
    return GraphAnswer(
        name=name,
        result=result,
        outcome=words,
        table=table,
        csv=b_matching_csv(result) if len(links) else b"",
        ids=problem.ids,
        edges=edges,
        links=links,
        xy=problem.positions,
    )


def answer_tree(problem: trees.Problem, name: str, **solving: Unpack[Solving]) -> GraphAnswer:
    result, plain = solve_with_bounds(problem, True, **solving), plain_tree(problem)
    tree = np.arange(0) if result.tree is None else result.tree
    clashes = _no_pairs() if plain is None else conflicts_within(problem, plain)
    beside = ""
    if plain is not None:
        conflicts = counted(len(problem.conflicts), "conflict", "conflicts")
        beside = (
            f"The plain minimum spanning tree costs {figure(result.bounds.spanning_tree)}, and "
            f"holds {len(clashes):,} of the {conflicts}."
        )
    if result.objective is None:
        words = _no_answer(result, "conflict-free tree", beside)
    else:
        headline = f"A conflict-free tree of cost {figure(result.objective)}"
        taken = _taken(len(tree), problem.num_edges, problem.num_vertices)
        words = judged(result, headline, taken, beside)
    return GraphAnswer(
        name=name,
        result=result,
        outcome=words,
        table=_table(problem.ids, problem.edges[tree], Cost=problem.costs[tree]),
        csv=tree_csv(problem, tree),
        ids=problem.ids,
        edges=problem.edges,
        links=problem.edges[tree],
        plain=None if plain is None else problem.edges[plain],
        clashing=problem.edges[np.unique(clashes)],
    )


def _no_answer(result: Result, thing: str, beside: str = "") -> Outcome:
    if result.status is not Status.INFEASIBLE:
        return undecided(result, thing)
    detail = " ".join(filter(None, ["That is proven.", result.note, beside]))
    return Outcome(f"No {thing} exists", detail, "warning")


def _taken(count: int, num_edges: int, num_vertices: int) -> str:
    edges = counted(num_edges, "edge", "edges")
    return f"It takes {count:,} of the {edges} among {counted(num_vertices, 'vertex', 'vertices')}."


def _table(ids: Sequence[Hashable], links: IntArray, **columns: Iterable[float]) -> Table:
    rows = zip(links.tolist(), *columns.values(), strict=True)
    return Table(
        ("From", "To", *columns),
        tuple((str(ids[u]), str(ids[v]), *map(figure, values)) for (u, v), *values in rows),
    )
