"""The answer of an analysis as JSON values for ``answers.js``: on the map, or as a graph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from districting.core.arrays import FloatArray, IntArray
from districting.core.graph import Graph
from districting.maps.drawing.graph_layout import lay_out, vertices_to_draw
from districting.maps.drawing.packing import DECIMALS
from districting.planning.analyses.analysis import Analysis, Role
from districting.planning.analyses.graphs import GraphAnswer
from districting.planning.measures.wording import length
from districting.planning.measures.workload import workload_unit

# Whether each layer is on when a map opens.
ANSWER_LAYERS = dict.fromkeys(
    ("link", "place", "connection", "shared", "other", "streets", "today", "basemap"),
    True,
)

_LINK_TITLES = {"corridor": "Teams", "partners": "Routes", "backbone": "Links"}
_MARGIN = 0.12
_LEAST_MARGIN_DEGREES = 0.001
_GRAPH_SIDE = 100.0
_MOST_LABELS = 40
_MOST_OTHER_EDGES = 3_000
_MANY_LINKS = 60


def analysis_pictures(analysis: Analysis) -> list[dict[str, Any]]:
    """The answer on its study; for a backbone, then the plain tree in the same frame."""
    layers, is_corridor = analysis.layers, analysis.kind == "corridor"
    unit = workload_unit(analysis.study)

    def links(role: Role) -> dict[str, Any]:
        shapes = layers[role]
        ends = zip(shapes["from"], shapes["to"], shapes["length_m"], strict=True)
        tips = [f"{first} – {second}: {length(metres)}" for first, second, metres in ends]
        if is_corridor:
            teams = zip(shapes["team"], tips, shapes["worth"], strict=True)
            tips = [f"Team {team}, worth {unit.figure(worth)}. {tip}" for team, tip, worth in teams]
        width = (6 if is_corridor else 3.5) * (0.75 if len(shapes) > _MANY_LINKS else 1)
        looks = {"tips": tips, "width": width, "isColourful": not is_corridor}
        return _layer("link", _LINK_TITLES[analysis.kind], _lines(shapes), **looks)

    places = layers["place"]
    points = [
        {
            "position": _positions(place.geometry)[0],
            "label": "" if is_corridor else place.name,
            "tip": f"{place.place}: workload {unit.figure(place.weight)}",
        }
        for place in places.itertuples()
    ]
    title = "Corners" if is_corridor else "Names"
    common = {"places": {"title": title, "points": points, "radius": 2}, "bounds": _frame(analysis)}
    drawn = [links("link")]
    if "connection" in layers:
        drawn.append(_layer("connection", "Between teams", _lines(layers["connection"]), width=2))
    pictures = [drawn]
    if "plain" in layers:
        shared = _layer("shared", "Shared by two links", _lines(layers["shared"]), width=9)
        pictures.append([links("plain"), shared])
    return [common | {"layers": [each for each in some if each["lines"]]} for some in pictures]


def graph_pictures(answer: GraphAnswer) -> tuple[list[dict[str, Any]], tuple[str, ...]]:
    """As `analysis_pictures`, and notes on what had to be left out."""
    size = len(answer.ids)
    graph = Graph.from_edges(size, np.vstack([answer.edges, answer.links]))
    drawn, xy = np.arange(size), answer.xy
    if xy is None:
        drawn, xy = vertices_to_draw(graph, answer.links), np.zeros((size, 2))
        part, kept = graph.subgraph(drawn)
        xy[drawn] = lay_out(part, np.flatnonzero(np.isin(kept, graph.find_edges(answer.links))))
    positions = _fitted(xy, drawn)
    width = 2 if len(answer.links) > _MANY_LINKS else 4

    def is_drawn(pairs: IntArray) -> Any:
        return np.isin(pairs, drawn).all(axis=1)

    def lines(pairs: IntArray) -> list[Any]:
        return positions[pairs[is_drawn(pairs)]].tolist()

    def links(pairs: IntArray) -> dict[str, Any]:
        tips = [f"{answer.ids[u]} – {answer.ids[v]}" for u, v in pairs[is_drawn(pairs)].tolist()]
        return _layer("link", "Chosen edges", lines(pairs), tips=tips, width=width)

    notes, others = [], graph.edges[is_drawn(graph.edges)]
    if len(drawn) < size:
        notes.append(f"The picture shows {len(drawn):,} of the {size:,} vertices.")
    if len(others) > _MOST_OTHER_EDGES:
        notes.append("There are too many edges to draw all that were not chosen.")
    is_plain = len(others) > _MOST_OTHER_EDGES or not len(answer.edges)
    behind = _layer("other", "All edges", [] if is_plain else lines(others))
    connections = lines(answer.connections[:_MOST_OTHER_EDGES])
    pictures = [
        [links(answer.links), _layer("connection", "Between them", connections, width=1.1), behind]
    ]
    if answer.plain is not None:
        clashing = _layer("shared", "In conflict", lines(answer.clashing), width=width)
        pictures.append([links(answer.plain), clashing, behind])
    has_labels = len(drawn) <= _MOST_LABELS
    points = [
        {"position": positions[v].tolist(), "label": name if has_labels else "", "tip": name}
        for v, name in ((vertex, str(answer.ids[vertex])) for vertex in drawn.tolist())
    ]
    radius = 3.5 if len(drawn) <= 10 * _MOST_LABELS else 1.2
    low, high = positions[drawn].min(axis=0) - 3, positions[drawn].max(axis=0) + 3
    common = {
        "places": {"title": "Vertices", "points": points, "radius": radius},
        "bounds": [low.tolist(), high.tolist()],
    }
    shown = [common | {"layers": [each for each in some if each["lines"]]} for some in pictures]
    return shown, tuple(notes)


def _layer(role: str, title: str, lines: Sequence[Any], **looks: Any) -> dict[str, Any]:
    return {"role": role, "title": title, "lines": lines, **looks}


def _lines(shapes: GeoDataFrame) -> list[Any]:
    return list(map(_positions, shapes.geometry))


def _positions(shape: Any) -> list[Any]:
    return shapely.get_coordinates(shape)[:, ::-1].round(DECIMALS).tolist()


def _frame(analysis: Analysis) -> list[Any] | None:
    """The corners of a box around the answer, with a little of its surroundings."""
    shapes = [shape for layer in analysis.layers.values() for shape in layer.geometry]
    if not shapes:
        return None
    corners = np.array(_positions(shapes))
    margin = max(_MARGIN * np.ptp(corners, axis=0).max(), _LEAST_MARGIN_DEGREES)
    if analysis.kind != "corridor":
        margin /= 2
    return [(corners.min(axis=0) - margin).tolist(), (corners.max(axis=0) + margin).tolist()]


def _fitted(xy: FloatArray, drawn: IntArray) -> FloatArray:
    """Positions as Leaflet takes them, y first, with the drawn ones in a square of fixed size."""
    low, extent = xy[drawn].min(axis=0), np.ptp(xy[drawn], axis=0).max()
    return ((xy - low) * _GRAPH_SIDE / (extent or 1.0))[:, ::-1].round(2)
