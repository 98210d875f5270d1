"""A whole study with its plans as one file: a zip of JSON, NumPy arrays and Parquet tables."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path

import numpy as np

from districting.core.errors import InputError
from districting.core.instance import Instance
from districting.core.version import __version__
from districting.formats.assignments import check_version
from districting.geo import limits
from districting.geo.incidents.model import Incidents
from districting.geo.units.components import Piece
from districting.geo.units.saved import units_from_parts, units_parts
from districting.planning.exports.writers import zip_bytes
from districting.planning.plans.plan import Plan
from districting.planning.plans.records import plan_from_record, plan_record
from districting.planning.plans.scoring import carry_over
from districting.planning.study.study import Study, Weighting

FORMAT_VERSION = 2
SUFFIX = ".study"

_HEADER = "study.json"
_DAMAGE = (
    AttributeError,
    EOFError,
    LookupError,
    NotImplementedError,
    OverflowError,
    RuntimeError,
    TypeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
)


def study_bytes(study: Study, plans: Sequence[Plan] = ()) -> bytes:
    """The study and its plans. It holds each incident's position and the columns that we use."""
    header = {
        "format_version": FORMAT_VERSION,
        "made_by": f"districting {__version__}",
        "name": study.name,
        "weighting": asdict(study.weighting),
        "pieces": [asdict(piece) for piece in study.pieces],
        "settings": dict(study.settings),
        "notes": study.notes,
        "warnings": study.warnings,
        "plans": [plan_record(carry_over(plan, study)) for plan in plans],
    }
    parts = {_HEADER: json.dumps(header).encode(), **units_parts(study.units)}
    arrays = {"weights.npy": study.instance.weights}
    if study.incidents is not None and study.incident_vertex is not None:
        parts |= study.incidents.to_parts()
        arrays["incident_vertex.npy"] = study.incident_vertex
    for name, array in arrays.items():
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        parts[name] = buffer.getvalue()
    return zip_bytes(parts)


def read_study(source: str | PathLike[str] | bytes) -> tuple[Study, tuple[Plan, ...]]:
    """Open a saved study, from its path or its content. Nothing in it is run as code."""
    path = None if isinstance(source, bytes) else Path(source)
    try:
        with zipfile.ZipFile(
            io.BytesIO(source) if isinstance(source, bytes) else source
        ) as archive:
            limits.check_unpacked_size(
                sum(e.file_size for e in archive.infolist()), path or "study"
            )
            header = json.loads(archive.read(_HEADER))
            check_version(header, FORMAT_VERSION, path)
            parts = {name: archive.read(name) for name in archive.namelist()}
        study = _study(header, parts)
        plans = [plan_from_record(study, record, path) for record in header["plans"]]
        if None in plans:
            raise ValueError("a plan is of another graph")
    except InputError as error:
        raise error if error.file is not None else InputError(error.message, file=path) from None
    except OSError as error:
        cause = error.strerror or "it is damaged"
        raise InputError(f"Cannot read it: {cause}. Check the file.", file=path) from None
    except _DAMAGE:
        raise InputError(
            f"This is not a saved study, or it is damaged. Give a {SUFFIX} file as it was saved.",
            file=path,
        ) from None
    return study, tuple(filter(None, plans))


def _study(header: Mapping, parts: Mapping[str, bytes]) -> Study:
    def array(name: str) -> np.ndarray:
        return np.load(io.BytesIO(parts[name]), allow_pickle=False).astype(np.int64)

    units = units_from_parts(parts)
    incidents = incident_vertex = None
    if "incident_vertex.npy" in parts:
        incidents, incident_vertex = Incidents.from_parts(parts), array("incident_vertex.npy")
        is_vertex = (incident_vertex >= 0) & (incident_vertex < len(units.ids))
        if incident_vertex.shape != (len(incidents),) or not is_vertex.all():
            raise ValueError("the incidents are not of these units")
    name = str(header["name"])
    return Study(
        name=name,
        units=units,
        incidents=incidents,
        incident_vertex=incident_vertex,
        instance=Instance(units.graph, array("weights.npy"), units.ids, units.lonlat, name),
        weighting=Weighting(**header["weighting"]),
        pieces=tuple(Piece(**piece) for piece in header["pieces"]),
        settings=dict(header["settings"]),
        notes=tuple(map(str, header["notes"])),
        warnings=tuple(map(str, header["warnings"])),
    )
