"""The resilient backbone: the shortest tree of routes of which no two share a street."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from scipy.sparse import csr_array, triu

from districting.core.arrays import IntArray
from districting.core.result import Status
from districting.planning.analyses.analysis import Analysis, layer
from districting.planning.analyses.options import Solving
from districting.planning.analyses.outcome import judged, undecided
from districting.planning.analyses.routes import Route, Ways
from districting.planning.analyses.sites import Sites
from districting.planning.analyses.tree_bounds import solve_with_bounds
from districting.planning.measures.outcome import Outcome, counted, percent
from districting.planning.measures.tables import Table
from districting.planning.measures.wording import length, short_unit
from districting.trees.branching.spanning import plain_tree
from districting.trees.check import conflicts_within
from districting.trees.problem import Problem, TreeResult

# Conflicts grow with the fourth power of the number of sites.
MOST_SITES = 80


def find_backbone(
    sites: Sites, compare_bounds: bool = False, **solving: Unpack[Solving]
) -> Analysis:
    """Link all the sites as shortly as can be, so that no one closure cuts two links.

    Any two sites may be linked, by one shortest route. Two links conflict if their routes share a
    street segment, or with areas a border.
    """
    sites.check_count(MOST_SITES, "A backbone")
    units, pairs = sites.study.units, sites.pairs
    ways = Ways(units)
    routes = ways.routes(sites.vertices[pairs])
    uses = _uses(routes, ways.graph.num_edges)
    conflicts = np.column_stack(triu(uses @ uses.T, 1).nonzero())
    problem = Problem.from_edges(sites.ids, pairs, [route.metres for route in routes], conflicts)
    result = solve_with_bounds(problem, compare_bounds, **solving)

    plain = plain_tree(problem)
    assert plain is not None
    plain = np.sort(plain)
    tree = plain[:0] if result.tree is None else np.sort(result.tree)
    plain_metres = int(problem.costs[plain].sum())
    clashes = [
        _clash(sites, ways, pairs[clash], [routes[link] for link in clash])
        for clash in conflicts_within(problem, plain)
    ]
    shared = np.flatnonzero(uses[plain].sum(axis=0) > 1)
    links = sites.links(ways, pairs[tree], [routes[link] for link in tree])
    is_plain = np.isin(tree, plain)
    rows = zip(links["from"], links["to"], links["length_m"], is_plain, strict=True)
    return Analysis(
        kind="backbone",
        study=sites.study,
        result=result,
        outcome=_outcome(sites, result, plain_metres, clashes),
        layers={
            "link": links,
            "place": sites.places(),
            "plain": sites.links(ways, pairs[plain], [routes[link] for link in plain]),
            "shared": layer(units, {"street": ways.names[shared]}, ways.edge_lines(shared)),
        },
        table=Table(
            ("From", "To", f"Route {short_unit()[0]}", "In the plain tree"),
            tuple(
                (a, b, f"{metres / short_unit()[1]:,.0f}", "yes" if is_in else "no")
                for a, b, metres, is_in in rows
            ),
        ),
        figures={
            "plain_length": plain_metres,
            "plain_conflicts": len(clashes),
            "extra_length": None if result.objective is None else result.objective - plain_metres,
        },
        notes=sites.route_notes(ways, [routes[link] for link in tree]),
    )


def _uses(routes: Sequence[Route], num_edges: int) -> csr_array:
    """A row for each route, with a one for each edge that it takes."""
    edges = np.concatenate([route.edges for route in routes])
    starts = np.cumsum([0, *(len(route.edges) for route in routes)])
    return csr_array((np.ones(len(edges), np.int32), edges, starts), (len(routes), num_edges))


def _clash(sites: Sites, ways: Ways, pairs: IntArray, routes: Sequence[Route]) -> str:
    """Two links, and where they meet."""
    first, second = ("–".join(sites.names[site] for site in pair) for pair in pairs)
    common = np.intersect1d(routes[0].edges, routes[1].edges)
    unnamed = "a street" if sites.study.network is not None else "a border crossing"
    return f"{first} and {second} share {next(filter(None, ways.names[common]), unnamed)}"


def _outcome(sites: Sites, result: TreeResult, plain: int, clashes: Sequence[str]) -> Outcome:
    weakness = "no two of its links share a street"
    if clashes:
        pairs = counted(len(clashes), "pair of its links conflicts", "pairs of its links conflict")
        weakness = f"{pairs}: {'for one, ' if clashes[1:] else ''}{clashes[0]}"
    beside = f"The plain shortest tree is {length(plain)}, and {weakness}."
    if result.status is Status.INFEASIBLE:
        return Outcome(
            "No resilient backbone exists",
            f"However the {sites} are linked by shortest routes, two links share a street; that "
            f"is proven. {beside} This happens where several places lie beyond one bridge or "
            f"through road. Try other {sites.noun}s.",
            "warning",
        )
    if result.objective is None:
        words = undecided(result, "backbone")
        return Outcome(words.headline, f"{words.detail} {beside}", words.level)
    extra = result.objective - plain
    price = "The conflicts cost nothing."
    if extra > 0:
        most = "" if result.status is Status.OPTIMAL else "at most "
        price = f"The conflicts cost {most}{length(extra)}, or {percent(100 * extra / plain)}."
    headline = f"{length(result.objective)} links all {sites}"
    return judged(result, headline, "No one closure cuts two links.", beside, price)
