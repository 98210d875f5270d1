"""A plan's outcome and its flaws in plain words. Nothing here claims more than was proven."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from districting.core.result import Progress, Status
from districting.partition.options import Objective
from districting.partition.problem import FREE, PartitionResult
from districting.planning.measures.remarks import (
    count_broken_rules,
    differing_counts,
    heavy_spot,
    smoothing_remedy,
)
from districting.planning.measures.wording import (
    counted,
    listed,
    percent,
    percent_up,
    share,
    signed,
)
from districting.planning.measures.workload import incident_counts, workload_unit
from districting.planning.plans.plan import Plan, deviations_from_mean
from districting.planning.plans.settings import PlanSettings
from districting.planning.rules.report import rule_warnings

CAVEAT = (
    "Recorded crime reflects what is reported and where police enforce; this tool balances "
    "workload and predicts nothing."
)

Level = Literal["good", "fair", "warning"]

_EVEN_TO_THE_EYE = 0.01


@dataclass(frozen=True)
class Outcome:
    """A headline, the sentences that back it, and how pleased to look."""

    headline: str
    detail: str
    level: Level

    def __str__(self) -> str:
        return f"{self.headline}. {self.detail}".strip()


def outcome(plan: Plan) -> Outcome:
    """Say how good a plan is, whether it was solved, stopped, scored or edited."""
    if plan.result is None or plan.settings is None:
        headline, sentences, level = _unproven_outcome(plan)
    else:
        headline, sentences, level = _solved_outcome(plan, plan.result, plan.settings)
    if (counts := differing_counts(plan)) is not None:
        name, spread = workload_unit(plan.study).name, _spread(plan.deviations)
        if plan.result is None:
            headline = f"Smoothed workloads run {spread}"
        else:
            headline = f"{headline} on smoothed workload ({_ends(plan.deviations)})"
        sentences = sentences[1:]  # The headline now says what the first did.
        link = "and" if level == "warning" and plan.result else "but"
        headline += f", {link} {name} run {_spread(counts)}"
        sentences.append(smoothing_remedy(plan))
        level = "fair" if level == "good" else level
    if broken := count_broken_rules(plan):
        headline += f"; {counted(broken, 'rule is', 'rules are')} broken"
        level = "warning"
    if plan.share_moved is not None:
        sentences.append(f"{percent(100 * plan.share_moved)} of the workload has changed district.")
    return Outcome(headline, " ".join(filter(None, sentences)), level)


def _solved_outcome(
    plan: Plan, result: PartitionResult, settings: PlanSettings
) -> tuple[str, list[str], Level]:
    headline, proof, level = _verdict(plan, result, settings)
    sentences = [f"{_workloads(plan)} run {_spread(plan.deviations)}.", proof]
    if plan.solved_around is not None:
        headline += ", given the locks and pins"
    if len(open_weights := _open_weights(plan)) < plan.k:
        spread = _spread(deviations_from_mean(open_weights))
        sentences.insert(1, f"Among the open districts alone, they run {spread}.")
    is_uneven = np.abs(deviations_from_mean(open_weights)).max() > max(settings.tolerance, 1)
    if is_uneven and not any(breach.zone is not None for breach in result.breaches):
        sentences.append(heavy_spot(plan))
    if result.interrupted:
        sentences.append("The solve was stopped early; this is the best plan that it had found.")
    elif level != "good" and result.status is not Status.OPTIMAL and not _is_out_of_reach(result):
        sentences.append("More time may find a better plan, or prove that none exists.")
    return headline, sentences, level


def _is_out_of_reach(result: PartitionResult) -> bool:
    return any(breach.rule == "tolerance" and breach.is_proven for breach in result.breaches)


def _workloads(plan: Plan) -> str:
    return "Workloads per car" if plan.staffing else "Workloads"


def _open_weights(plan: Plan) -> np.ndarray:
    """The weights per car that the result speaks of: of the districts not locked, or else all."""
    weights = np.delete(plan.weights / plan.cars, list(plan.solved_around or ()))
    return weights if len(weights) else plan.weights / plan.cars


def _verdict(plan: Plan, result: PartitionResult, settings: PlanSettings) -> tuple[str, str, Level]:
    proof = _proof(plan, result, settings.objective)
    tolerance = f"{settings.tolerance:g}%"
    if result.within_tolerance:
        which = "open district" if plan.solved_around else "district"
        mean = "mean per car" if plan.staffing else "mean"
        return f"Every {which} is within {tolerance} of the {mean}", "", "good"
    if result.within_tolerance is False:
        if _is_out_of_reach(result):
            return f"No plan can have every district within {tolerance}", proof, "warning"
        return f"No plan was found with every district within {tolerance}", proof, "warning"
    if result.status is Status.OPTIMAL:
        return _proven_headline(plan, settings.objective), proof, "good"
    assert result.objective is not None
    assert result.bound is not None
    # A range is best at zero, so its gap is a share of the mean workload and not of the bound.
    scale = _open_weights(plan).mean() if settings.objective is Objective.RANGE else result.bound
    gap = 100 * abs(result.objective - result.bound) / max(scale, 1)
    return f"Within {percent_up(gap)} of the best possible", proof, "good" if gap <= 1 else "fair"


def _proven_headline(plan: Plan, objective: Objective) -> str:
    """Only the range speaks of both ends, so the other objectives seldom prove all evenness."""
    weights = _open_weights(plan)
    step = np.gcd.reduce(plan.study.instance.weights) / plan.cars.max()
    is_even = (len(weights) <= 2 and not plan.staffing) or np.ptp(weights) <= step
    if objective is Objective.RANGE or is_even:
        return "No more even split exists"
    if np.ptp(weights) <= _EVEN_TO_THE_EYE * weights.mean():
        return "Evenly split, and proven optimal"
    if objective is Objective.MAX_MIN:
        return "No plan gives the lightest district more"
    return "No plan gives the heaviest district less"


def _proof(plan: Plan, result: PartitionResult, objective: Objective) -> str:
    each = " per car" if plan.staffing else ""
    subject, limit = {
        Objective.MAX_MIN: (f"The lightest district's workload{each} is", "more than"),
        Objective.MIN_MAX: (f"The heaviest district's workload{each} is", "less than"),
        Objective.RANGE: (f"The heaviest and lightest workloads{each} differ by", "less than"),
    }[objective]
    assert result.objective is not None
    assert result.bound is not None
    unit = workload_unit(plan.study)
    if result.status is Status.OPTIMAL:
        return f"{subject} {unit.words(result.objective)}, which is proven the best possible."
    found, bound = result.objective / unit.weight, result.bound / unit.weight
    digits = next((d for d in range(5) if abs(found - bound) >= 10**-d), None)
    if digits is None:
        return ""
    return f"{subject} {found:,.{digits}f} {unit.name}; it cannot be {limit} {bound:,.{digits}f}."


def _unproven_outcome(plan: Plan) -> tuple[str, list[str], Level]:
    counts = incident_counts(plan)
    sentences = ["" if counts is None else f"Incidents run {_spread(plan.deviations_of(counts))}."]
    if plan.origin == "edited":
        sentences.append("The plan was edited, so nothing is proven about it.")
    is_whole = not len(plan.stranded) and FREE not in plan.labels
    headline = f"{_workloads(plan)} run {_spread(plan.deviations)}"
    return headline, sentences, "fair" if is_whole else "warning"


def plan_warnings(plan: Plan) -> tuple[str, ...]:
    """What is wrong with a plan as it stands: pieces, gaps, and pins and rules not kept."""
    instance, sentences = plan.study.instance, []
    broken = [f"{plan.names[d]} ({plan.pieces[d]} pieces)" for d in np.flatnonzero(plan.pieces > 1)]
    if broken:
        sentences.append(
            f"{counted(len(broken), 'district is', 'districts are')} not connected: "
            f"{listed(broken)}. The parts cut off hold {_holding(plan, plan.stranded)}."
        )
    if FREE in plan.labels:
        sentences.append(
            f"Part of the study area is in no district: {_holding(plan, plan.members(FREE))}."
        )
    waiting = sum(int(plan.labels[vertex] != district) for vertex, district in plan.pins.items())
    if waiting:
        sentences.append(
            f"{counted(waiting, 'pinned place is', 'pinned places are')} still in another "
            "district. Solve again to move the borders."
        )
    peak = int(instance.weights.max())
    mean = instance.total_weight * plan.cars.max() / plan.cars.sum()
    if peak > mean and plan.k > 1:
        sentences.append(
            f"One {plan.study.units.noun} alone carries {peak / mean:.2f} times the mean "
            f"workload, so no {plan.k} districts can be even. Check it for a pile of incidents, or "
            "choose fewer."
        )
    return (*sentences, *rule_warnings(plan))


def _holding(plan: Plan, vertices: np.ndarray) -> str:
    study, weight = plan.study, int(plan.study.instance.weights[vertices].sum())
    return (
        f"{counted(len(vertices), study.units.noun, study.units.plural)} with "
        f"{workload_unit(study).words(weight)}, {share(weight / study.instance.total_weight)} of "
        "the workload"
    )


def small_print(plan: Plan) -> str:
    """What travels with an export: the caveat, and the credit for the streets."""
    return f"{CAVEAT} {plan.study.units.attribution}".strip()


def progress_words(progress: Progress) -> str:
    """Where a running solve stands."""
    if progress.objective is None or progress.bound is None:
        return "Looking for a first plan"
    gap = abs(progress.objective - progress.bound)
    if gap == 0:
        return "As even as can be; now improving the shapes"
    if progress.bound < gap:
        return "Evening out the workloads"
    return f"Within {percent_up(100 * gap / progress.bound)} of the best possible"


def _spread(deviations: np.ndarray) -> str:
    ends = _ends(deviations)
    return f"{'' if ends.startswith('within') else 'from '}{ends} of the mean"


def _ends(deviations: np.ndarray) -> str:
    if np.abs(deviations).max() < 0.01:
        return "within 0.01%"
    return f"{signed(deviations.min())} to {signed(deviations.max())}"
