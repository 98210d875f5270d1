"""Incidents as arrays, with an account of every row that they were read from."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from districting.core.arrays import BoolArray, FloatArray
from districting.core.errors import InputError

REASONS = ("malformed", "no_location", "outside_area", "filtered", "duplicate", "excluded")
UNKNOWN = -1

_ARRAYS = ("longitude", "latitude", "severity", "day", "is_month_only", "clock", "category")
_OPTIONAL_ARRAYS = ("priority", "service_minutes", "response_minutes", "travel_minutes", "call")


@dataclass(frozen=True)
class Account:
    """What became of the rows. `dropped` has every one of `REASONS`, and rows = used + dropped."""

    rows: int
    used: int
    dropped: Mapping[str, int] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        dropped = {reason: int(self.dropped.get(reason, 0)) for reason in REASONS}
        if self.rows != self.used + sum(dropped.values()):
            raise ValueError(f"{self.rows} rows are not {self.used} used and {self.dropped}.")
        object.__setattr__(self, "dropped", dropped)

    def dropping(self, count: int, reason: str) -> Account:
        dropped = {**self.dropped, reason: self.dropped[reason] + count}
        return Account(self.rows, self.used - count, dropped)

    def to_json(self) -> dict[str, Any]:
        return {"rows": self.rows, "used": self.used, "dropped": dict(self.dropped)}


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The column that plays each part. `y` is None where `x` holds both coordinates."""

    x: str | None = None
    y: str | None = None
    # One column, or those of the year, the month and the day.
    date: tuple[str, ...] = ()
    # One column, or those of the hour and the minute. Empty where the date holds the time too.
    time: tuple[str, ...] = ()
    # AM or PM, beside times on a twelve-hour clock.
    meridiem: str | None = None
    category: str | None = None
    weight: str | None = None
    id: tuple[str, ...] = ()
    priority: str | None = None
    # Minutes on scene.
    service: str | None = None
    # When the car set off: the first of these that a row has.
    dispatched: tuple[str, ...] = ()
    arrived: str | None = None
    cleared: str | None = None

    def by_part(self) -> dict[str, tuple[str, ...]]:
        """The parts that have columns, in words fit to show."""
        parts = {
            "location": (self.x, self.y),
            "date": self.date,
            "time": (*self.time, self.meridiem),
            "category": (self.category,),
            "weight": (self.weight,),
            "id": self.id,
            "priority": (self.priority,),
            "minutes on scene": (self.service,),
            "dispatched": self.dispatched,
            "arrived": (self.arrived,),
            "cleared": (self.cleared,),
        }
        return {part: tuple(filter(None, names)) for part, names in parts.items() if any(names)}

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.by_part().values() for name in names))

    def __str__(self) -> str:
        text = "; ".join(f"{part}: {' + '.join(names)}" for part, names in self.by_part().items())
        return "".join(letter if letter.isprintable() else "?" for letter in text)


