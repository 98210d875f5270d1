"""A plan as JSON, from which it opens again exactly. GeoJSON and study files both hold this."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj.exceptions import ProjError

from districting.core.arrays import IntArray
from districting.core.errors import InputError
from districting.core.result import Status
from districting.core.threads import slices
from districting.core.version import __version__
from districting.formats.assignments import PLAN_FORMAT_VERSION, check_version
from districting.partition.problem import FREE, PartitionResult
from districting.partition.rules import Breach
from districting.planning.plans.plan import Coverage, Plan
from districting.planning.plans.settings import PlanSettings
from districting.planning.rules.layout import split_for
from districting.planning.rules.rules import NO_RULES, Rules
from districting.planning.study.study import Study

_NOT_SAVED_OF_RESULT = ("assignment", "weights", "cut_edges")
_DAMAGE = (
    AttributeError,
    LookupError,
    OverflowError,
    TypeError,
    ValueError,
    ProjError,
    shapely.GEOSException,
)


@dataclass(frozen=True)
class Portable:
    """What holds of a plan on any units. `stations` are its pins: longitude, latitude, name."""

    names: tuple[str, ...]
    rules: Rules
    grouping: tuple[str, ...] | None
    target_minutes: float | None
    locked: frozenset[int]
    stations: tuple[tuple[float, float, str], ...]

    @classmethod
    def of(cls, plan: Plan) -> Self:
        places = plan.study.units.lonlat[list(plan.pins)].round(7).tolist()
        homes = [plan.names[district] for district in plan.pins.values()]
        stations = tuple((x, y, home) for (x, y), home in zip(places, homes, strict=True))
        return cls(
            plan.names, plan.rules, plan.grouping, plan.target_minutes, plan.locked, stations
        )

    @classmethod
    def from_record(cls, record: Any, path: Path | None) -> Self:
        check_version(record, PLAN_FORMAT_VERSION, path)
        with _opening(path):
            names, zones = tuple(map(str, record["names"])), record.get("grouping")
            if zones and len(zones) != len(names):
                raise ValueError("its zones do not match its districts")
            rules, minutes = record.get("rules"), record.get("target_minutes")
            return cls(
                names,
                Rules.from_json(rules) if rules else NO_RULES,
                tuple(map(str, zones)) if zones else None,
                None if minutes is None else float(minutes),
                _districts(record["locked"]),
                tuple((float(x), float(y), str(home)) for x, y, home in record.get("stations", ())),
            )


def digest(value: Any) -> str:
    """A short fingerprint of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def graph_digest(study: Study) -> str:
    """Equal for studies with the same vertices and edges, whatever their weights."""
    # The `digest` of the ids and the list of edges, without making a list of each edge.
    edges, sha = study.instance.graph.edges, hashlib.sha256()
    sha.update(f"[{json.dumps(study.instance.ids)}, [".encode())
    for run in slices(len(edges)):
        text = ", [%d, %d]" * len(edges[run]) % tuple(edges[run].ravel().tolist())
        sha.update(text[0 if run.start else 2 :].encode())
    sha.update(b"]]")
    return sha.hexdigest()[:16]


def numbered(plan: Plan) -> dict[str, int]:
    """The district of each vertex id, from 1. Vertices in no district are left out."""
    pairs = zip(plan.study.instance.ids, plan.labels.tolist(), strict=True)
    return {vertex: label + 1 for vertex, label in pairs if label != FREE}


def plan_record(plan: Plan) -> dict[str, Any]:
    """Everything about a plan but its study, of which only the settings are noted."""
    study, drawn = plan.study, None
    if plan.drawn is not None:
        drawn = {"crs": study.units.crs.to_wkt(), "wkb": [shape.wkb_hex for shape in plan.drawn]}
    return {
        "format_version": PLAN_FORMAT_VERSION,
        "made_by": f"districting {__version__}",
        "title": plan.title,
        "origin": plan.origin,
        "settings": None if plan.settings is None else plan.settings.to_json(),
        "result": None if plan.result is None else _result_record(plan.result),
        "study": dict(study.settings),
        "incidents": study.account,
        "attribution": study.units.attribution,
        "graph_digest": graph_digest(study),
        "proof_digest": proof_digest(plan),
        "names": list(plan.names),
        "solved_around": None if plan.solved_around is None else _numbers(plan.solved_around),
        "locked": _numbers(plan.locked),
        "pins": {study.instance.ids[vertex]: home + 1 for vertex, home in plan.pins.items()},
        "coverage": None if plan.coverage is None else asdict(plan.coverage),
        "notes": list(plan.notes),
        "assignment": numbered(plan),
        "start": None if plan.start is None else (plan.start + 1).tolist(),
        "rules": plan.rules.to_json() if plan.rules else None,
        "stations": Portable.of(plan).stations,
        "grouping": plan.grouping,
        "drawn": drawn,
        "target_minutes": plan.target_minutes,
    }


