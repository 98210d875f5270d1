"""What the Data page is set to, and loading it without repeating what has not changed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from districting.core.errors import DistrictingError
from districting.core.result import OnStep
from districting.geo.town.files import town_files
from districting.planning.exports.study_file import read_study
from districting.planning.options import with_labels
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import TODAY, carry_over, score_plan
from districting.planning.study.build import build_study, load_units, weigh
from districting.planning.study.options import StudyRequest
from districting.planning.study.study import Study

TOWN = "Made-up town"


@dataclass(frozen=True)
class TodayChoice:
    """Today's districts: a file, or with none a column of the areas."""

    file: Path | None
    column: str | None
    upload_version: int = 0


@dataclass(frozen=True, kw_only=True)
class DataChoice:
    """A request, a study's file, or None for the study that is open.

    Two choices are equal if they would load the same. `area_key` and `workload_key` spell out those
    halves of the source, with the uploads' versions.
    """

    source: StudyRequest | Path | None = field(compare=False)
    area_key: str
    workload_key: str = ""
    today: TodayChoice | None = None


@dataclass(frozen=True)
class Loaded:
    """`saved_plans` is None unless a saved study was opened. `problem` is with today's file."""

    choice: DataChoice
    study: Study
    today: Plan | None
    saved_plans: tuple[Plan, ...] | None = None
    saved_today: Plan | None = None
    problem: str = ""


def choose_data(
    area: Mapping[str, Any],
    workload: Mapping[str, Any],
    today: TodayChoice | None,
    versions: Mapping[str, int],
) -> DataChoice:
    """Make a choice of the form's answers, which are options of `StudyRequest` or else "saved".

    `versions` counts the uploads by the same names, so a new file of an old name is a change.
    """
    area_key = repr(
        [(name, value, versions.get(name) if value else 0) for name, value in area.items()]
    )
    if "saved" in area:
        return DataChoice(source=area["saved"], area_key=area_key, today=today)
    request = StudyRequest.from_keywords({**area, **workload})
    version = versions.get("incidents") if "incidents" in workload else None
    workload_key = repr((request.to_json(), version))
    return DataChoice(source=request, area_key=area_key, workload_key=workload_key, today=today)


SAMPLE = choose_data({"sample": True, "units": "blocks"}, {}, None, {})


@cache
def sample_study() -> Study:
    return build_study(StudyRequest(sample=True, units="blocks"))


@cache
def _town_folder() -> TemporaryDirectory[str]:
    folder = TemporaryDirectory(prefix="districting-town-", ignore_cleanup_errors=True)
    for name, content in town_files().items():
        town_file(name, folder.name).write_bytes(content)
    return folder


def town_file(name: str, folder: str = "") -> Path:
    """One of the made-up town's files. The study takes its name from that of the streets."""
    return Path(folder or _town_folder().name) / name.replace("streets", TOWN)


def load(
    choice: DataChoice, last: DataChoice, study: Study, today: Plan | None, on_step: OnStep
) -> Loaded:
    """Load a choice, given the `last` one with its study and today's districts."""
    saved_plans = saved_today = None
    is_same_area = choice.area_key == last.area_key
    if isinstance(choice.source, Path):
        if not is_same_area:
            on_step("Opening the study", None)
            study, saved_plans = read_study(choice.source)
            saved_today = today = next(filter(_is_today, saved_plans), None)
    elif choice.source and (not is_same_area or choice.workload_key != last.workload_key):
        choice.source.check_workload()
        units = study.units if is_same_area else load_units(choice.source, on_step)
        study = weigh(units, choice.source, on_step)
        today = today if is_same_area else None
    today, problem = today and carry_over(today, study), ""
    if choice.today is None:
        today = saved_today if last.today else today
    elif today is None or choice.today != last.today or not is_same_area:
        on_step("Measuring today's districts", None)
        try:
            file, column = choice.today.file, choice.today.column
            today = score_plan(study, file, district_column=column, title=TODAY)
        except DistrictingError as error:
            today = None
            problem = f"The data is loaded, but not today's districts. {with_labels(error.message)}"
    return Loaded(choice, study, today, saved_plans, saved_today, problem)


def _is_today(plan: Plan) -> bool:
    return plan.title == TODAY and plan.origin == "scored"
