"""The part of a map that changes with the plan, as JSON values for ``district_map.js``."""

from typing import Any

import numpy as np
import shapely

from districting.geo.crs import to_degrees
from districting.maps.drawing.colours import district_colours
from districting.maps.drawing.packing import packed, packed_lines, positions
from districting.maps.line_charts import round_step
from districting.planning.measures.borders import shapes_as_drawn
from districting.planning.measures.descriptions import named_stretches
from districting.planning.measures.districts import drive_minutes
from districting.planning.measures.memo import remembered
from districting.planning.measures.tables import district_table
from districting.planning.measures.wording import district_title
from districting.planning.plans.plan import Plan
from districting.planning.rules.rules import NO_RULES, Rules

_ALWAYS = ("streets", "roads", "zones", "barriers", "whole", "basemap")
# Whether each layer is on when a map opens.
PLAN_LAYERS = dict.fromkeys((*_ALWAYS, "districts", "names", "incidents", "strays"), True)
STUDY_LAYERS = dict.fromkeys((*_ALWAYS, "workload", "today"), True)

_MOST_RINGS = 12
# A piece with less than this share of the vertices is easy to overlook.
_SMALL_SHARE = 0.01
_MOST_FACTS = 9
_MINUTE_STEPS = 5


def scene_data(
    plan: Plan | None, beside: Plan | None = None, rules: Rules | None = None
) -> dict[str, Any]:
    """A plan's districts, the outlines of another to lay over them, and its rules or `rules`."""
    if rules is None:
        rules = NO_RULES if plan is None else plan.rules
    places = {"zones": rules.within, "barriers": rules.barriers, "whole": rules.keep_whole}
    scene: dict[str, Any] = {
        **{name: [] for name in ("districts", "labels", "pins", "moved", "strays", "strayCentres")},
        **{
            name: packed_lines([place.shape for place in some], None) if some else None
            for name, some in places.items()
        },
        "today": None,
        "minutes": None,
    }
    if beside is not None:
        scene["today"] = {"title": beside.title, "borders": _borders(beside)}
    if plan is None:
        return scene
    if plan.zones and (plan.rules.zones or not rules.within):
        scene["zones"] = packed_lines(list(plan.zone_outlines.values()), plan.study.units.crs)
    return scene | {
        "districts": _districts(plan),
        "labels": plan.labels.tolist(),
        "pins": [{"vertex": vertex, "district": home} for vertex, home in plan.pins.items()],
        "moved": [] if plan.start is None else (plan.labels != plan.start).nonzero()[0].tolist(),
        "strays": plan.stranded.tolist(),
        "strayCentres": _stray_centres(plan),
        "minutes": _minutes(plan),
    }


def _districts(plan: Plan) -> list[dict[str, Any]]:
    units, table = plan.study.units, district_table(plan)
    table = table.only(table.by_importance[: 1 + _MOST_FACTS])
    colours, shapes, posts = district_colours(plan), shapes_as_drawn(plan), plan.posts
    centres, names = positions(to_degrees(label_places(plan), units.crs)), _border_names(plan)
    return [
        {
            "label": name,
            "name": district_title(name),
            "colour": colours[district],
            "outline": packed_lines([shapes[district]], units.crs),
            "centre": centres[district],
            "post": positions(units.lonlat[posts[district].vertex]),
            "isLocked": district in plan.locked,
            "borderNames": names[district],
            "facts": [
                [heading, text]
                for heading, text in zip(table.headings[1:], table.rows[district][1:], strict=True)
                if text
            ],
        }
        for district, name in enumerate(plan.names)
    ]


def _border_names(plan: Plan) -> list[dict[str, Any]]:
    """For each district, its border streets and their course."""
    named = []
    for stretches in named_stretches(plan):
        lines = np.array([shapely.linestrings(stretch.xy) for stretch in stretches], object)
        # A name is written along a straight line, so small bends are left out.
        lines = shapely.simplify(lines, np.maximum(shapely.length(lines) / 50, 8))
        names = [stretch.along for stretch in stretches]
        named.append({"names": names, **packed_lines(lines, plan.study.units.crs)})
    return named


def _borders(plan: Plan) -> dict[str, str]:
    """Each border once, since dashes drawn twice run together."""
    lines = shapely.line_merge(shapely.union_all(shapely.boundary(shapes_as_drawn(plan))))
    return packed_lines([lines], plan.study.units.crs)


@remembered
def label_places(plan: Plan) -> np.ndarray:
    """The point deepest inside each district, in metres."""
    places = []
    for district, shape in enumerate(shapes_as_drawn(plan)):
        if shape.is_empty:
            places.append(plan.study.units.xy[plan.members(district)[0]])
        else:
            tolerance = np.sqrt(shape.area) / 40
            radius = shapely.maximum_inscribed_circle(shape.simplify(tolerance / 2), tolerance)
            places.append(shapely.get_coordinates(radius)[0])
    return np.array(places)


def _minutes(plan: Plan) -> dict[str, Any] | None:
    """Each unit's drive in tenths of a minute, or -1, and the minutes that a colour spans."""
    if (minutes := drive_minutes(plan)) is None:
        return None
    is_known = np.isfinite(minutes.of_unit) & (plan.labels >= 0)
    most = np.quantile(minutes.of_unit[is_known], 0.95)
    return {
        "tenths": packed(np.where(is_known, 10 * minutes.of_unit + 0.5, -1)),
        "step": round_step(max(most / _MINUTE_STEPS, 0.2)),
        "posts": [int(post) for post in minutes.posts],
    }


def _stray_centres(plan: Plan) -> Any:
    """A place in each small piece that an edit cut off, to draw a ring around."""
    if plan.origin != "edited" or not len(plan.stranded):
        return []
    pieces = plan.study.instance.graph.pieces(plan.labels)[plan.stranded]
    _, firsts, sizes = np.unique(pieces, return_index=True, return_counts=True)
    small = firsts[sizes <= max(1, _SMALL_SHARE * len(plan.labels))][:_MOST_RINGS]
    return positions(plan.study.units.lonlat[plan.stranded[small]])
