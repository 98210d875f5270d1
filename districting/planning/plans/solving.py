"""Solve a study into a plan."""

import re
import threading
from collections.abc import Sequence

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError, mention
from districting.core.result import OnProgress, Status
from districting.formats.locks import Locks, pose
from districting.partition.options import Compactness
from districting.partition.problem import FREE, PartitionResult, Problem
from districting.partition.rules import Turns
from districting.partition.solve import solve
from districting.planning.measures.wording import listed
from districting.planning.plans.locks import settle_locks, split_locks
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import carry_over
from districting.planning.plans.settings import PlanSettings
from districting.planning.rules.bands import area_band, check_shift_rule, shift_bands
from districting.planning.rules.layout import Layout, lay_rules, split_for
from districting.planning.rules.report import where
from districting.planning.rules.rules import NO_RULES, Rules
from districting.planning.rules.staffing import staffing_of
from districting.planning.rules.zones import zoned_names
from districting.planning.study.study import Study


class NoPlanError(InputError):
    """A solve ended with no plan. `result` says whether none can exist, or none was found."""

    def __init__(self, result: PartitionResult, cause: str, obstacles: str) -> None:
        if any(breach.rule == "k" for breach in result.breaches):
            message = f"Change {mention('k')}, or the {obstacles}."
        elif result.status is Status.INFEASIBLE:
            message = f"No plan of connected districts keeps these {obstacles}. Release some."
        else:
            cause = cause if result.breaches else f"{cause} No plan was found in the time.".strip()
            message = (
                f"Allow more time, release some {obstacles}, or use {mention('method', 'auto')}."
            )
        super().__init__(f"{cause} {message}".strip())
        self.result = result


def make_plan(
    study: Study,
    settings: PlanSettings,
    *,
    rules: Rules = NO_RULES,
    start_from: Plan | None = None,
    locks: Locks | None = None,
    on_progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    cost_factors: FloatArray | None = None,
) -> Plan:
    """Draw k connected districts of even weight.

    Parameters
    ----------
    rules
        Their lines split blocks, so the plan may be on a finer study. If only a tolerance or a
        band cannot be kept, the nearest plan is returned, and `broken_rules` says so.
    start_from
        A plan to change as little as possible. Its districts keep their names.
    locks
        What may not change. The status and the bound then refer to the districts left open.
    stop
        Set it, from any thread, to get the best plan so far.
    cost_factors
        For each edge of the study so split, what its cost as a border is multiplied by.
    """
    if study.instance.total_weight == 0 and settings.k > 1:
        raise InputError(
            "Every weight is zero, so there is no workload to balance. Check the weights, the "
            "severities and the filters."
        )
    check_shift_rule(study, rules)
    whole, study = study, split_for(study, rules)
    study.units.check_count(settings.k)
    units, layout = study.units, lay_rules(study, rules, settings.k)
    before = None if start_from is None else carry_over(start_from, study)
    start = None if before is None else before.assignment
    locks = split_locks(locks or Locks(), whole.units, units)
    locks, notes = settle_locks(study, settings.k, start, locks, layout.closed_edges(units.graph))
    posed = pose(study.instance, settings.k, start, locks)
    staffing = staffing_of(rules.staffing, posed.names) if posed.names else None
    shifts, costs = shift_bands(study, rules), units.edge_costs
    areas = [] if rules.max_area is None else [area_band(study, rules.max_area)]
    if cost_factors is not None:
        costs = cost_factors if costs is None else costs * cost_factors
    driving = study.driving if settings.compactness is Compactness.DRIVE_TIME else None
    problem = Problem(
        study.instance,
        settings.k,
        objective=settings.objective,
        tolerance=settings.tolerance,
        compactness=settings.compactness,
        edge_lengths=units.edge_lengths,
        start=posed.start,
        pins=posed.pins,
        locked=posed.locked,
        edge_costs=costs,
        turns=None if units.turns is None else Turns(*units.turns),
        minutes=None if driving is None else driving.minutes_from,
        staffing=staffing,
        bands=(*shifts.values(), *areas),
        barriers=layout.barriers,
        groups=layout.groups,
        zones=layout.zones,
        zone_names=layout.zone_names,
        num_zones=rules.zones,
    )
    result = solve(
        problem,
        method=settings.method,
        time_limit=settings.time_limit,
        seed=settings.seed,
        on_progress=on_progress,
        stop=stop,
        warm_start=settings.warm_start,
        cut_options=settings.cut_options,
    )
    if result.labels is None:
        obstacles = "locks and pins" if not rules else "rules and locks" if locks.pins else "rules"
        raise NoPlanError(result, _cause(result, posed.names, study, rules, layout), obstacles)
    dissolved = [name for name in (start.names if start else ()) if name not in posed.names]
    if dissolved:
        notes.append(
            f"To make {settings.k} districts, these were dissolved: {', '.join(dissolved)}."
        )
    if before is not None and before.rules and not rules:
        notes.append("The starting plan has rules, and this plan was not held to them.")
    stations = {vertex: name for vertex, name in locks.pins.items() if name not in locks.locked}
    names, grouping = posed.names, None
    if rules.zones and result.zones:
        given = {
            *(start.names if start else ()),
            *(n for n in locks.pins.values() if not n.isdecimal()),
        }
        were_zoned = before is not None and before.grouping is not None
        grouping, names = zoned_names(result.zones, names, given, were_zoned)
    plan = Plan(
        study,
        result.labels,
        names,
        title=f"{settings.k} districts" if settings.k > 1 else "1 district",
        origin="solved",
        result=result,
        settings=settings,
        solved_around=posed.locked if locks.pins else None,
        locked=posed.locked,
        pins={vertex: posed.names.index(name) for vertex, name in stations.items()},
        start=None if before is None else _renumbered(before, (*posed.names, *dissolved)),
        notes=tuple(notes),
        rules=rules.but(staffing=staffing),
        grouping=grouping,
    )
    vars(plan).update(layout=layout, shift_bands=shifts)
    return plan


def _cause(
    result: PartitionResult, names: Sequence[str], study: Study, rules: Rules, layout: Layout
) -> str:
    """The rule that is in the way of any plan, and where."""
    sentences = []
    for breach in result.breaches:
        pairs = zip(rules.keep_whole, layout.places, strict=True)
        places = [place.name for place, held in pairs if np.isin(held, breach.vertices).any()]
        if breach.rule == "groups" and places:
            sentences.append(f"{listed(places)} cannot be kept whole. {breach.text}")
        else:
            text = breach.text
            for district in breach.districts[:1]:
                text = f"district {names[district]}".join(
                    re.split(rf"district {district + 1}\b", text)
                )
            sentences.append(text + where(study.units, breach.vertices, breach.zone))
    return " ".join(sentences) or result.note


def _renumbered(plan: Plan, names: tuple[str, ...]) -> IntArray:
    return np.array([*map(names.index, plan.names), FREE], dtype=np.int64)[plan.labels]
