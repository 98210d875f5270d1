"""Check a b-matching against the problem as it was given. This shares no code with the solver."""

import math

from districting.core.arrays import IntArray
from districting.core.errors import CheckError
from districting.matching.capacitated.problem import Problem


def check(problem: Problem, keys: IntArray, times: IntArray, cost: float) -> None:
    """Raise a CheckError unless these edges, used so many times, meet the demands at this cost."""
    if len(set(keys.tolist())) != len(keys):
        raise CheckError("The b-matching lists an edge twice.")
    edges = problem.edges.select(keys)
    degrees, terms = [0] * problem.num_vertices, []
    for edge, count in enumerate(times.tolist()):
        if not 0 < count <= edges.capacities[edge]:
            raise CheckError(f"The b-matching uses an edge {count} times, against its capacity.")
        terms.append(count * edges.costs[edge])
        for side in (0, 1):
            sign = 1 if edges.signs is None else int(edges.signs[edge, side])
            degrees[edges.ends[edge, side]] += sign * count
    for vertex, degree in enumerate(degrees):
        demand = problem.demands[vertex]
        if degree > demand or (degree < demand and not problem.at_most[vertex]):
            raise CheckError(f"Vertex {problem.ids[vertex]} has degree {degree}, not {demand}.")
    if not math.isclose(math.fsum(terms), cost, abs_tol=1e-12 * sum(map(abs, terms)), rel_tol=0):
        raise CheckError(f"The b-matching costs {math.fsum(terms)}, not {cost}.")
