"""Balanced connected partitions of any weighted graph, and graphs to try them on."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from districting.api.arguments import File, is_file, take_fields
from districting.partition.options import DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    import networkx as nx

    from districting.core.result import OnProgress


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The fields of ``--json``. `assignment` gives each node its district, from 1."""

    status: str
    objective: int | None
    bound: int | None
    method: str
    seconds: float
    proved_after: float | None
    interrupted: bool
    nodes: int
    cuts: dict[str, int]
    note: str
    weights: list[int]
    cut_edges: int | None
    assignment: dict[Hashable, int] = field(repr=False)
    within_tolerance: bool | None = None


def solve(
    graph: nx.Graph | File,
    k: int,
    *,
    weight_attribute: str | None = None,
    objective: str = "max-min",
    tolerance: float = 0.0,
    compactness: str = "cut-edges",
    method: str = "auto",
    warm_start: bool = True,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> Solution:
    """Split a connected networkx graph, or an instance file, into k connected, balanced parts.

    Parameters
    ----------
    weight_attribute
        The node attribute that holds whole weights of at least zero; "weight" by default.
    warm_start
        Whether a named model starts from the search's plan.
    """
    from districting.formats.instances import read_instance
    from districting.formats.networkx_graphs import instance_from_networkx
    from districting.partition.problem import Problem
    from districting.partition.solve import solve as solve_problem

    if is_file(graph):
        instance = read_instance(graph, weight_attribute=weight_attribute)
        nodes: Iterable[Hashable] = instance.ids
    else:
        network: nx.Graph = graph
        instance = instance_from_networkx(network, weight_attribute or "weight")
        nodes = network.nodes
    choices: dict[str, Any] = {"objective": objective, "compactness": compactness}
    problem = Problem(instance, k, tolerance=tolerance, **choices)
    result = solve_problem(
        problem,
        method=method,
        warm_start=warm_start,
        time_limit=time_limit,
        seed=seed,
        on_progress=on_progress,
    )
    assignment = dict(zip(nodes, result.assignment.values(), strict=False))
    return solution_of(result.to_json() | {"assignment": assignment})


def generate_grid(height: int, width: int, *, weights: str = "a", seed: int = 0) -> nx.Graph:
    """A grid with random weights of a class, as ``districting generate grid`` makes it."""
    from districting.formats import networkx_graphs
    from districting.formats.generators import thesis as generators

    return networkx_graphs.networkx_graph(generators.grid(height, width, weights, seed=seed))


def generate_random(vertices: int, edges: int, *, weights: str = "a", seed: int = 0) -> nx.Graph:
    """A random connected graph, as ``districting generate random`` makes it."""
    from districting.formats import networkx_graphs
    from districting.formats.generators import thesis as generators

    return networkx_graphs.networkx_graph(
        generators.random_graph(vertices, edges, weights, seed=seed)
    )


def solution_of(figures: dict[str, Any]) -> Solution:
    return Solution(**take_fields(figures, Solution))
