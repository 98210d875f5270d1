"""The part of a map that changes with the plan, as JSON values for ``district_map.js``."""

from typing import Any

import numpy as np
import shapely

from districting.geo.crs import to_degrees
from districting.geo.geometry.coverage import polygons_of
from districting.maps.colours import district_colours
from districting.maps.ground import DECIMALS
from districting.planning.measures.tables import district_table
from districting.planning.plans.plan import Plan

# Whether each layer is on when a map opens.
PLAN_LAYERS = dict.fromkeys(("districts", "streets", "incidents", "strays", "basemap"), True)
STUDY_LAYERS = dict.fromkeys(("streets", "workload", "today", "basemap"), True)

_MOST_RINGS = 12
# A piece with less than this share of the vertices is easy to overlook.
_SMALL_SHARE = 0.01


def scene_data(plan: Plan | None, beside: Plan | None = None) -> dict[str, Any]:
    """A plan's districts, and the outlines of another to lay over them."""
    scene: dict[str, Any] = {
        "districts": [],
        "labels": [],
        "pins": [],
        "moved": [],
        "strays": [],
        "strayCentres": [],
        "today": None,
    }
    if beside is not None:
        scene["today"] = {"title": beside.title, "borders": _borders(beside)}
    if plan is not None:
        scene |= {
            "districts": _districts(plan),
            "labels": plan.labels.tolist(),
            "pins": [{"vertex": vertex, "district": home} for vertex, home in plan.pins.items()],
            "moved": []
            if plan.start is None
            else (plan.labels != plan.start).nonzero()[0].tolist(),
            "strays": plan.stranded.tolist(),
            "strayCentres": _stray_centres(plan),
        }
    return scene


def _districts(plan: Plan) -> list[dict[str, Any]]:
    units, table = plan.study.units, district_table(plan)
    colours, outlines = district_colours(plan), _outlines(plan)
    return [
        {
            "label": name,
            "name": f"District {name}" if name.isdecimal() else name,
            "colour": colours[district],
            "outline": outlines[district],
            "centre": _label_position(plan, district),
            "post": _positions(units.lonlat[plan.posts[district].vertex]),
            "isLocked": district in plan.locked,
            "facts": [
                [heading, text]
                for heading, text in zip(table.headings[1:], table.rows[district][1:], strict=True)
                if text
            ],
        }
        for district, name in enumerate(plan.names)
    ]


def _outlines(plan: Plan) -> list[Any]:
    """Each district as Leaflet takes a multipolygon: parts, rings, positions."""
    return [
        [
            [_positions(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part)]
            for part in polygons_of(outline)
        ]
        for outline in to_degrees(np.array(plan.outlines), plan.study.units.crs)
    ]


def _borders(plan: Plan) -> list[Any]:
    """Each border once, since dashes drawn twice run together."""
    lines = shapely.line_merge(shapely.union_all(shapely.boundary(plan.outlines)))
    parts = shapely.get_parts(to_degrees(lines, plan.study.units.crs))
    return [_positions(shapely.get_coordinates(part)) for part in parts]


def _label_position(plan: Plan, district: int) -> Any:
    """The point deepest inside the district."""
    units, outline = plan.study.units, plan.outlines[district]
    if outline.is_empty:
        return _positions(units.lonlat[plan.members(district)[0]])
    radius = shapely.maximum_inscribed_circle(outline, np.sqrt(outline.area) / 50)
    return _positions(to_degrees(shapely.get_coordinates(radius), units.crs)[0])


def _stray_centres(plan: Plan) -> Any:
    """A place in each small piece that an edit cut off, to draw a ring around."""
    if plan.origin != "edited" or not len(plan.stranded):
        return []
    pieces = plan.study.instance.graph.pieces(plan.labels)[plan.stranded]
    _, firsts, sizes = np.unique(pieces, return_index=True, return_counts=True)
    small = firsts[sizes <= max(1, _SMALL_SHARE * len(plan.labels))][:_MOST_RINGS]
    return _positions(plan.study.units.lonlat[plan.stranded[small]])


def _positions(lonlat: np.ndarray) -> Any:
    return lonlat[..., ::-1].round(DECIMALS).tolist()
