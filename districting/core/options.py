"""Declare an option once, as a field of the frozen dataclass that uses it.

Its check, flag, control, saved form and entry in the reference follow from the declaration.
Modules that declare options import nothing heavy, so that ``--help`` is instant.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from datetime import date
from enum import StrEnum
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self

from districting.core.errors import InputError, mention

Kind = Literal["bool", "int", "float", "text", "column", "choice", "file", "other"]

REQUIRED: Any = MISSING

_KINDS: dict[type, Kind] = {bool: "bool", int: "int", float: "float"}


@dataclass(kw_only=True)
class Option:
    """All that the front ends know of an option.

    Attributes
    ----------
    name, flag, label
        What Python, the command line and the dashboard call it.
    help
        Whole sentences. The first must do alone, in the short ``--help``.
    many
        Whether it takes several values of its kind.
    low, high, above, unit
        A number's range, in which `above` is a low end that is itself left out, and its unit.
    choices
        Each value with its title.
    placeholder
        What is done when it is left out.
    metavar, group, common
        For ``--help``: what stands for the value, the heading, and whether a newcomer needs it.
    convert
        Checks a value that its kind does not describe, and returns its one plain form.
    """

    name: str = ""
    default: Any
    label: str
    help: str
    kind: Kind
    many: bool = False
    low: float | None = None
    high: float | None = None
    above: float | None = None
    unit: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    placeholder: str = ""
    flag: str = ""
    metavar: str = ""
    group: str = ""
    common: bool = False
    convert: Callable[[Any], Any] | None = None

    def checked(self, value: Any) -> Any:
        """The value in its one plain form, or an `InputError` that says what is allowed."""
        if value is None and self.default in (None, ()):
            return self.default
        try:
            if self.convert is not None:
                return self.convert(value)
            if self.many and self.kind != "file":
                return tuple(map(self._single, [value] if isinstance(value, str) else value))
            return self._single(value)
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError):
            must = f"must be {self.allowed}, not" if self.allowed else "cannot be"
            raise InputError(f"{mention(self.name)} {must} {value!r}.") from None

    @property
    def allowed(self) -> str:
        """The choices or the range, in words; empty where there are neither."""
        if self.choices:
            return f"one of {', '.join(self.choices)}"
        if self.kind not in ("int", "float"):
            return ""
        number = "a whole number" if self.kind == "int" else "a number"
        if self.unit:
            number = "a percentage" if self.unit == "%" else f"{number} of {self.unit}"
        if self.above is not None:
            return f"{number} above {self.above:,}"
        if self.high is not None:
            return f"{number} from {self.low:,} to {self.high:,}"
        return number if self.low is None else f"{number} of at least {self.low:,}"

    @property
    def default_sentence(self) -> str:
        """What is done when the option is left out, where that needs saying."""
        if self.placeholder or self.default in (None, (), {}, REQUIRED) or self.kind == "bool":
            return self.placeholder and f"Default: {self.placeholder}."
        return f"Default: {self.default:{'g' if self.kind == 'float' else ''}}."

    def _single(self, value: Any) -> Any:
        match self.kind:
            case "choice":
                return list(self.choices)[list(self.choices).index(value)]
            case "int" | "float":
                return self._number(value)
            case "file":
                return _as_paths(value)
            case "bool":
                return bool(value)
        return str(value) if self.many else value

    def _number(self, value: Any) -> float:
        if not isinstance(value, Integral if self.kind == "int" else Real):
            raise TypeError
        number: Any = value
        if not (
            math.isfinite(number)
            and (self.above is None or number > self.above)
            and (self.low is None or number >= self.low)
            and (self.high is None or number <= self.high)
        ):
            raise ValueError
        return int(number) if self.kind == "int" else float(number)


def option(default: Any, label: str, help: str, **details: Any) -> Any:
    """A dataclass field that is an option. `details` are further attributes of `Option`."""
    if isinstance(default, StrEnum):
        titles = details.get("choices", {})
        details["choices"] = {each: titles.get(each, each.value) for each in type(default)}
    kind = "choice" if "choices" in details else "other" if "convert" in details else "text"
    details.setdefault("kind", _KINDS.get(type(default), kind))
    declared = Option(default=default, label=label, help=help, **details)
    if isinstance(default, dict):
        return field(default_factory=dict, hash=False, metadata={"option": declared})
    return field(default=default, metadata={"option": declared})


def method_option(default: StrEnum) -> Any:
    return option(default, "Method", "How to solve it.", metavar="NAME", group="solving")


def time_limit_option(seconds: float) -> Any:
    help_text = "Stop after this long, with the best answer so far."
    return option(seconds, "Time limit", help_text, above=0, unit="seconds", group="solving")


def seed_option() -> Any:
    return option(0, "Seed", "Where the random choices start.", low=0, group="solving")


class Options:
    """The base of a frozen dataclass whose fields are options, or nested `Options`."""

    def __init_subclass__(cls) -> None:
        """Name each option after its field."""
        for name, value in vars(cls).items():
            if declared := getattr(value, "metadata", {}).get("option"):
                dashes = "--no-" if declared.default is True else "--"
                declared.name = name
                declared.flag = declared.flag or dashes + name.replace("_", "-")

    def __post_init__(self) -> None:
        for name, declared in options_of(type(self)).items():
            object.__setattr__(self, name, declared.checked(getattr(self, name)))

    @classmethod
    def from_keywords(cls, values: Mapping[str, Any]) -> Self:
        """Take this class's options, and those nested in it, from a flat mapping of any more."""
        own = {name: values[name] for name in options_of(cls) if name in values}
        return cls(**own, **{name: of.from_keywords(values) for name, of in _nested(cls).items()})

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> Self:
        """The inverse of `to_json`. Options that are missing take their defaults."""
        nested = _nested(cls)
        if unknown := sorted(set(values) - {*options_of(cls), *nested}):
            raise InputError(f"Unknown options: {', '.join(unknown)}.")
        inner = {name: of.from_json(values.get(name, {})) for name, of in nested.items()}
        return cls(**{**values, **inner})

    def to_json(self) -> dict[str, Any]:
        """Every option as a JSON value, with files by their names alone."""
        return {name: _json_value(value) for name, value in vars(self).items()}

    def keywords(self, *names: str) -> dict[str, Any]:
        """The named options, or else all, to pass on to a function."""
        return {name: getattr(self, name) for name in names or vars(self)}

    def given(self, *names: str) -> list[str]:
        """Those of the named options that have a value, or are switched on."""
        return [
            name
            for name, value in self.keywords(*names).items()
            if value is not None
            and not (isinstance(value, bool | list | tuple | dict) and not value)
        ]


def options_of(cls: Any, *, nested: bool = False) -> dict[str, Option]:
    """A class's options by name, in order; with `nested`, also those of the classes in it."""
    found: dict[str, Option] = {}
    for each in fields(cls):
        if (declared := each.metadata.get("option")) is not None:
            found[each.name] = declared
        elif nested and each.name in _nested(cls):
            found |= options_of(each.default_factory, nested=True)
    return found


def _json_value(value: Any) -> Any:
    """An option's value as it is saved. Data that was given in memory is only named by its type."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple | list):
        return list(map(_json_value, value))
    if isinstance(value, dict):
        return dict(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, PathLike):
        return Path(value).name
    return value.to_json() if isinstance(value, Options) else f"a {type(value).__name__}"


def _nested(cls: Any) -> dict[str, type[Options]]:
    made: dict[str, Any] = {each.name: each.default_factory for each in fields(cls)}
    return {name: of for name, of in made.items() if hasattr(of, "from_keywords")}


def _as_paths(source: Any) -> Any:
    """File names as paths. Data frames, graphs and shapes stay as they are."""
    if isinstance(source, list | tuple):
        return tuple(map(_as_paths, source)) or None
    return Path(source) if isinstance(source, str) else source
