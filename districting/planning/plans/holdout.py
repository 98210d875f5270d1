"""Will a plan last? Draw one on the earlier incidents, and score it on the later."""

import math
import threading
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from districting.core.arrays import FloatArray
from districting.core.errors import InputError, mention
from districting.planning.measures.tables import Table
from districting.planning.measures.wording import counted, signed
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import carry_over
from districting.planning.plans.settings import PlanSettings
from districting.planning.plans.solving import make_plan
from districting.planning.rules.layout import split_for
from districting.planning.rules.rules import NO_RULES, Rules
from districting.planning.study.study import Study

_DRAWS = 500
_FEWEST_DAYS = 20
# A prime, so that a lot of several days does not hold one weekday alone.
_MOST_LOTS = 101
# The widest band that redesigns commonly allow, in percent.
_WIDEST_TOLERANCE = 20
# A drift beyond this share of the random draws is not put down to chance.
_USUAL_SHARE = 0.95


@dataclass(frozen=True)
class Spread:
    """The lightest and the heaviest district in each period, in percent from the mean per car."""

    title: str
    earlier: tuple[float, float]
    later: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Holdout:
    """How a plan drawn on the incidents before `first_later_day` fares on the rest.

    Attributes
    ----------
    plan
        That plan, on the later incidents.
    drawn, today, chance
        Its balance; that of today's districts; and that of a plan exactly even on the earlier
        incidents, if the later differ from them by chance alone.
    is_drifting
        Whether the workload moved between the districts by more than chance explains.
    suggested_tolerance
        In percent: how far a typical district moved, which is no use balancing away.
    """

    plan: Plan
    first_later_day: str
    earlier_incidents: int
    later_incidents: int
    drawn: Spread
    today: Spread | None
    chance: Spread
    is_drifting: bool
    suggested_tolerance: float

    @property
    def table(self) -> Table:
        day = self.first_later_day
        rows = [
            (each.title, _range(each.earlier), _range(each.later))
            for each in filter(None, (self.drawn, self.today, self.chance))
        ]
        return Table(("Workload from the mean", f"Before {day}", f"From {day}"), tuple(rows))

    @property
    def sentences(self) -> tuple[str, ...]:
        today = f" {self.today.title}: {_range(self.today.later)}." if self.today else ""
        verdict = (
            "The workload moved by more than chance explains, so review the plan regularly."
            if self.is_drifting
            else "The change between the periods is no more than chance explains."
        )
        return (
            f"Drawn on the {counted(self.earlier_incidents, 'incident', 'incidents')} before "
            f"{self.first_later_day}, a plan runs from {_range(self.drawn.later)} of the mean on "
            f"the {self.later_incidents:,} since.{today}",
            f"Chance alone would give about {_range(self.chance.later)}. {verdict}",
            f"A tolerance of {self.suggested_tolerance:g}% suits this "
            "data: a tighter one costs shape, for a balance that does not last.",
        )

    def to_json(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if name != "plan"}
        return {k: asdict(v) if isinstance(v, Spread) else v for k, v in fields.items()}


def can_hold_out(study: Study) -> bool:
    """Whether the workload comes from incidents of at least two dates."""
    if study.incidents is None or study.weighting.basis != "incidents":
        return False
    days = study.incidents.day[~np.isnat(study.incidents.day)]
    return len(days) > 0 and bool(days.min() < days.max())


def holdout(
    study: Study,
    settings: PlanSettings,
    today: Plan | None = None,
    *,
    rules: Rules = NO_RULES,
    stop: threading.Event | None = None,
) -> Holdout:
    """Divide the dated incidents at the day that best halves them, draw on one half and score."""
    if not can_hold_out(study):
        raise InputError(
            "Testing whether a plan lasts needs a workload of incidents from at least two dates. "
            f"Name their column with {mention('date_column')}."
        )
    assert study.incidents is not None
    day = study.incidents.day
    days, counts = np.unique(day[~np.isnat(day)], return_counts=True)
    middle = days[1 + np.abs(counts.cumsum()[:-1] - counts.sum() / 2).argmin()]
    is_earlier, is_later = day < middle, day >= middle
    study = split_for(study, rules)
    earlier, later = study.keep(is_earlier), study.keep(is_later)
    plan = make_plan(earlier, settings, rules=rules, stop=stop)
    aged = carry_over(plan, later).but(title="Drawn on the earlier incidents")
    drift = aged.deviations - plan.deviations
    by_chance = _chance_drifts(study, plan, is_earlier.sum() / counts.sum(), settings.seed)
    usual = np.quantile(np.abs(by_chance).max(axis=1), _USUAL_SHARE)
    typical = np.median(by_chance.min(axis=1)), np.median(by_chance.max(axis=1))
    is_drifting = bool(np.abs(drift).max() > usual)
    # A plan drawn on all the incidents, and judged on as many, has half the variance by chance.
    moves = drift.std() if is_drifting else by_chance.std() / math.sqrt(2)
    return Holdout(
        plan=aged,
        first_later_day=str(middle),
        earlier_incidents=int(is_earlier.sum()),
        later_incidents=int(is_later.sum()),
        drawn=Spread(aged.title, _ends(plan.deviations), _ends(aged.deviations)),
        today=None if today is None else _spread_of(today, earlier, later),
        chance=Spread("Chance alone", (0.0, 0.0), _ends(np.array(typical))),
        is_drifting=is_drifting,
        suggested_tolerance=float(min(max(round(moves), 1), _WIDEST_TOLERANCE)),
    )


def _chance_drifts(study: Study, plan: Plan, earlier_share: float, seed: int) -> FloatArray:
    """Shape (draws, k): how the deviations change between two periods dealt at random.

    Whole days are dealt where there are enough, since one event often gives several incidents.
    """
    assert study.incidents is not None
    random, is_dated = np.random.default_rng(seed), ~np.isnat(study.incidents.day)
    days, lots = np.unique(study.incidents.day[is_dated], return_inverse=True)
    if len(days) < _FEWEST_DAYS:
        lots = random.permutation(len(lots))
    count = min(int(lots.max()) + 1, _MOST_LOTS)
    groups = np.full(len(is_dated), -1)
    groups[is_dated] = lots % count
    totals = np.array([plan.totals(weights) for weights in study.weights_by(groups, count)])
    size = min(max(round(earlier_share * count), 1), count - 1)
    earlier = (totals[random.permutation(count)[:size]].sum(axis=0) for _ in range(_DRAWS))
    whole = totals.sum(axis=0)
    return np.array([plan.deviations_of(whole - e) - plan.deviations_of(e) for e in earlier])


def _spread_of(plan: Plan, earlier: Study, later: Study) -> Spread:
    before, after = (_ends(carry_over(plan, study).deviations) for study in (earlier, later))
    return Spread(plan.title, before, after)


def _ends(deviations: FloatArray) -> tuple[float, float]:
    return round(float(deviations.min()), 4), round(float(deviations.max()), 4)


def _range(ends: tuple[float, float]) -> str:
    return f"{signed(ends[0])} to {signed(ends[1])}"
