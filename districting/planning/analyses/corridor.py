"""The foot-patrol corridor: the connected matching of most worth among the streets."""

from dataclasses import replace
from numbers import Real
from typing import Unpack
from weakref import WeakKeyDictionary

import numpy as np

from districting.core.arguments import LARGEST_COST
from districting.core.arrays import IntArray
from districting.core.errors import InputError
from districting.core.result import Result, Status
from districting.matching.connected.problem import Problem
from districting.matching.connected.solve import solve
from districting.planning.analyses.analysis import Analysis, layer, place_layer
from districting.planning.analyses.options import Solving
from districting.planning.analyses.outcome import judged, undecided
from districting.planning.analyses.routes import Ways
from districting.planning.analyses.sites import check_has_workload
from districting.planning.measures.outcome import Outcome, counted, percent
from districting.planning.measures.tables import Table
from districting.planning.measures.wording import length
from districting.planning.measures.workload import workload_unit
from districting.planning.study.options import DEFAULT_RADIUS
from districting.planning.study.study import Study
from districting.planning.study.workload import weighed_study

# By default a team pays on this share of the segments, and in a city on about this many.
_PAYING_SHARE = 0.25
_MOST_PAYING = 150

_walked_studies: WeakKeyDictionary[Study, Study] = WeakKeyDictionary()


def usual_team_cost(study: Study) -> int:
    """A round cost at which only the busiest segments pay, and some do."""
    loads = np.sort(_loads(_walked(study)))[::-1]
    if not len(loads) or not loads[0]:
        return 0
    threshold = loads[min(int(_PAYING_SHARE * len(loads)), _MOST_PAYING)]
    # Where few segments have any work, a free team would wander anywhere.
    cost = int(np.clip(threshold, loads[0] // 10, 9 * loads[0] // 10))
    unit = 10 ** max(len(str(cost)) - 2, 0)
    return cost // unit * unit


def find_corridor(
    study: Study, team_cost: float | None = None, **solving: Unpack[Solving]
) -> Analysis:
    """Place teams on segments so that none share a corner and their corners form one zone.

    A segment is worth the weight of its two corners less `team_cost`, and the total is maximised.
    With areas, a team covers two that touch.
    """
    check_has_workload(study, "A corridor needs")
    given, study = study, _walked(study)
    cost = usual_team_cost(study) if team_cost is None else team_cost
    if not isinstance(cost, Real) or not 0 <= cost <= LARGEST_COST:
        raise InputError(f"The team cost must be from 0 to {LARGEST_COST:g}, not {cost!r}.")
    units, ways, loads = study.units, Ways(study.units), _loads(study)
    graph = units.graph
    # Nobody can walk the straight links that join separate pieces.
    walkable = np.flatnonzero(~ways.is_made_up)
    problem = Problem.from_edges(
        graph.num_vertices, graph.edges[walkable], loads[walkable] - cost, units.ids
    )
    result = solve(problem, **solving)
    teams = graph.find_edges(problem.graph.edges[result.matching])
    teams = teams[np.argsort(-loads[teams], kind="stable")]

    corners = graph.edges[teams].ravel()
    names, ids = units.place_names(corners.tolist()), [units.ids[v] for v in corners]
    columns = {
        "team": np.arange(1, len(teams) + 1),
        "street": ways.names[teams],
        "from": names[::2],
        "to": names[1::2],
        "length_m": np.rint(units.edge_lengths[teams]).astype(np.int64),
        "weight": loads[teams],
        "worth": loads[teams] - cost,
        "from_id": ids[::2],
        "to_id": ids[1::2],
    }
    inside = walkable[np.isin(graph.edges[walkable], corners).all(axis=1)]
    between = np.setdiff1d(inside, teams)
    rows = zip(*(columns[name] for name in ("team", "from", "to", "weight", "worth")), strict=True)
    unit = workload_unit(given)
    return Analysis(
        kind="corridor",
        study=given,
        result=result,
        outcome=_outcome(study, result, teams, cost),
        layers={
            "link": layer(units, columns, ways.edge_lines(teams)),
            "place": place_layer(study, corners, {"place": names}),
            "connection": layer(units, {"street": ways.names[between]}, ways.edge_lines(between)),
        },
        table=Table(
            ("Team", "From", "To", "Workload", "Worth"),
            tuple(
                (str(n), a, b, unit.figure(load), unit.figure(worth))
                for n, a, b, load, worth in rows
            ),
        ),
        figures={"team_cost": cost, "teams": len(teams), "covered_weight": int(loads[teams].sum())},
        notes=_notes(study, loads[teams], cost),
    )


def _walked(study: Study) -> Study:
    """The study on the units that teams cover two at a time: for blocks, their street corners."""
    if study not in _walked_studies:
        units = study.units.for_walking()
        if units is study.units or study.weighting.basis == "length":
            return study
        if units.spreads:
            weighting = replace(study.weighting, radius=max(study.weighting.radius, DEFAULT_RADIUS))
            _walked_studies[study] = weighed_study(units, study.incidents, weighting, settings={})
        else:
            _walked_studies[study] = replace(study, units=units)
    return _walked_studies[study]


def _loads(study: Study) -> IntArray:
    """The weight at the two ends of each edge."""
    return study.instance.weights[study.instance.graph.edges].sum(axis=1)


def _outcome(study: Study, result: Result, teams: IntArray, cost: float) -> Outcome:
    words = workload_unit(study).words
    if not len(teams) and result.status is not Status.OPTIMAL:
        return undecided(result, "corridor")
    if not len(teams):
        detail = f"Nowhere would a team cover more than its cost of {words(cost)}. Lower the cost."
        return Outcome("No team is worth its cost", detail, "warning")
    units, covered = study.units, int(_loads(study)[teams].sum())
    share = percent(100 * covered / study.instance.total_weight)
    extent = f"{2 * len(teams):,} areas"
    if units.network is not None:
        extent = f"{length(units.edge_lengths[teams].sum())} of street"
    return judged(
        result,
        f"{counted(len(teams), 'team covers', 'teams cover')} {share} of the workload",
        f"They take {extent}, with a workload of {words(covered)}.",
        f"At {words(cost)} a team, the corridor is worth {words(result.objective or 0)}.",
    )


def _notes(study: Study, loads: IntArray, cost: float) -> tuple[str, ...]:
    notes = []
    if study.network is None:
        notes.append("This study is of areas, so a team covers two areas that touch.")
    if count := int(np.count_nonzero(loads < cost)):
        notes.append(
            f"{counted(count, 'team costs more than it covers', 'teams cost more than they cover')}"
            ", to join busier parts into one zone."
        )
    return tuple(notes)
