"""The part of a map that changes with the plan, as JSON values for ``district_map.js``."""

from typing import Any

import numpy as np
import shapely

from districting.geo.coverage import polygons_of
from districting.geo.crs import to_degrees
from districting.maps.colours import district_colours
from districting.maps.ground import DECIMALS
from districting.planning.plan import Plan
from districting.planning.tables import district_table

# Whether each layer is on when a map opens.
PLAN_LAYERS = dict.fromkeys(("districts", "streets", "incidents", "strays", "basemap"), True)
STUDY_LAYERS = dict.fromkeys(("streets", "workload", "today", "basemap"), True)

_MOST_RINGED_PIECES = 12


def scene_data(plan: Plan | None, beside: Plan | None = None) -> dict[str, Any]:
    """A plan's districts, and the outlines of another to lay over them."""
    scene: dict[str, Any] = {
        "districts": [],
        "labels": [],
        "pins": [],
        "strays": [],
        "strayCentres": [],
        "today": None,
    }
    if beside is not None:
        scene["today"] = {"title": beside.title, "outlines": _outlines(beside)}
    if plan is not None:
        scene |= {
            "districts": _districts(plan),
            "labels": plan.labels.tolist(),
            "pins": [{"vertex": vertex, "district": home} for vertex, home in plan.pins.items()],
            "strays": plan.stranded.tolist(),
            "strayCentres": _stray_centres(plan),
        }
    return scene


def _districts(plan: Plan) -> list[dict[str, Any]]:
    territory, table = plan.study.territory, district_table(plan)
    colours, outlines = district_colours(plan), _outlines(plan)
    return [
        {
            "label": name,
            "name": f"District {name}" if name.isdecimal() else name,
            "colour": colours[district],
            "outline": outlines[district],
            "centre": _label_position(plan, district),
            "post": _positions(territory.lonlat[plan.posts[district].vertex]),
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
        for outline in to_degrees(np.array(plan.outlines), plan.study.territory.crs)
    ]


def _label_position(plan: Plan, district: int) -> Any:
    """The point deepest inside the district."""
    territory, outline = plan.study.territory, plan.outlines[district]
    if outline.is_empty:
        return _positions(territory.lonlat[plan.members(district)[0]])
    radius = shapely.maximum_inscribed_circle(outline, np.sqrt(outline.area) / 50)
    return _positions(to_degrees(shapely.get_coordinates(radius), territory.crs)[0])


def _stray_centres(plan: Plan) -> Any:
    """A place in each of the largest pieces that an edit cut off, which may be too small to see."""
    if plan.origin != "edited" or not len(plan.stranded):
        return []
    pieces = plan.study.instance.graph.pieces(plan.labels)[plan.stranded]
    _, firsts, sizes = np.unique(pieces, return_index=True, return_counts=True)
    largest = firsts[np.argsort(-sizes, kind="stable")[:_MOST_RINGED_PIECES]]
    return _positions(plan.study.territory.lonlat[plan.stranded[largest]])


def _positions(lonlat: np.ndarray) -> Any:
    return lonlat[..., ::-1].round(DECIMALS).tolist()
