"""A plan as JSON, from which it opens again exactly. GeoJSON and study files both hold this."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from districting.core.arrays import IntArray
from districting.core.errors import InputError
from districting.core.result import Status
from districting.core.version import __version__
from districting.formats.assignments import PLAN_FORMAT_VERSION, check_version
from districting.partition.problem import FREE, PartitionResult
from districting.planning.plans.plan import Coverage, Plan
from districting.planning.plans.settings import PlanSettings
from districting.planning.study.study import Study

_NOT_SAVED_OF_RESULT = ("assignment", "weights", "cut_edges")


def digest(value: Any) -> str:
    """A short fingerprint of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def graph_digest(study: Study) -> str:
    """Equal for studies with the same vertices and edges, whatever their weights."""
    return digest([study.instance.ids, study.instance.graph.edges.tolist()])


def numbered(plan: Plan) -> dict[str, int]:
    """The district of each vertex id, from 1. Vertices in no district are left out."""
    pairs = zip(plan.study.instance.ids, plan.labels.tolist(), strict=True)
    return {vertex: label + 1 for vertex, label in pairs if label != FREE}


def plan_record(plan: Plan) -> dict[str, Any]:
    """Everything about a plan but its study, of which only the settings are noted."""
    study, result = plan.study, None
    if plan.result is not None:
        result = {k: v for k, v in plan.result.to_json().items() if k not in _NOT_SAVED_OF_RESULT}
    return {
        "format_version": PLAN_FORMAT_VERSION,
        "made_by": f"districting {__version__}",
        "title": plan.title,
        "origin": plan.origin,
        "settings": None if plan.settings is None else plan.settings.to_json(),
        "result": result,
        "study": dict(study.settings),
        "incidents": study.account,
        "attribution": study.units.attribution,
        "graph_digest": graph_digest(study),
        "proof_digest": _proof_digest(study, plan.labels),
        "names": list(plan.names),
        "solved_around": None if plan.solved_around is None else _numbers(plan.solved_around),
        "locked": _numbers(plan.locked),
        "pins": {study.instance.ids[vertex]: home + 1 for vertex, home in plan.pins.items()},
        "coverage": None if plan.coverage is None else asdict(plan.coverage),
        "notes": list(plan.notes),
        "assignment": numbered(plan),
        "start": None if plan.start is None else (plan.start + 1).tolist(),
    }


def plan_from_record(study: Study, record: Any, path: Path | None) -> Plan | None:
    """Open a saved plan on a study, or return None if it was made on other streets or areas.

    On other weights than its own, it opens without what was proven about it.
    """
    check_version(record, PLAN_FORMAT_VERSION, path)
    try:
        if record["graph_digest"] != graph_digest(study):
            return None
        return _plan(study, record)
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise InputError(
            f"The saved plan is damaged ({error}). Save it again.", file=path
        ) from None


def _plan(study: Study, record: Mapping[str, Any]) -> Plan:
    ids = study.instance.ids
    labels = np.array([record["assignment"].get(vertex, 0) for vertex in ids], dtype=np.int64) - 1
    names = tuple(map(str, record["names"]))
    is_as_proven = record["result"] and record["proof_digest"] == _proof_digest(study, labels)
    origin = record["origin"]
    if origin not in ("solved", "scored", "edited"):
        raise ValueError(f"no such origin as {origin!r}")
    coverage, around = record["coverage"], record["solved_around"] if is_as_proven else None
    return Plan(
        study,
        labels,
        names,
        title=str(record["title"]),
        origin="scored" if origin == "solved" and not is_as_proven else origin,
        result=_result(study, labels, len(names), record["result"]) if is_as_proven else None,
        settings=record["settings"] and PlanSettings.from_json(record["settings"]),
        solved_around=None if around is None else _districts(around),
        locked=_districts(record["locked"]),
        pins={ids.index(vertex): int(number) - 1 for vertex, number in record["pins"].items()},
        start=record["start"] and np.array(record["start"], dtype=np.int64) - 1,
        coverage=coverage and Coverage(**{**coverage, "partial": tuple(coverage["partial"])}),
        notes=tuple(map(str, record["notes"])),
    )


def _result(study: Study, labels: IntArray, k: int, saved: Mapping[str, Any]) -> PartitionResult:
    typed = {
        "status": Status(saved["status"]),
        "objective": int(saved["objective"]),
        "bound": int(saved["bound"]),
        "seconds": float(saved["seconds"]),
    }
    return PartitionResult(
        **{**saved, **typed},
        ids=study.instance.ids,
        labels=labels,
        weights=tuple(study.instance.district_weights(labels, k).tolist()),
        cut_edges=study.instance.graph.count_cut_edges(labels),
    )


def _numbers(districts: Iterable[int]) -> list[int]:
    return sorted(int(district) + 1 for district in districts)


def _districts(numbers: Iterable[int]) -> frozenset[int]:
    return frozenset(int(number) - 1 for number in numbers)


def _proof_digest(study: Study, labels: IntArray) -> str:
    return digest([study.instance.weights.tolist(), labels.tolist()])
