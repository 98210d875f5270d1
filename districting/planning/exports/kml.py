"""A plan as KML, for Google Earth and the like."""

import colorsys
import html
import re
from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely
from geopandas import GeoDataFrame

from districting.geo.geometry.coverage import polygons_of
from districting.planning.exports.layers import district_properties, zone_layer
from districting.planning.measures.outcome import small_print
from districting.planning.plans.plan import Plan

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Steps of the golden angle keep the hues of districts with close numbers far apart.
_HUE_STEP = 0.381966


def kml_bytes(plan: Plan, incidents: GeoDataFrame | None) -> bytes:
    """A coloured placemark for each district and zone, and one for each of `incidents`."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add_text(document, "name", plan.title)
    _add_text(document, "description", html.escape(small_print(plan), quote=False))
    districts = _folder(document, "districts")
    for district, properties in enumerate(district_properties(plan)):
        placemark = _placemark(districts, plan.names[district], properties, district)
        _add_polygons(placemark, plan.outlines_in_degrees[district])
    if (zones := zone_layer(plan)) is not None:
        folder = _folder(document, "zones")
        _add_text(folder, "visibility", "0")
        for zone, properties in enumerate(zones.to_dict("records")):
            shape = properties.pop("geometry")
            _add_polygons(_placemark(folder, properties["zone"], properties, zone), shape)
    if incidents is not None:
        folder = _folder(document, "incidents")
        for properties in incidents.to_dict("records"):
            point = properties.pop("geometry")
            _add_coordinates(SubElement(_placemark(folder, "", properties, None), "Point"), point)
    indent(root, " ")
    return tostring(root, encoding="UTF-8", xml_declaration=True)


def _folder(document: Element, name: str) -> Element:
    folder = SubElement(document, "Folder")
    _add_text(folder, "name", name)
    return folder


def _placemark(
    folder: Element, name: str, properties: Mapping[str, object], district: int | None
) -> Element:
    known = {key: value for key, value in properties.items() if value is not None}
    placemark = SubElement(folder, "Placemark")
    _add_text(placemark, "name", name)
    style = SubElement(placemark, "Style")
    if district is not None:
        _add_text(SubElement(style, "LineStyle"), "color", _colour(district, 0xFF))
        _add_text(SubElement(style, "PolyStyle"), "color", _colour(district, 0x66))
    # Viewers show a balloon as HTML, and by default fill it with the name and data as they are.
    _add_text(SubElement(style, "BalloonStyle"), "text", _balloon(known.items()))
    data = SubElement(placemark, "ExtendedData")
    for key, value in known.items():
        if key != "name":
            _add_text(SubElement(data, "Data", name=key), "value", str(value))
    return placemark


def _balloon(pairs: Iterable[tuple[str, object]]) -> str:
    lines = (html.escape(f"{key.replace('_', ' ')}: {value}") for key, value in pairs)
    return "<br>".join(lines).replace("$", "&#36;")


def _colour(district: int, opacity: int) -> str:
    red, green, blue = (
        round(255 * c) for c in colorsys.hsv_to_rgb(district * _HUE_STEP % 1, 0.7, 0.9)
    )
    return f"{opacity:02x}{blue:02x}{green:02x}{red:02x}"


def _add_polygons(placemark: Element, shape: shapely.Geometry) -> None:
    shapes = SubElement(placemark, "MultiGeometry")
    for polygon in polygons_of(shape):
        element = SubElement(shapes, "Polygon")
        for position, ring in enumerate(shapely.get_rings(polygon)):
            boundary = SubElement(element, "innerBoundaryIs" if position else "outerBoundaryIs")
            _add_coordinates(SubElement(boundary, "LinearRing"), ring)


def _add_coordinates(parent: Element, shape: shapely.Geometry) -> None:
    pairs = (f"{x:.6f},{y:.6f}" for x, y in shapely.get_coordinates(shape).tolist())
    _add_text(parent, "coordinates", " ".join(pairs))


def _add_text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = _NOT_IN_XML.sub(" ", text)
