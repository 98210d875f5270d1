"""Backup partners: the b-matching of least street distance among posts or hot spots."""

from numbers import Integral
from typing import Unpack

import numpy as np

from districting.core.errors import InputError
from districting.core.result import Result, Status
from districting.matching.capacitated.problem import Problem
from districting.matching.capacitated.solve import solve
from districting.planning.analyses.analysis import Analysis
from districting.planning.analyses.options import DEFAULT_PARTNERS, Solving
from districting.planning.analyses.outcome import judged, undecided
from districting.planning.analyses.routes import Ways
from districting.planning.analyses.sites import Sites
from districting.planning.measures.outcome import Outcome, counted
from districting.planning.measures.tables import Table
from districting.planning.measures.wording import length, short_unit

# Each site costs a shortest-path tree of the whole area before the solve begins.
MOST_SITES = 500
MOST_PARTNERS = 20


def find_partners(sites: Sites, b: int = DEFAULT_PARTNERS, **solving: Unpack[Solving]) -> Analysis:
    """Give each site exactly b others as partners, at the least total distance in whole metres."""
    if not isinstance(b, Integral) or not 1 <= b <= MOST_PARTNERS:
        raise InputError(
            f"The number of partners must be at least 1 and at most {MOST_PARTNERS}, not {b!r}."
        )
    sites.check_count(MOST_SITES, "Finding partners")
    ways = Ways(sites.study.units)
    result = solve(Problem.from_matrix(ways.distances(sites.vertices), b, ids=sites.ids), **solving)
    pairs = sites.pairs[:0]
    if result.chosen is not None:
        pairs = np.unique(np.sort(result.chosen.ends, axis=1), axis=0)
    routes = ways.routes(sites.vertices[pairs])
    links = sites.links(ways, pairs, routes)
    longest = max((route.metres for route in routes), default=None)
    rows = zip(links["from"], links["to"], links["length_m"], strict=True)
    return Analysis(
        kind="partners",
        study=sites.study,
        result=result,
        outcome=_outcome(sites, b, result, longest),
        layers={"link": links, "place": sites.places()},
        table=Table(
            (sites.noun.capitalize(), "Partner", f"Route {short_unit()[0]}"),
            tuple(
                (first, second, f"{metres / short_unit()[1]:,.0f}")
                for first, second, metres in rows
            ),
        ),
        figures={"b": int(b), "longest_route": longest},
        notes=sites.route_notes(ways, routes),
    )


def _outcome(sites: Sites, b: int, result: Result, longest: int | None) -> Outcome:
    partners = counted(b, "partner", "partners")
    if result.status is Status.INFEASIBLE:
        # Any two sites may be partners, so these are the only causes.
        cause = (
            f"Each partnership has two ends, and {len(sites)} × {b} is odd. Make the number of "
            f"partners or of {sites.noun}s even."
        )
        if b >= len(sites):
            others = counted(len(sites) - 1, "other", "others")
            cause = f"Each has only {others} to choose from. Ask for fewer partners."
        return Outcome(f"{sites} cannot each have {partners}", cause, "warning")
    if result.objective is None or longest is None:
        return undecided(result, "set of partners")
    count = len(sites) * b // 2
    return judged(
        result,
        f"{sites} have {partners} each",
        f"The {counted(count, 'route comes', 'routes come')} to {length(result.objective)}.",
        f"A partner is {length(result.objective / count)} away on average, and "
        f"{length(longest)} at most.",
    )
