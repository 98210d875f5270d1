"""Explain why no incident lies in the area, and which CRS would put them there."""

import numpy as np

from districting.core.arrays import FloatArray
from districting.core.errors import InputError, mention
from districting.geo.crs import describe_box
from districting.geo.incidents.columns import names as column_names
from districting.geo.incidents.columns.locations import WORLD, Location, is_inside
from districting.geo.incidents.options import Box
from districting.tables.table import Table

_MOST_SUGGESTIONS = 5
_WEB_MERCATOR = "EPSG:3857"
_USUAL_DATUMS = ("NAD83", "ETRS89", "SIRGAS", "OSGB", "GDA", "WGS 84")


class MissingCrsError(InputError):
    """Coordinates are projected, and `suggestions` are the (code, name) of each CRS that fits."""

    def __init__(self, table: Table, location: Location, area: Box) -> None:
        x, y = location.numbers(table.sample)
        is_given = (np.abs(x) > 1) & (np.abs(y) > 1)
        x, y = x[is_given], y[is_given]
        self.suggestions = suggest_crs(x, y, area)
        example = f" (such as {x[0]:.0f}, {y[0]:.0f})" if len(x) else ""
        fault = (
            f"are not degrees. Say which CRS they are in with {mention('crs')}."
            if location.crs is None
            else f"fall outside the area when read as {location.crs[:40]}. Check {mention('crs')}."
        )
        fitting = "; ".join(f"{code} ({name})" for code, name in self.suggestions)
        advice = f" These would put them in the area: {fitting}." if fitting else ""
        if not fitting and column_names.degree_pairs(location.columns):
            advice = " If a spreadsheet took the decimal marks out of degrees, export them again."
        columns = " and ".join(map(repr, location.columns))
        super().__init__(f"The coordinates in {columns}{example} {fault}{advice}", file=table.name)


def nothing_inside(longitude: FloatArray, latitude: FloatArray, area: Box) -> InputError:
    """The error for incidents, given in degrees, of which none is in the area."""
    west, east = np.percentile(longitude, [5, 95])
    south, north = np.percentile(latitude, [5, 95])
    remedy = f"Check that they are of one place, the coordinate columns and {mention('crs')}."
    for name, signs in (("longitudes", (-1, 1)), ("latitudes", (1, -1)), ("coordinates", (-1, -1))):
        if is_inside(signs[0] * longitude, signs[1] * latitude, area).any():
            remedy = f"They would fit if their {name} had the other sign; correct that in the file."
            break
    return InputError(
        "No incident lies inside the area. "
        f"Most incidents lie at {describe_box((west, south, east, north))}, "
        f"but the streets or areas lie at {describe_box(area)}. {remedy}"
    )


def suggest_crs(x: FloatArray, y: FloatArray, area: Box) -> tuple[tuple[str, str], ...]:
    """The projected CRSs in use at the area that put the points in or around it, best first."""
    import pyproj
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    if area == WORLD or not len(x):
        return ()
    step = 1 + len(x) // 2000
    x, y = x[::step], y[::step]
    centre = np.array([area[0] + area[2], area[1] + area[3]]) / 2
    fits = []
    for entry in query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(*area)):
        code = f"EPSG:{entry.code}"
        is_global = (
            entry.area_of_use is None or entry.area_of_use.east - entry.area_of_use.west > 300
        )
        if is_global and code != _WEB_MERCATOR:
            continue
        try:
            # Shifts of datum are left out: they are slow to look up, and move points only a little.
            longitude, latitude = pyproj.Proj(code)(x, y, inverse=True)
        except pyproj.exceptions.ProjError:
            continue
        distance = np.median(np.hypot(longitude - centre[0], latitude - centre[1]))
        inside = is_inside(longitude, latitude, area).mean()
        if inside > 0 or distance < 0.3:
            # Versions of one grid on later datums fit equally well; the plain one is the usual.
            is_variant = "(" in entry.name.split("/")[0] or not entry.name.startswith(_USUAL_DATUMS)
            is_variant |= entry.name.endswith(("(N-E)", "(E-N)"))
            fits.append(
                (inside == 0, round(distance / 0.03), is_variant, int(entry.code), entry.name)
            )
    return tuple((f"EPSG:{code}", name) for *_, code, name in sorted(fits)[:_MOST_SUGGESTIONS])
