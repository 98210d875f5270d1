"""The scenarios of a sweep, and the figures that are kept of each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from districting.core.errors import InputError
from districting.planning.plans.records import digest
from districting.planning.plans.settings import PlanSettings
from districting.planning.rules.rules import NO_RULES, Rules
from districting.planning.study.shifts import Shift, checked_shift, shift_name

MAX_SCENARIOS = 10_000
WHOLE_DAY = "whole day"


@dataclass(frozen=True)
class Scenario:
    """One solve, on the incidents of a shift, or on all of them."""

    settings: PlanSettings
    shift: Shift | None = None
    rules: Rules = NO_RULES

    @property
    def shift_name(self) -> str:
        return WHOLE_DAY if self.shift is None else shift_name(self.shift)

    @property
    def file(self) -> str:
        return "-".join(self._parts).replace(":", "").replace(" ", "") + ".geojson"

    @property
    def title(self) -> str:
        k = self.settings.k
        return ", ".join([f"{k} districts" if k > 1 else "1 district", *self._parts[1:]])

    @property
    def rules_digest(self) -> str | None:
        return digest(self.rules.to_json()) if self.rules else None

    @property
    def _parts(self) -> list[str]:
        """What tells it from others. Defaults are left out, so a wider sweep keeps the names."""
        settings = self.settings
        return [
            f"k{settings.k:02}",
            *([] if self.shift is None else [self.shift_name]),
            *([f"tolerance {settings.tolerance:.12g}"] if settings.tolerance else []),
            *([f"seed {settings.seed}"] if settings.seed else []),
        ]


@dataclass(frozen=True, kw_only=True)
class Row:
    """What came of a scenario. The fields are the columns of ``summary.csv``.

    Attributes
    ----------
    status
        The solver's, or "failed", in which case `error` says why and the figures are None.
    lightest, heaviest
        The workloads of the extreme districts, per car.
    mean_distance, worst_distance
        From an incident to its district's best post, in metres.
    broken_rules
        What the plan misses of the rules, if anything.
    """

    k: int
    shift: str
    tolerance: float
    seed: int
    status: str
    objective: float | None = None
    bound: float | None = None
    within_tolerance: bool | None = None
    lightest: int | None = None
    heaviest: int | None = None
    incidents_per_district: float | None = None
    mean_distance: float | None = None
    worst_distance: float | None = None
    cut_edges: int | None = None
    compactness: float | None = None
    seconds: float | None = None
    file: str | None = None
    error: str | None = None
    broken_rules: str | None = None


def failed_row(scenario: Scenario, error: str | None = None) -> Row:
    settings = scenario.settings
    return Row(
        k=settings.k,
        shift=scenario.shift_name,
        tolerance=settings.tolerance,
        seed=settings.seed,
        status="failed",
        error=error,
    )


def scenario_grid(
    settings: PlanSettings,
    ks: Sequence[int],
    shifts: Sequence[Shift] = (),
    tolerances: Sequence[float] = (0.0,),
    seeds: Sequence[int] = (0,),
    rules: Rules = NO_RULES,
) -> list[Scenario]:
    """Every combination once, with all else as in `settings`. No shifts means the whole day.

    With a tolerance for shifts, each plan serves all the shifts, and they make no scenarios.
    """
    if rules.shift_tolerance is not None:
        rules, shifts = rules.but(shifts=shifts or rules.shifts), ()
    count = len(ks) * max(len(shifts), 1) * len(tolerances) * len(seeds)
    if not 0 < count <= MAX_SCENARIOS:
        raise InputError(
            f"That makes {count:,} scenarios, and a sweep takes 1 to {MAX_SCENARIOS:,}. Check the "
            "numbers of districts, the tolerances and the seeds."
        )
    hours: list[Shift | None] = [*map(checked_shift, shifts)] or [None]
    scenarios = (
        Scenario(replace(settings, k=k, tolerance=tolerance, seed=seed), shift, rules)
        for shift, tolerance, k, seed in product(hours, tolerances, ks, seeds)
    )
    return list({scenario.file: scenario for scenario in scenarios}.values())
