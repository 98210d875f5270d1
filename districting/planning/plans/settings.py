"""The choices with which a plan is solved."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from numbers import Integral, Real
from typing import Any

from districting.core.arguments import check_limit_and_seed, choose
from districting.core.errors import InputError
from districting.partition.options import (
    DEFAULT_TIME_LIMIT,
    Compactness,
    CutOptions,
    Method,
    Objective,
)


@dataclass(frozen=True)
class PlanSettings:
    """With the study, the starting plan and the locks, these decide the plan.

    `tolerance` is in percent of the mean workload, and `time_limit` in seconds.
    """

    k: int
    objective: Objective = Objective.MAX_MIN
    tolerance: float = 0.0
    compactness: Compactness = Compactness.CUT_EDGES
    method: Method = Method.AUTO
    time_limit: float = DEFAULT_TIME_LIMIT
    seed: int = 0
    warm_start: bool = True
    cut_options: CutOptions = field(default_factory=CutOptions)

    def __post_init__(self) -> None:
        if not isinstance(self.k, Integral) or self.k < 1:
            raise InputError(f"k must be a whole number of at least 1, not {self.k!r}.")
        check_limit_and_seed(self.time_limit, self.seed)
        if not isinstance(self.tolerance, Real) or not 0 <= self.tolerance <= 100:
            raise InputError(f"The tolerance is a percentage from 0 to 100, not {self.tolerance}.")
        for name, value in {
            "k": int(self.k),
            "seed": int(self.seed),
            "tolerance": float(self.tolerance),
            "time_limit": float(self.time_limit),
            "objective": choose(Objective, self.objective),
            "compactness": choose(Compactness, self.compactness),
            "method": choose(Method, self.method),
        }.items():
            object.__setattr__(self, name, value)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> PlanSettings:
        return cls(**{**fields, "cut_options": CutOptions(**fields["cut_options"])})
