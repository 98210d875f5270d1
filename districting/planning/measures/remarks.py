"""Sentences on a plan's borders and drive times, and on what its balance hides."""

import numpy as np

from districting.core.errors import mention
from districting.planning.measures.borders import border_figures
from districting.planning.measures.districts import drive_minutes
from districting.planning.measures.wording import counted, length, percent, percent_up, share
from districting.planning.measures.workload import SHARED_METRES, unsmoothed
from districting.planning.plans.plan import Plan
from districting.planning.rules.report import broken_rules

# Counts and smoothed workloads that differ by more points than this are both told.
_FEW_PERCENT = 3
_HEAVY_SHARE = 0.1


def differing_counts(plan: Plan) -> np.ndarray | None:
    """How far the districts' own incidents are from the mean, if smoothing hides that."""
    study = plan.study
    if study.incidents is None or study.weighting.basis != "incidents" or not study.units.spreads:
        return None
    loads = unsmoothed(plan, study.incidents.severity)
    deviations = plan.deviations_of(loads)
    return deviations if np.abs(deviations - plan.deviations).max() > _FEW_PERCENT else None


def smoothing_remedy(plan: Plan) -> str:
    units, radius = plan.study.units, plan.study.weighting.radius
    cause = f"Each incident is shared among the {units.plural} within {length(radius)}"
    remedy = f"use a smaller radius ({mention('radius')})"
    if units.polygons is None:
        remedy = f"draw with blocks ({mention('units', 'blocks')}) or {remedy}"
    elif radius <= 2 * SHARED_METRES:
        return f"{cause}, and many lie on the borders, where they count for each side equally."
    return f"{cause}, which carries work over the borders. To balance the counts, {remedy}."


def heavy_spot(plan: Plan) -> str:
    """A word on the busiest place, if it holds a large part of one district's workload."""
    study, weights = plan.study, plan.study.instance.weights
    part = weights.max() * plan.cars.sum() / study.instance.total_weight
    if part < _HEAVY_SHARE or plan.k == 1:
        return ""
    (place,) = study.units.place_names([int(weights.argmax())])
    return (
        f"The busiest {study.units.noun} ({place}) holds {percent(100 * part)} of a "
        f"{'car' if plan.staffing else 'district'}'s workload and cannot be split, which limits "
        "how even any plan can be."
    )


def count_broken_rules(plan: Plan) -> int:
    """Each counts once, wherever it is broken. A missed tolerance is told by the headline."""
    return len({broken.rule for broken in broken_rules(plan)} - {"tolerance"})


def border_words(plan: Plan) -> str:
    """The border measures in a sentence."""
    figures = border_figures(plan)
    if not figures.border_km:
        return ""
    shares = {"streets": figures.border_on_streets, "main roads": figures.border_on_main_roads}
    on = " and ".join(f"{share(v)} on {name}" for name, v in shares.items() if v is not None)
    legs = counted(figures.border_legs, "straight leg", "straight legs")
    return f"The borders run {length(1000 * figures.border_km)} in {legs}{on and ', '}{on}."


def minutes_words(plan: Plan) -> str:
    """The drive times in a sentence, with what is proven of them."""
    minutes = drive_minutes(plan)
    if minutes is None or (mean := minutes.overall.mean_minutes) is None:
        return ""
    proof = f", {words}," if (words := minutes_proof(plan)) else ""
    return (
        f"A drive from the post takes {mean:.2f} minutes on average{proof} and "
        f"{minutes.overall.worst_minutes:.1f} at worst; {share(minutes.overall.share_in_time)} "
        f"take {minutes.target_minutes:g} or less."
    )


def minutes_proof(plan: Plan) -> str:
    """How near the mean drive is to its bound, where the solver gave one."""
    minutes = drive_minutes(plan)
    if minutes is None or not minutes.overall.mean_minutes or not plan.minutes_bound:
        return ""
    gap = 100 * max(minutes.overall.mean_minutes / plan.minutes_bound - 1, 0)
    return f"within {percent_up(gap)} of the shortest possible"


def minutes_notes(plan: Plan) -> tuple[str, ...]:
    """What the drive times assume."""
    minutes = drive_minutes(plan)
    return () if minutes is None else tuple(minutes.notes)
