"""The parts of a problem that need more than an array, and how a broken rule is reported."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from districting.core.arrays import FloatArray, IntArray, owned
from districting.core.errors import InputError
from districting.core.instance import MAX_TOTAL_WEIGHT

Rule = Literal[
    "tolerance", "band", "zone-tolerance", "pins", "locks", "groups", "zones", "connected", "k"
]


@dataclass(frozen=True, eq=False)
class Turns:
    """Pairs of edge ids, shape (t, 2), each with a cost that is paid when both edges are cut."""

    pairs: IntArray
    costs: FloatArray

    def __post_init__(self) -> None:
        object.__setattr__(self, "pairs", owned(self.pairs, np.int64).reshape(-1, 2))
        object.__setattr__(self, "costs", owned(self.costs, np.float64))
        if self.costs.shape != (len(self.pairs),) or not is_amount(self.costs):
            raise InputError("turns needs one finite cost of at least zero per pair of edges.")


@dataclass(frozen=True, eq=False)
class Band:
    """A further whole weight per vertex, whose sum must lie in a range in every open district.

    Attributes
    ----------
    name
        What the weights are, as it reads in a sentence: "area", "shift 23-7".
    tolerance
        In percent of the open districts' mean per car. It takes the place of the other fields.
    low, high, per_car
        The range, and whether it is multiplied by a district's staffing.
    """

    name: str
    weights: IntArray
    tolerance: float | None = None
    low: float | Fraction = 0
    high: float | Fraction = math.inf
    per_car: bool = False

    def __post_init__(self) -> None:
        weights = np.asarray(self.weights, dtype=np.float64)
        if not is_amount(weights) or (weights % 1).any() or weights.sum() > MAX_TOTAL_WEIGHT:
            raise InputError(
                f"The weights of {self.name} must be whole numbers of at least zero, with a total "
                f"of at most {MAX_TOTAL_WEIGHT:.0e}."
            )
        object.__setattr__(self, "weights", weights.astype(np.int64))
        if self.tolerance is not None and not 0 <= self.tolerance < math.inf:
            raise InputError(f"The tolerance of {self.name} must be a percentage of at least 0.")
        if not 0 <= self.low <= self.high or self.low == math.inf:
            raise InputError(f"The range of {self.name} is empty: {self.low} to {self.high}.")


@dataclass(frozen=True)
class Breach:
    """A rule that a plan breaks, or for which there is no plan.

    Attributes
    ----------
    is_proven
        Whether no plan can keep the rule along with the others. If not, none was found.
    text
        What fails and where, in a sentence or two.
    band
        The name of the band, if the rule is one.
    districts
        Those that break the rule, from 0; zones, for the rule "zone-tolerance".
    vertices, zone
        The vertex, group or piece of ground that is the cause, and its zone, where one is known.
    amount
        How many districts' worth (with staffing, cars' worth) those vertices hold.
    """

    rule: Rule
    is_proven: bool
    text: str
    band: str = ""
    districts: tuple[int, ...] = ()
    vertices: tuple[int, ...] = ()
    zone: int | None = None
    amount: float | None = None

    def to_json(self) -> dict[str, Any]:
        """The fields but the vertices, with districts and zones counted from 1."""
        fields = asdict(self) | {"districts": [district + 1 for district in self.districts]}
        del fields["vertices"]
        return fields | {"zone": None if self.zone is None else self.zone + 1}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> Breach:
        districts = tuple(district - 1 for district in fields["districts"])
        zone = None if fields["zone"] is None else fields["zone"] - 1
        return cls(**{**fields, "districts": districts, "zone": zone})


def is_amount(values: FloatArray) -> bool:
    return bool((np.isfinite(values) & (values >= 0)).all())


def around(mean: Fraction, percent: float) -> tuple[Fraction, Fraction]:
    """The range within `percent` of a mean, exactly as the percentage is written."""
    slack = mean * Fraction(str(percent)) / 100
    return max(mean - slack, Fraction(0)), mean + slack
