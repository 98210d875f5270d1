"""A sweep's folder. Each plan's file holds its own row, so the files are all the state there is."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path

import numpy as np

from districting.core.errors import InputError
from districting.core.files import check_writable
from districting.formats.assignments import PLAN_FORMAT_VERSION, SAVED_MEMBER, check_version
from districting.planning.plans.records import graph_digest
from districting.planning.plans.settings import PlanSettings
from districting.planning.study.study import Study
from districting.planning.sweeps.scenarios import Row, Scenario
from districting.tables.sheets import sheet_bytes

SUMMARY, CHART = "summary.csv", "chart.svg"

_DRIVING_OPTIONS = ("speed", "speed_column", "roads", "road_class_column")


def check_folder(folder: Path) -> None:
    """Refuse a folder that could be neither written nor made."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(
            "This is a file, and a sweep needs a folder. Choose a folder.", file=nearest
        )
    for name in (SUMMARY, CHART):
        check_writable(nearest / name)


def study_digest(study: Study) -> str:
    """Equal for studies that give the same plans and figures, whatever their files were called."""
    weighting, incidents = study.weighting, study.incidents
    arrays = [study.instance.weights, study.units.xy.round(3), np.array(astuple(weighting)[:2])]
    if incidents is not None:
        arrays += [incidents.longitude, incidents.latitude, incidents.severity, incidents.clock]
    if study.units.edge_costs is not None:
        arrays.append(study.units.edge_costs.round(3))
    digest = hashlib.sha256(graph_digest(study).encode())
    # Without these options the digest stays that of format 1, whose folders must still resume.
    if any(study.settings.get(name) for name in _DRIVING_OPTIONS) and study.driving is not None:
        arrays.append(study.driving.minutes_from(np.zeros(1, dtype=np.int64)).round(3))
    for array in arrays:
        digest.update(array.astype("<f8").tobytes())
    return digest.hexdigest()[:16]


def finished_row(folder: Path, scenario: Scenario, digest: str) -> Row | None:
    """The row in a scenario's file, or None if that is missing or damaged.

    A sound file of other data or settings is somebody's work, and is refused rather than replaced.
    """
    path = folder / scenario.file
    try:
        document = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError, RecursionError):
        return None
    except OSError as error:
        raise InputError(f"Cannot read it: {error.strerror}.", file=path) from None
    difference = "was not made by a sweep"
    try:
        record = document[SAVED_MEMBER]
        check_version(record, PLAN_FORMAT_VERSION, path)
        if record["sweep"]["study_digest"] != digest:
            difference = "was made for another area, other incidents, other roads or other weights"
        elif PlanSettings.from_json(record["settings"]) != scenario.settings:
            difference = "was solved with other settings"
        elif record["sweep"].get("rules") != scenario.rules_digest:
            difference = "was solved under other rules"
        else:
            return Row(**record["sweep"]["row"])
    except (LookupError, TypeError):
        pass
    raise InputError(
        f"This plan {difference}. Choose another folder, or delete the old plans.", file=path
    )


def summary_csv(rows: Sequence[Row]) -> bytes:
    return sheet_bytes([column.name for column in fields(Row)], map(astuple, rows))
