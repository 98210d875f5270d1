"""The options with which a plan is solved, scored and shown."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from districting.core.options import Options, option
from districting.geo.incidents.options import checked_hours
from districting.partition.options import GraphRuleOptions, PartitionOptions

DEFAULT_TARGET_MINUTES = 5.0

_plans = partial(
    option,
    group="plans (a PLAN is a file of polygons, an assignment CSV, a GeoJSON plan, a column of "
    "the areas, or the title of a plan in the study)",
)
_rule = partial(option, None, group="rules")


def shifts_option(help_text: str, group: str) -> Any:
    def checked(shifts: Any) -> tuple[tuple[float, float], ...]:
        return tuple(map(checked_hours, shifts))

    return option((), "Shifts", help_text, metavar="HOURS", group=group, convert=checked)


@dataclass(frozen=True)
class PlanSettings(PartitionOptions):
    """With the study, the starting plan and the locks, these decide the plan."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RuleOptions(GraphRuleOptions):
    """A department's rules as they are given, which are the keywords of `load_rules`."""

    within: Any = _rule(
        "Stay within zones",
        "Polygons, or a column of the areas: no district crosses their borders.",
        kind="file",
    )
    within_column: str | None = _rule(
        "Column that names the zones",
        "The column that names those polygons. It is guessed if left out.",
        kind="column",
    )
    barriers: Any = _rule(
        "Barriers", "Lines or polygons that no district crosses.", kind="file", many=True
    )
    keep_whole: Any = _rule("Keep whole", "Polygons that no border splits.", kind="file", many=True)
    shifts: tuple[tuple[float, float], ...] = shifts_option(
        "The shifts in which to show, or to keep, the balance.", "rules"
    )
    shift_tolerance: float | None = _rule(
        "Tolerance in each shift",
        "Keep every district this close to the mean in every shift. Unless shifts are given, they "
        "begin at 7, 15 and 23.",
        kind="float",
        low=0,
        high=100,
        unit="%",
    )
    max_area: float | None = _rule(
        "Largest area", "No district is larger.", kind="float", above=0, unit="km²", metavar="KM2"
    )


@dataclass(frozen=True, kw_only=True)
class TrialOptions(Options):
    """Further solves that put a plan to the test."""

    alternatives: int | None = option(
        None,
        "Alternatives",
        "Draw this many clearly different plans within the tolerance.",
        kind="int",
        low=1,
        high=20,
        group="solving",
    )
    holdout: bool = option(
        False,
        "Will it last?",
        "Test whether a plan lasts: draw one on the earlier incidents, and score it on the later.",
        group="solving",
    )


@dataclass(frozen=True, kw_only=True)
class TargetOptions(Options):
    target_minutes: float | None = option(
        None,
        "Target",
        "Give the share of incidents that a car reaches within this time.",
        kind="float",
        above=0,
        unit="minutes",
        placeholder=f"{DEFAULT_TARGET_MINUTES:g}",
        group="output",
    )


@dataclass(frozen=True, kw_only=True)
class DisplayOptions(Options):
    distance_unit: str = option(
        "km",
        "Distances in",
        "The unit of lengths and areas in tables, maps and reports. Data files stay metric.",
        choices={"km": "Kilometres and metres", "miles": "Miles and feet"},
        group="output",
    )


@dataclass(frozen=True, kw_only=True)
class NamingOptions(Options):
    """Where the names of a plan and of its districts come from."""

    district_column: str | None = _plans(
        None,
        "Column that names the districts",
        "The column that names a plan's districts. It is guessed if left out.",
        kind="column",
    )
    title: str | None = _plans(
        None, "Title", "What to call the plan in tables, reports and studies.", metavar="TEXT"
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class ScoreOptions(Options):
    """The plan to measure, and the edits to make first."""

    plan: Any = _plans(
        None,
        "Today's districts",
        "The plan to measure.",
        placeholder="a saved study's last",
        metavar="PLAN",
        common=True,
    )
    move: Any = _plans(
        None,
        "Move",
        "First move these vertices, points or polygons to the districts named beside them.",
        kind="file",
    )
    mend: bool = _plans(
        False, "Mend", "First give what is cut off, or in no district, to the nearest district."
    )


@dataclass(frozen=True, kw_only=True)
class ReportOptions(DisplayOptions):
    """What is shown and written with a plan."""

    compare: tuple[str, ...] = _plans(
        (), "Compare with", "Set this plan beside it.", many=True, metavar="PLAN", common=True
    )
    by_month: bool = option(False, "By month", "Show the balance in each month.", group="output")
    include_incidents: bool = option(
        False, "Include incidents", "Add each incident to .gpkg, .zip and .kml.", group="output"
    )
