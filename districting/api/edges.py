"""The solvers that choose edges of any graph: two kinds of matching, and conflict-free trees."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.api.arguments import File, is_file, take_fields, with_options
from districting.core.errors import InputError, spell
from districting.matching.capacitated.options import BMatchingOptions, DemandOptions
from districting.matching.connected.options import ConnectedMatchingOptions
from districting.trees.options import TreeOptions

if TYPE_CHECKING:
    import networkx as nx

    from districting.core.result import OnProgress, Result


@dataclass(frozen=True, kw_only=True)
class EdgeSolution:
    """The fields of ``--json`` for a matching or a tree.

    Attributes
    ----------
    edges
        (u, v) by the graph's own nodes, or (u, v, times) for a b-matching; None without an answer.
    note
        Why the solve ended as it did, where the status does not say enough.
    bounds
        For a tree, the lower bounds that the method computed, by name.
    warnings
        What to look into, such as ids that differ only in letter case.
    """

    status: str
    objective: float | None
    bound: float | None
    method: str
    seconds: float
    proved_after: float | None
    interrupted: bool
    nodes: int
    cuts: dict[str, int]
    note: str
    edges: list[tuple[Any, ...]] | None = field(repr=False)
    bounds: dict[str, Any] = field(default_factory=dict, repr=False)
    warnings: list[str] = field(default_factory=list)


@with_options(ConnectedMatchingOptions)
def connected_matching(
    graph: nx.Graph | File,
    *,
    weight_attribute: str = "weight",
    method: str = "auto",
    warm_start: bool = True,
    root_only: bool = False,
    time_limit: float = 60.0,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> EdgeSolution:
    """Find the heaviest matching whose covered vertices are connected.

    Parameters
    ----------
    graph
        A networkx graph with a weight of either sign on each edge, or an STP or CSV file.
    """
    options = ConnectedMatchingOptions.from_keywords(locals())
    from districting.formats.connected_matchings import read_connected_matching
    from districting.formats.networkx_edges import NumberedEdges, edge_values
    from districting.matching.connected.problem import Problem
    from districting.matching.connected.solve import solve

    nodes = None
    if is_file(graph):
        problem = read_connected_matching(Path(graph))
    else:
        edges, weights = NumberedEdges.of(graph), edge_values(graph, weight_attribute)
        problem, nodes = Problem.from_edges(len(edges.nodes), edges.pairs, weights), edges.nodes
    return edge_solution(
        solve(problem, **options.keywords(), on_progress=on_progress), nodes, nodes or problem.ids
    )


def matching_polytope(graph: nx.Graph | File) -> dict[str, Any]:
    """List the facets of a tiny graph's connected matching polytope, with the fields of ``--json``.

    A facet says ``coefficients`` . x <= ``rhs``, with a coefficient for each of ``edges``.

    Parameters
    ----------
    graph
        A networkx graph, or an STP or CSV file. Weights play no part.
    """
    from districting.formats.connected_matchings import read_edges
    from districting.formats.networkx_edges import NumberedEdges
    from districting.formats.text import similar_ids
    from districting.matching.polytope.facets import polytope

    nodes: Sequence[Hashable]
    pairs: Any
    if is_file(graph):
        nodes, pairs = read_edges(Path(graph))
    else:
        numbered = NumberedEdges.of(graph)
        nodes, pairs = numbered.nodes, numbered.pairs
    edges = [(nodes[u], nodes[v]) for u, v in pairs]
    return polytope(len(nodes), pairs).to_json() | {"edges": edges, "warnings": similar_ids(nodes)}


@with_options(DemandOptions, BMatchingOptions)
def b_matching(
    graph: nx.Graph | File,
    b: int | Mapping[Hashable, int] | None = None,
    *,
    capacity: int | None = None,
    bidirected: bool = False,
    at_most: bool = False,
    weight_attribute: str = "weight",
    method: str = "auto",
    time_limit: float = 60.0,
    seed: int = 0,
    alpha: float = 0.3,
    root_stall: int = 60,
    node_stall: int = 3,
    pool_size: int = 8000,
    max_age: int = 30,
    neighbours: int = 6,
    fixing: bool = True,
    auxiliary_bound: bool = False,
    on_progress: OnProgress | None = None,
) -> EdgeSolution:
    """Choose edges, at the least cost, so that each vertex has exactly b of them.

    Parameters
    ----------
    graph
        A networkx graph or multigraph with a cost on each edge, or a TSPLIB or b-matching file.
    b
        One number for all, or for a networkx graph each node's own. A b-matching file has its own.
    """
    options = BMatchingOptions.from_keywords(locals())
    from districting.formats.b_matchings import read_b_matching
    from districting.formats.networkx_edges import NumberedEdges, edge_values
    from districting.matching.capacitated.problem import Problem
    from districting.matching.capacitated.solve import solve

    nodes = None
    if is_file(graph):
        if isinstance(b, Mapping):
            raise InputError("With a file, b is one number for all. Or give a networkx graph.")
        problem = read_b_matching(
            Path(graph), b=b, capacity=capacity, bidirected=bidirected, at_most=at_most
        )
    elif bidirected:
        raise InputError("Only a file can hold a bidirected graph.")
    else:
        edges, costs = NumberedEdges.of(graph), edge_values(graph, weight_attribute)
        nodes = edges.nodes
        capacities = edge_values(graph, "capacity", 1 if capacity is None else capacity)
        demands = _demands(nodes, b)
        problem = Problem.from_edges(demands, edges.pairs, costs, capacities, at_most=at_most)
    return edge_solution(solve(problem, **options.keywords(), on_progress=on_progress), nodes)


@with_options(TreeOptions)
def spanning_tree(
    graph: nx.Graph | File,
    conflicts: Iterable[Sequence[tuple[Hashable, Hashable]]] | File | None = None,
    *,
    weight_attribute: str = "weight",
    method: str = "auto",
    time_limit: float = 60.0,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> EdgeSolution:
    """Find the cheapest spanning tree that holds no two edges in conflict.

    Parameters
    ----------
    graph
        A networkx graph with a cost on each edge, a .gcc or .cms file, or a CSV of edges.
    conflicts
        For a networkx graph, pairs of edges such as ``((1, 2), (3, 4))``. For a CSV of edges,
        the path of the CSV of conflicts.
    """
    options = TreeOptions.from_keywords(locals())
    from districting.formats.conflict_trees import read_conflict_problem
    from districting.formats.networkx_edges import NumberedEdges, edge_values
    from districting.trees.problem import Problem
    from districting.trees.solve import solve

    if not is_file(graph) and not isinstance(conflicts, str | PathLike):
        edges, costs = NumberedEdges.of(graph), edge_values(graph, weight_attribute)
        pairs = edges.positions(() if conflicts is None else conflicts)
        problem = Problem.from_edges(edges.nodes, edges.pairs, costs, pairs)
    elif is_file(graph) and isinstance(conflicts, str | PathLike | None):
        problem = read_conflict_problem(Path(graph), None if conflicts is None else Path(conflicts))
    else:
        raise InputError("Give the graph and its conflicts both as files, or neither.")
    return edge_solution(
        solve(problem, **options.keywords(), on_progress=on_progress), ids=problem.ids
    )


def edge_solution(
    result: Result, nodes: Sequence[Hashable] | None = None, ids: Iterable[Hashable] = ()
) -> EdgeSolution:
    """A solver's result in public form. `nodes` names its vertices, where it has only numbers."""
    from districting.formats.text import similar_ids

    fields = take_fields(result.to_json() | {"note": spell(result.note)}, EdgeSolution)
    if fields["edges"] is not None:
        fields["edges"] = [
            (u, v, *times) if nodes is None else (nodes[u], nodes[v], *times)
            for u, v, *times in fields["edges"]
        ]
    return EdgeSolution(**fields, warnings=similar_ids(ids))


def _demands(nodes: Sequence[Hashable], b: int | Mapping[Hashable, int] | None) -> list[int]:
    if b is None:
        raise InputError("Give b: how many edges each node must have.")
    if not isinstance(b, Mapping):
        return [b] * len(nodes)
    if missing := [node for node in nodes if node not in b]:
        raise InputError(f"b has no number for the node {missing[0]!r}. Give one for each.")
    return [b[node] for node in nodes]
