"""A plan in the formats that other tools read. None holds single incidents unless asked."""

import io
import json
import tempfile
import warnings
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely
from geopandas import GeoDataFrame

from districting.core.errors import InputError
from districting.formats.assignments import SAVED_MEMBER, assignment_csv
from districting.formats.locks import locks_csv
from districting.planning.exports import layers
from districting.planning.exports.kml import kml_bytes
from districting.planning.measures.descriptions import describe
from districting.planning.measures.outcome import small_print
from districting.planning.measures.wording import district_title
from districting.planning.plans.plan import Plan
from districting.planning.plans.records import plan_record
from districting.planning.plans.scoring import features_digest


@dataclass(frozen=True)
class Format:
    """A kind of file: what to call it, how its name ends, and whether it can hold incidents."""

    title: str
    suffix: str
    media_type: str
    takes_incidents: bool = False


FORMATS = {
    "geojson": Format("GeoJSON of the districts", ".geojson", "application/geo+json"),
    "streets": Format(
        "GeoJSON of the streets or areas", ".streets.geojson", "application/geo+json"
    ),
    "zones": Format("GeoJSON of the zones", ".zones.geojson", "application/geo+json"),
    "gpkg": Format("GeoPackage", ".gpkg", "application/geopackage+sqlite3", True),
    "shapefile": Format("Shapefile, zipped", ".zip", "application/zip", True),
    "kml": Format("KML", ".kml", "application/vnd.google-earth.kml+xml", True),
    "csv": Format("Assignment CSV", ".csv", "text/csv"),
    "locks": Format("Locks and pins CSV", ".locks.csv", "text/csv"),
}

# A shapefile's field names have ten characters at most.
_SHORT_NAMES = {
    "incident_deviation": "inc_dev",
    "compactness": "compact",
    "post_longitude": "post_lon",
    "post_latitude": "post_lat",
    "mean_distance": "mean_dist",
    "worst_distance": "worst_dist",
    "mean_minutes": "mean_min",
    "worst_minutes": "worst_min",
    "share_in_time": "in_time",
    "description": "border",
}


def export(plan: Plan, key: str, *, include_incidents: bool = False) -> bytes:
    """The plan in one of `FORMATS`; with its incidents, if asked and if the format takes them."""
    if key not in FORMATS:
        raise InputError(f"Unknown format {key!r}. Choose one of: {', '.join(FORMATS)}.")
    is_wanted = include_incidents and FORMATS[key].takes_incidents
    incidents = layers.incident_layer(plan) if is_wanted else None
    return {
        "geojson": lambda: district_geojson(plan),
        "streets": lambda: _layer_geojson(plan, layers.unit_layer(plan)),
        "zones": lambda: _layer_geojson(plan, layers.zone_layer(plan)),
        "gpkg": lambda: _geopackage(plan, incidents),
        "shapefile": lambda: _zipped_shapefile(plan, incidents),
        "kml": lambda: kml_bytes(plan, incidents),
        "csv": lambda: _assignment_csv(plan),
        "locks": lambda: locks_csv(plan.locks, plan.study.instance.ids),
    }[key]()


def district_geojson(plan: Plan, **members: Any) -> bytes:
    """A feature for each district, and the plan's record with any further `members`."""
    pairs = zip(layers.district_properties(plan), plan.outlines_in_degrees, strict=True)
    features = [
        {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(outline)}
        for properties, outline in pairs
    ]
    record = {**plan_record(plan), "features_digest": features_digest(features), **members}
    return _json_bytes({"type": "FeatureCollection", "features": features, SAVED_MEMBER: record})


def _layer_geojson(plan: Plan, layer: GeoDataFrame | None) -> bytes:
    collection = {"type": "FeatureCollection", "features": []}
    if layer is not None:
        collection = layer.to_geo_dict(na="null", drop_id=True)
    return _json_bytes({**collection, "attribution": plan.study.units.attribution})


def _json_bytes(document: Mapping[str, Any]) -> bytes:
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def _assignment_csv(plan: Plan) -> bytes:
    longitude, latitude = plan.study.units.lonlat.round(layers.DECIMALS).T.tolist()
    instance = plan.study.instance
    return assignment_csv(
        instance.ids,
        plan.labels,
        plan.names,
        weight=instance.weights.tolist(),
        longitude=longitude,
        latitude=latitude,
    )


def _geopackage(plan: Plan, incidents: GeoDataFrame | None) -> bytes:
    units = plan.study.units
    tables = {
        "districts": layers.district_layer(plan),
        "zones": layers.zone_layer(plan),
        units.plural: None if units.polygons is None else layers.polygon_layer(plan),
        "streets": None if units.network is None else layers.street_layer(plan),
        "posts": layers.post_layer(plan),
        "incidents": incidents,
    }
    with tempfile.TemporaryDirectory(prefix="districting-") as scratch:
        path = Path(scratch) / "plan.gpkg"
        for name, table in tables.items():
            if table is not None:
                table.to_file(
                    path,
                    layer=name,
                    driver="GPKG",
                    # Older ArcGIS and QGIS releases warn about the versions after this one.
                    dataset_options={"VERSION": "1.2"},
                    layer_options={"DESCRIPTION": small_print(plan)},
                )
        return path.read_bytes()


def _zipped_shapefile(plan: Plan, incidents: GeoDataFrame | None) -> bytes:
    with tempfile.TemporaryDirectory(prefix="districting-") as scratch, warnings.catch_warnings():
        # The format cuts text at 254 bytes, so borders.txt has the borders in full.
        warnings.filterwarnings("ignore", message=".*truncated", category=RuntimeWarning)
        folder = Path(scratch)
        layers.district_layer(plan).rename(columns=_SHORT_NAMES).to_file(folder / "districts.shp")
        for name, table in {"zones": layers.zone_layer(plan), "incidents": incidents}.items():
            if table is not None:
                table.to_file(folder / f"{name}.shp")
        parts = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
    borders = zip(map(district_title, plan.names), describe(plan), strict=True)
    texts = {
        "borders.txt": "\n".join(f"{name}\n{border}\n" for name, border in borders),
        "README.txt": f"{small_print(plan)}\n",
    }
    return zip_bytes(parts | {name: text.encode(errors="replace") for name, text in texts.items()})


def zip_bytes(parts: Mapping[str, bytes]) -> bytes:
    """An archive without dates, so that the same parts give the same file."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=3)
    return buffer.getvalue()
