"""What can be settled before any LP: simple causes of infeasibility, and the signs of edges."""

import numpy as np

from districting.core.arrays import IntArray
from districting.core.graph import connected_pieces
from districting.matching.capacitated.edges import CompleteGraph, EdgeList
from districting.matching.capacitated.problem import Problem

_MOST_NAMED = 6


def undirected(problem: Problem) -> Problem:
    """The same problem without signs (Ahmadian et al., 1.2). Its edges keep their keys.

    A vertex's minus ends move to a twin, whose demand m is their whole capacity. A free link of
    capacity m joins the two, and the vertex's own demand rises by m. The problem must have no
    `simple_obstacle`, or that demand could be negative.
    """
    edges, size = problem.edges, problem.num_vertices
    if isinstance(edges, CompleteGraph) or edges.signs is None:
        return problem
    minus = _capacity_at(edges, size, -1)
    split = np.unique(edges.ends[edges.signs < 0])
    twins = size + np.arange(len(split))
    ends = np.where(edges.signs < 0, size + np.searchsorted(split, edges.ends), edges.ends)
    links = EdgeList(np.column_stack([split, twins]), np.zeros(len(split)), minus[split])
    return Problem(
        EdgeList(ends, edges.costs, edges.capacities).followed_by(links),
        np.append(problem.demands + minus, minus[split]),
        np.append(problem.at_most, np.zeros(len(split), np.bool_)),
    )


def simple_obstacle(problem: Problem) -> str | None:
    """Why there is no b-matching, where counting shows it."""
    total = int(problem.demands.sum())
    if total % 2 and not problem.at_most.any():
        return (
            f"The demands add up to {total:,}, which is odd, and every edge has two ends. "
            "Change one demand by 1."
        )
    return _demand_out_of_reach(problem) or _odd_piece(problem)


def _demand_out_of_reach(problem: Problem) -> str | None:
    edges, demands, size = problem.edges, problem.demands, problem.num_vertices
    lowest = np.zeros(size, np.int64)
    if isinstance(edges, CompleteGraph):
        offered = np.minimum(demands, edges.capacity)
        highest = offered.sum() - offered
    elif edges.signs is None:
        offered = np.minimum(demands[edges.ends[:, ::-1]], edges.capacities[:, None])
        highest = np.bincount(edges.ends.ravel(), offered.ravel(), size).astype(np.int64)
    else:
        lowest, highest = -_capacity_at(edges, size, -1), _capacity_at(edges, size, 1)
    is_beyond = (demands < lowest) | ((demands > highest) & ~problem.at_most)
    if not is_beyond.any():
        return None
    vertex = int(is_beyond.argmax())
    reach = f"at most {highest[vertex]:,}"
    if demands[vertex] < lowest[vertex]:
        reach = f"no less than {lowest[vertex]:,}"
    return (
        f"Vertex {problem.ids[vertex]} has a demand of {demands[vertex]:,}, and its edges can "
        f"give it {reach}. Change the demand, or add capacity."
    )


def _odd_piece(problem: Problem) -> str | None:
    """Edges of capacity 0 join nothing, so a piece may be smaller than it looks."""
    edges = problem.edges
    if isinstance(edges, CompleteGraph):
        return None
    usable = edges.ends[edges.capacities > 0]
    pieces = connected_pieces(problem.num_vertices, usable)
    totals = np.bincount(pieces, problem.demands).astype(np.int64)
    odd = np.flatnonzero((totals % 2 == 1) & (np.bincount(pieces, problem.at_most) == 0))
    if not len(odd):
        return None
    piece = odd[np.bincount(pieces)[odd].argmin()]
    members = np.flatnonzero(pieces == piece)
    named = ", ".join(str(problem.ids[vertex]) for vertex in members[:_MOST_NAMED])
    if len(members) > _MOST_NAMED:
        named += f" and {len(members) - _MOST_NAMED:,} more"
    return (
        f"No edge joins the vertices {named} to the rest, and their demands add up to "
        f"{totals[piece]:,}, which is odd. Add an edge, or change a demand by 1."
    )


def _capacity_at(edges: EdgeList, size: int, sign: int) -> IntArray:
    capacities = (edges.signs == sign) * edges.capacities[:, None]
    return np.bincount(edges.ends.ravel(), capacities.ravel(), size).astype(np.int64)
