"""The answer of an analysis, and the files that it leaves as."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely
from geopandas import GeoDataFrame

from districting.core.arrays import IntArray
from districting.core.errors import InputError
from districting.core.files import write_files
from districting.core.result import Result
from districting.geo.crs import WGS84, to_degrees
from districting.geo.units.units import Units
from districting.planning.exports.files import check_destinations
from districting.planning.exports.layers import DECIMALS
from districting.planning.measures.outcome import Outcome
from districting.planning.measures.tables import Table
from districting.planning.study.study import Study
from districting.tables.sheets import sheet_bytes

Role = Literal["link", "place", "connection", "plain", "shared"]

_SUFFIXES = (".csv", ".geojson", ".json")


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """What a solver found on a study, as shapes, figures and words.

    Attributes
    ----------
    layers
        Shapes in longitude and latitude. Always the answer's links and the places at their ends;
        for a corridor the connections between its teams; for a backbone the plain tree and the
        streets that its links share.
    table
        The links, fit to show.
    figures
        The settings and totals that ``--json`` adds to the solver's fields.
    """

    kind: Literal["corridor", "partners", "backbone"]
    study: Study
    result: Result
    outcome: Outcome
    layers: Mapping[Role, GeoDataFrame]
    table: Table
    figures: Mapping[str, float | None]
    notes: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """The fields of ``--json``."""
        return {
            **self.result.to_json(),
            **self.figures,
            "outcome": str(self.outcome),
            "links": _attributes(self.layers["link"]),
            "notes": [*self.study.notes, *self.notes],
        }


def layer(units: Units, columns: Mapping[str, Any], shapes: Iterable[Any]) -> GeoDataFrame:
    """Shapes of the units in longitude and latitude, with their columns."""
    in_degrees = to_degrees(np.array(list(shapes), dtype=object), units.crs)
    rounded = shapely.transform(in_degrees, lambda lonlat: lonlat.round(DECIMALS))
    return GeoDataFrame(dict(columns), geometry=rounded, crs=WGS84)


def place_layer(study: Study, vertices: IntArray, columns: Mapping[str, Any]) -> GeoDataFrame:
    """A point for each vertex, with its id, these columns and its weight."""
    units = study.units
    ids = [units.ids[vertex] for vertex in vertices]
    columns = {"id": ids, **columns, "weight": study.instance.weights[vertices]}
    return layer(units, columns, shapely.points(units.xy[vertices]))


def analysis_csv(analysis: Analysis) -> bytes:
    """A row for each link."""
    headings = analysis.layers["link"].columns.drop("geometry").tolist()
    return sheet_bytes(headings, [[*row.values()] for row in _attributes(analysis.layers["link"])])


def analysis_geojson(analysis: Analysis) -> bytes:
    """Every layer in one collection. A feature's ``role`` tells which it belongs to."""
    features = [
        feature
        for role, shapes in analysis.layers.items()
        for feature in shapes.assign(role=role).iterfeatures(drop_id=True)
    ]
    collection = {
        "type": "FeatureCollection",
        "features": features,
        "outcome": str(analysis.outcome),
        "attribution": analysis.study.units.attribution,
    }
    return json.dumps(collection, allow_nan=False, separators=(",", ":")).encode()


def check_analysis_outputs(paths: Sequence[Path], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any long work, what could not be written or would replace the data."""
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError("An analysis is written as .csv or .geojson. End it so.", file=path)
    check_destinations(paths, inputs)


def write_analysis(analysis: Analysis, paths: Sequence[Path]) -> None:
    """Write each file in the format that its name asks for: all of them, or none."""
    check_analysis_outputs(paths)
    writers = [analysis_csv if p.suffix.lower() == ".csv" else analysis_geojson for p in paths]
    write_files({path: write(analysis) for path, write in zip(paths, writers, strict=True)})


def _attributes(shapes: GeoDataFrame) -> list[dict[str, Any]]:
    return shapes.drop(columns="geometry").to_dict("records")
