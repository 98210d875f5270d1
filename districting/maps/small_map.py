"""A plan as a small still picture, to set beside others."""

import numpy as np
import shapely
from markupsafe import Markup

from districting.geo.geometry.coverage import polygons_of
from districting.maps.drawing.colours import district_colours
from districting.maps.markup import render_part
from districting.maps.scene import label_places
from districting.planning.measures.borders import shapes_as_drawn
from districting.planning.measures.wording import short_names
from districting.planning.plans.plan import Plan

_SIDE = 300
_MARGIN = 0.03
_MOST_LABELS = 40
_LETTERS = 4


def small_map_html(plan: Plan) -> Markup:
    """The districts with their names, in a frame that is the same for every plan of the study."""
    units = plan.study.units
    corners = np.quantile(units.xy, [0.002, 0.998], axis=0)
    size = max(np.ptp(corners, axis=0).max(), np.sqrt(units.boundary.area))
    (west, south), (east, north) = corners + _MARGIN * size * np.array([[-1], [1]])
    if units.columns is not None or units.fence is not None or len(units.xy) < _SIDE:
        west, south, east, north = units.boundary.bounds
    scale = _SIDE / max(east - west, north - south)

    def pixels(xy: np.ndarray) -> list[list[float]]:
        return ((xy - (west, north)) * (scale, -scale)).round(1).tolist()

    def path(shape: shapely.Geometry) -> str:
        rings = shapely.get_rings(polygons_of(shape.simplify(0.3 / scale)))
        points = (pixels(shapely.get_coordinates(ring)) for ring in rings)
        return "".join("M" + " ".join(f"{x},{y}" for x, y in ring) + "z" for ring in points)

    names = short_names(plan.names, _LETTERS)
    if len(set(names)) < plan.k:
        names = [str(number + 1) for number in range(plan.k)]
    shapes = zip(map(path, shapes_as_drawn(plan)), district_colours(plan), plan.names, strict=True)
    labels = zip(names, pixels(label_places(plan)), strict=True) if plan.k <= _MOST_LABELS else ()
    (frame,) = pixels(np.array([[east, south]]))
    return render_part("small_map", plan.title, frame, shapes, labels)
