"""The options with which a plan is solved, scored and shown."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from districting.core.options import Options, option
from districting.geo.incidents.options import checked_hours
from districting.partition.options import PartitionOptions

_plans = partial(
    option,
    group="plans (a PLAN is a file of polygons, an assignment CSV, a GeoJSON plan, a column of "
    "the areas, or the title of a plan in the study)",
)


def shifts_option(help_text: str, group: str) -> Any:
    def checked(shifts: Any) -> tuple[tuple[float, float], ...]:
        return tuple(map(checked_hours, shifts))

    return option((), "Shifts", help_text, metavar="HOURS", group=group, convert=checked)


@dataclass(frozen=True)
class PlanSettings(PartitionOptions):
    """With the study, the starting plan and the locks, these decide the plan."""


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
class ReportOptions(Options):
    """What is shown and written with a plan."""

    compare: tuple[str, ...] = _plans(
        (), "Compare with", "Set this plan beside it.", many=True, metavar="PLAN", common=True
    )
    shifts: tuple[tuple[float, float], ...] = shifts_option(
        "Show the balance in each of these shifts.", "output"
    )
    by_month: bool = option(False, "By month", "Show the balance in each month.", group="output")
    include_incidents: bool = option(
        False, "Include incidents", "Add each incident to .gpkg, .zip and .kml.", group="output"
    )