@dataclass(frozen=True)
class Pile:
    """Incidents that share one point."""

    longitude: float
    latitude: float
    count: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Incidents:
    """The incidents in use, one entry of each array for each.

    Attributes
    ----------
    longitude, latitude
        Degrees, WGS 84.
    severity
        How much the incident counts; 1 unless the user says otherwise.
    day, is_month_only
        The date, or NaT. Where only the month is published, `day` is its first day.
    clock
        Seconds after midnight, or `UNKNOWN`.
    category
        An index into `category_names`, which are sorted, or `UNKNOWN`.
    priority
        An index into `priority_names`, the most urgent first, or `UNKNOWN`. Like the four below,
        it is None unless the files tell.
    service_minutes, response_minutes, travel_minutes
        From arrival until the car was free; from the call until arrival; and from setting off
        until arrival. As recorded, however absurd, or NaN.
    call
        A number that the rows of one call share. None if no id is repeated.
    columns
        Those of the first file. `notes` gives them for each different layout.
    piles
        The points with the most incidents, fullest first.
    notes, warnings
        How the files were read, and what the user should look into.
    """

    longitude: FloatArray
    latitude: FloatArray
    severity: FloatArray
    day: NDArray[np.datetime64]
    is_month_only: BoolArray
    clock: NDArray[np.int32]
    category: NDArray[np.int32]
    category_names: tuple[str, ...]
    account: Account
    priority: NDArray[np.int32] | None = None
    priority_names: tuple[str, ...] = ()
    service_minutes: NDArray[np.float32] | None = None
    response_minutes: NDArray[np.float32] | None = None
    travel_minutes: NDArray[np.float32] | None = None
    call: NDArray[np.int32] | None = None
    columns: Columns = Columns()
    piles: tuple[Pile, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if any(array.shape != (self.account.used,) for array in self._arrays().values()):
            raise ValueError("Every array needs one entry for each incident used.")

    def _arrays(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name) for name in (*_ARRAYS, *_OPTIONAL_ARRAYS)}
        return {name: array for name, array in arrays.items() if array is not None}

    def __len__(self) -> int:
        return self.account.used

    @property
    def time(self) -> NDArray[np.datetime64]:
        """Date and time in seconds: NaT without a date, and midnight without a time of day."""
        return self.day.astype("datetime64[s]") + np.maximum(self.clock, 0).astype("timedelta64[s]")

    @property
    def has_dates(self) -> bool:
        return not np.isnat(self.day).all()

    @property
    def has_weekdays(self) -> bool:
        return not (np.isnat(self.day) | self.is_month_only).all()

    @property
    def has_times_of_day(self) -> bool:
        return bool((self.clock != UNKNOWN).any())

    def category_counts(self) -> dict[str, int]:
        """The number of incidents in each category that has any, the commonest first."""
        counts = np.bincount(self.category[self.category != UNKNOWN])
        order = np.argsort(-counts, kind="stable")
        return {self.category_names[code]: int(counts[code]) for code in order if counts[code]}

    def keep(self, mask: BoolArray, reason: str) -> Incidents:
        """Those marked in `mask`. The account gives `reason` for the others."""
        count = len(self) - int(np.count_nonzero(mask))
        if count == 0:
            return self
        arrays = {name: array[mask] for name, array in self._arrays().items()}
        return replace(self, account=self.account.dropping(count, reason), **arrays)

    def to_parts(self) -> dict[str, bytes]:
        """Named pieces for a saved study, which carries the format version."""
        arrays = io.BytesIO()
        np.savez(arrays, **self._arrays())
        facts = {
            "category_names": self.category_names,
            "priority_names": self.priority_names,
            "account": self.account.to_json(),
            "columns": asdict(self.columns),
            "piles": [asdict(pile) for pile in self.piles],
            "notes": self.notes,
            "warnings": self.warnings,
        }
        return {"incidents.npz": arrays.getvalue(), "incidents.json": json.dumps(facts).encode()}

    @classmethod
    def from_parts(cls, parts: Mapping[str, bytes]) -> Incidents:
        try:
            facts = json.loads(parts["incidents.json"])
            with np.load(io.BytesIO(parts["incidents.npz"]), allow_pickle=False) as saved:
                arrays = {name: saved[name] for name in _ARRAYS}
                arrays |= {name: saved[name] for name in _OPTIONAL_ARRAYS if name in saved}
            columns: dict[str, Any] = {
                part: tuple(names) if isinstance(names, list) else names
                for part, names in facts["columns"].items()
            }
            return cls(
                category_names=tuple(facts["category_names"]),
                priority_names=tuple(facts.get("priority_names", ())),
                account=Account(**facts["account"]),
                columns=Columns(**columns),
                piles=tuple(Pile(**pile) for pile in facts["piles"]),
                notes=tuple(facts["notes"]),
                warnings=tuple(facts["warnings"]),
                **arrays,
            )
        except Exception as error:  # json, zipfile and numpy each have errors of their own
            raise InputError("The saved incidents are damaged. Use another copy.") from error


@dataclass(frozen=True, kw_only=True)
class Preview:
    """A look at the top of the first file, so that the user can check and change the columns.

    Attributes
    ----------
    column_names
        All the columns that it has.
    rows
        A few rows, with a value for each of `columns.names` and no others.
    categories
        Those met in the rows looked at, the commonest first.
    problem
        Why the file cannot be read with these options, if so.
    """

    column_names: tuple[str, ...]
    columns: Columns
    rows: tuple[tuple[str, ...], ...] = ()
    categories: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    problem: str | None = None
