"""A plan's outcome and its flaws in plain words. Nothing here claims more than was proven."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from districting.core.result import Progress, Status
from districting.partition.options import Objective
from districting.partition.problem import FREE, PartitionResult
from districting.planning.measures.wording import counted, listed, percent, percent_up, signed
from districting.planning.plans.plan import Plan, deviations_from_mean
from districting.planning.plans.settings import PlanSettings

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
    moved = []
    if plan.share_moved is not None:
        moved = [f"{percent(100 * plan.share_moved)} of the workload has changed district."]
    if plan.result is None or plan.settings is None:
        return _unproven_outcome(plan, moved)
    headline, proof, level = _verdict(plan, plan.result, plan.settings)
    sentences = [f"Workloads run {_spread(plan.deviations)}.", proof]
    if plan.solved_around is not None:
        headline += ", given the locks and pins"
    if len(open_weights := _open_weights(plan)) < plan.k:
        spread = _spread(deviations_from_mean(open_weights))
        sentences.insert(1, f"Among the open districts alone, they run {spread}.")
    if plan.result.interrupted:
        sentences.append("The solve was stopped early; this is the best plan that it had found.")
    elif level != "good" and plan.result.status is not Status.OPTIMAL:
        sentences.append("More time may find a better plan, or prove that none exists.")
    return Outcome(headline, " ".join(filter(None, [*sentences, *moved])), level)


def _open_weights(plan: Plan) -> np.ndarray:
    """The weights that the result speaks of: those of the districts not locked, or else all."""
    weights = np.delete(plan.weights, list(plan.solved_around or ()))
    return weights if len(weights) else plan.weights


def _verdict(plan: Plan, result: PartitionResult, settings: PlanSettings) -> tuple[str, str, Level]:
    proof = _proof(result, settings.objective)
    tolerance = f"{settings.tolerance:g}%"
    if result.within_tolerance:
        which = "open district" if plan.solved_around else "district"
        return f"Every {which} is within {tolerance} of the mean", "", "good"
    if result.within_tolerance is False:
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
    is_even = len(weights) <= 2 or np.ptp(weights) <= np.gcd.reduce(plan.study.instance.weights)
    if objective is Objective.RANGE or is_even:
        return "No more even split exists"
    if np.ptp(weights) <= _EVEN_TO_THE_EYE * weights.mean():
        return "Evenly split, and proven optimal"
    if objective is Objective.MAX_MIN:
        return "No plan gives the lightest district more"
    return "No plan gives the heaviest district less"


def _proof(result: PartitionResult, objective: Objective) -> str:
    subject, limit = {
        Objective.MAX_MIN: ("The lightest district's workload is", "more than"),
        Objective.MIN_MAX: ("The heaviest district's workload is", "less than"),
        Objective.RANGE: ("The heaviest and lightest workloads differ by", "less than"),
    }[objective]
    if result.status is Status.OPTIMAL:
        return f"{subject} {result.objective:,.0f}, which is proven the best possible."
    return f"{subject} {result.objective:,.0f}; it cannot be {limit} {result.bound:,.0f}."


def _unproven_outcome(plan: Plan, moved: Sequence[str]) -> Outcome:
    sentences = []
    if plan.incidents is not None:
        sentences.append(f"Incidents run {_spread(deviations_from_mean(plan.incidents))}.")
    if plan.origin == "edited":
        sentences.append("The plan was edited, so nothing is proven about it.")
    is_whole = not len(plan.stranded) and FREE not in plan.labels
    headline = f"Workloads run {_spread(plan.deviations)}"
    return Outcome(headline, " ".join([*sentences, *moved]), "fair" if is_whole else "warning")


def plan_warnings(plan: Plan) -> tuple[str, ...]:
    """What is wrong with a plan as it stands: pieces, gaps, and pins that it does not keep."""
    instance, sentences = plan.study.instance, []
    broken = [f"{plan.names[d]} ({plan.pieces[d]} pieces)" for d in np.flatnonzero(plan.pieces > 1)]
    if broken:
        sentences.append(
            f"{counted(len(broken), 'district is', 'districts are')} not connected: "
            f"{listed(broken)}. The parts cut off hold {_holding(plan, plan.stranded)}."
        )
    if FREE in plan.labels:
        sentences.append(
            f"Part of the study area is in no district: {_holding(plan, plan.members(FREE))}. The "
            f"districts hold the other {plan.weights.sum():,} of {instance.total_weight:,}."
        )
    waiting = sum(int(plan.labels[vertex] != district) for vertex, district in plan.pins.items())
    if waiting:
        sentences.append(
            f"{counted(waiting, 'pinned place is', 'pinned places are')} still in another "
            "district. Solve again to move the borders."
        )
    peak, mean = int(instance.weights.max()), instance.total_weight / plan.k
    if peak > mean and plan.k > 1:
        sentences.append(
            f"One {_unit(plan)[0]} alone carries {peak / mean:.2f} times the mean workload, so no "
            f"{plan.k} districts can be even. Check it for a pile of incidents, or choose fewer."
        )
    return tuple(sentences)


def _holding(plan: Plan, vertices: np.ndarray) -> str:
    instance = plan.study.instance
    weight = int(instance.weights[vertices].sum())
    share = percent(100 * weight / max(instance.total_weight, 1))
    return f"{counted(len(vertices), *_unit(plan))} and {weight:,} of the workload ({share})"


def _unit(plan: Plan) -> tuple[str, str]:
    return plan.study.units.noun, plan.study.units.plural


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
        return f"Within {gap:,.0f} of the best possible"
    return f"Within {percent_up(100 * gap / progress.bound)} of the best possible"


def _spread(deviations: np.ndarray) -> str:
    if np.abs(deviations).max() < 0.01:
        return "within 0.01% of the mean"
    return f"from {signed(deviations.min())} to {signed(deviations.max())} of the mean"
