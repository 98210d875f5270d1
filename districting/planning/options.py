"""Every declared option by its keyword, and the spelling of a text that mentions some."""

import re
from typing import Any

from districting.core.errors import spell
from districting.core.options import Option, options_of
from districting.geo.incidents.options import IncidentOptions
from districting.matching.capacitated.options import DemandOptions, Settings
from districting.matching.connected.options import ConnectedMatchingOptions
from districting.partition.options import CutOptions, InstanceOptions, StartOptions
from districting.planning.analyses.options import CorridorOptions, PartnerOptions
from districting.planning.plans.settings import (
    NamingOptions,
    PlanSettings,
    ReportOptions,
    RuleOptions,
    ScoreOptions,
    TargetOptions,
    TrialOptions,
)
from districting.planning.replay.options import ReplayOptions
from districting.planning.study.options import StudyRequest
from districting.planning.sweeps.options import SweepOptions

# Where two share a keyword, the first is meant.
DECLARATIONS = (
    StudyRequest,
    IncidentOptions,
    PlanSettings,
    CutOptions,
    StartOptions,
    RuleOptions,
    TrialOptions,
    TargetOptions,
    NamingOptions,
    ScoreOptions,
    ReportOptions,
    SweepOptions,
    ReplayOptions,
    CorridorOptions,
    PartnerOptions,
    InstanceOptions,
    ConnectedMatchingOptions,
    DemandOptions,
    Settings,
)


def find_option(keyword: str) -> Option | None:
    return next((options_of(of)[keyword] for of in DECLARATIONS if keyword in options_of(of)), None)


def with_flags(text: str) -> str:
    """The text for the terminal and for files, in which options are flags."""
    return spell(text, as_flag)


def with_labels(text: str) -> str:
    """The text for the dashboard, in which options are the labels of their controls."""
    return spell(text, as_label)


def as_flag(keyword: str, value: Any) -> str:
    declared = find_option(keyword)
    flag = declared.flag if declared else "--" + keyword.replace("_", "-")
    if value is None or isinstance(value, bool):
        return flag
    words = [_word(keyword, each) for each in _values(declared, value)]
    return " ".join(f"{flag}={w}" if w.startswith("-") else f"{flag} {_quoted(w)}" for w in words)


def as_label(keyword: str, value: Any) -> str:
    declared = find_option(keyword)
    label = f"“{declared.label if declared else keyword.replace('_', ' ').capitalize()}”"
    if value is None or value is True:
        return label
    if value is False:
        return f"{label} switched off"
    titles = declared.choices if declared else {}
    words = [_word(keyword, each) for each in _values(declared, value)]
    return f"{label} set to {' and '.join(titles.get(word, word) for word in words)}"


def _values(declared: Option | None, value: Any) -> list[Any]:
    if isinstance(value, dict):
        return [f"{name}={each}" for name, each in value.items()]
    return value if declared and declared.many and isinstance(value, list) else [value]


def _word(keyword: str, value: Any) -> str:
    """A value as it is typed: 7-15,15-23 or -87.6,41.9."""
    if not isinstance(value, list):
        return f"{value:.12g}" if isinstance(value, float) else str(value)
    is_span = keyword in ("hours", "shifts") and not any(isinstance(each, list) for each in value)
    return ("-" if is_span else ",").join(_word(keyword, each) for each in value)


def _quoted(word: str) -> str:
    # Double quotes, which every shell knows.
    return word if re.fullmatch(r"[\w.,:/=+@%-]+", word) else f'"{word}"'