def _result_record(result: PartitionResult) -> dict[str, Any]:
    fields = {k: v for k, v in result.to_json().items() if k not in _NOT_SAVED_OF_RESULT}
    breaches = [each.to_json() | {"vertices": each.vertices} for each in result.breaches]
    return fields | {
        "breaches": breaches,
        "zones": result.zones,
        "minutes_bound": result.minutes_bound,
    }


def plan_from_record(study: Study, record: Any, path: Path | None) -> Plan | None:
    """Open a saved plan on a study, or return None if it was made on other streets or areas.

    On other weights than its own, it opens without what was proven about it. If its rules split
    blocks, it opens on the study so split.
    """
    saved = Portable.from_record(record, path)
    with _opening(path):
        if record["graph_digest"] != graph_digest(study):
            study = split_for(study, saved.rules)
            if record["graph_digest"] != graph_digest(study):
                return None
        return _plan(study, record, saved)


@contextmanager
def _opening(path: Path | None) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            f"The saved plan is damaged ({error}). Save it again.", file=path
        ) from None


def _plan(study: Study, record: Mapping[str, Any], saved: Portable) -> Plan:
    ids = study.instance.ids
    labels = np.array([record["assignment"].get(vertex, 0) for vertex in ids], dtype=np.int64) - 1
    names = saved.names
    origin = record["origin"]
    if origin not in ("solved", "scored", "edited"):
        raise ValueError(f"no such origin as {origin!r}")
    coverage, around = record["coverage"], record["solved_around"]
    if (drawn := record.get("drawn")) is not None:
        shapes = GeoSeries.from_wkb(drawn["wkb"], crs=drawn["crs"])
        drawn = tuple(shapes.to_crs(study.units.crs).make_valid())
    plan = Plan(
        study,
        labels,
        names,
        title=str(record["title"]),
        origin=origin,
        result=_result(study, labels, len(names), record["result"]) if record["result"] else None,
        settings=record["settings"] and PlanSettings.from_json(record["settings"]),
        solved_around=None if around is None else _districts(around),
        locked=saved.locked,
        pins={ids.index(vertex): int(number) - 1 for vertex, number in record["pins"].items()},
        start=record["start"] and np.array(record["start"], dtype=np.int64) - 1,
        coverage=coverage and Coverage(**{**coverage, "partial": tuple(coverage["partial"])}),
        notes=tuple(map(str, record["notes"])),
        rules=saved.rules,
        grouping=saved.grouping,
        drawn=drawn,
        target_minutes=saved.target_minutes,
    )
    return plan if plan.result and record["proof_digest"] == proof_digest(plan) else plan.unproven()


def _result(study: Study, labels: IntArray, k: int, saved: Mapping[str, Any]) -> PartitionResult:
    number = float if isinstance(saved["objective"], float) else int
    zones, minutes = saved.get("zones"), saved.get("minutes_bound")
    typed = {
        "status": Status(saved["status"]),
        "objective": number(saved["objective"]),
        "bound": number(saved["bound"]),
        "seconds": float(saved["seconds"]),
        "breaches": tuple(
            Breach.from_json({**each, "vertices": tuple(each["vertices"])})
            for each in saved.get("breaches", ())
        ),
        "zones": None if zones is None else tuple(map(int, zones)),
        "minutes_bound": None if minutes is None else float(minutes),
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


def proof_digest(plan: Plan) -> str:
    """Of what the solver's claims rest on: the weights, and any shifts' weights and drive times."""
    study = plan.study
    parts = [study.instance.weights, plan.labels, *(b.weights for b in plan.shift_bands.values())]
    if plan.minutes_bound is not None and study.driving is not None:
        posts = np.unique(plan.labels, return_index=True)[1]
        parts.append(study.driving.minutes_from(posts).mean(axis=1).round(4))
    return digest([part.tolist() for part in parts])
