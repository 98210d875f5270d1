"""Districts that come as polygons or as a column, such as today's beats, laid on the units."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from districting.core.arrays import IntArray
from districting.core.errors import InputError, mention
from districting.formats.assignments import Assignment, district_name
from districting.geo.crs import box_around, describe_box, to_degrees
from districting.geo.geometry.coverage import polygons_of
from districting.geo.layers.polygons import column_named
from districting.geo.units.units import Units
from districting.partition.problem import FREE
from districting.planning.measures.wording import area, counted, listed, percent
from districting.planning.plans.plan import Coverage, Plan, stranded_vertices
from districting.planning.rules.layout import BORDER_SLACK
from districting.tables.sheets import plain_heading

_HEADING_RANKS = (
    re.compile(r"dist|beat|precinct|pct|sector|setor|zon[ae]|patrol|division|ward|cuadrante"),
    re.compile(r"name|nome|nombre|label"),
    re.compile(r"num|code|id$|^area$"),
)
_LEAST_SHARE_INSIDE = 0.5
_LEAST_AREA_KM2 = 0.001
_LEAST_OVERLAP_DEPTH = 1.0
# A polygon with this share of a block or area may claim it, if its own district is cut off from it.
_CLAIM_SHARE = 0.1
# Streets run well beyond a plan if this share of them is in none of its districts.
_BEYOND_SHARE = 0.1


def name_columns(table: pd.DataFrame) -> list[str]:
    """The columns that could name districts, the likeliest first."""

    def rank(column: str) -> tuple[int, int]:
        heading = plain_heading(column)
        matches = [bool(pattern.search(heading)) for pattern in _HEADING_RANKS]
        return [*matches, True].index(True), -len(set(map(district_name, table[column])))

    def holds_names(column: str) -> bool:
        names = pd.Series(list(set(map(district_name, table[column])) - {""}), dtype=object)
        is_measure = pd.to_numeric(names, errors="coerce").mod(1).gt(0).any()
        return len(names) > 0 and not is_measure

    columns = [name for name in table.columns if isinstance(name, str) and name != "geometry"]
    return sorted(filter(holds_names, columns), key=rank)


def is_district_heading(column: str) -> bool:
    return bool(_HEADING_RANKS[0].search(plain_heading(column)))


def named_rows(table: pd.DataFrame, column: str | None) -> tuple[Assignment, list[str]]:
    """The district of each row by a column, given or guessed, and a note on any guess."""
    if column is not None:
        return _by_column(table, column), []
    candidates = name_columns(table)
    if not candidates:
        return Assignment.from_values(range(1, len(table) + 1)), ["Each polygon is one district."]
    assignment = _by_column(table, candidates[0])
    # Our own exports number the districts in one column and name them in another.
    if candidates[0] == "district" and "name" in map(str.casefold, candidates):
        both = (map(district_name, column_named(table, each)) for each in ("district", "name"))
        pairs = set(zip(*both, strict=True))
        if len(pairs) == len(assignment.names):
            assignment = assignment.renamed(dict(pairs))
    return assignment, [f"Districts are named by the column {candidates[0]!r}."]


def _by_column(table: pd.DataFrame, column: str) -> Assignment:
    assignment = Assignment.from_values(column_named(table, column))
    if not assignment.names:
        raise InputError(f"The column {column!r} is empty. Choose one that names the districts.")
    return assignment


def district_shapes(polygons: GeoDataFrame, rows: Assignment, units: Units) -> np.ndarray:
    """Each district's polygons as one shape in the units' CRS."""
    shapes = polygons.geometry.to_crs(units.crs).to_numpy()
    # Far round the globe, the units' own CRS has no coordinates to give.
    is_near = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    shapes = shapely.make_valid(np.where(is_near, shapes, shapely.Polygon()))
    united = np.empty(len(rows.names), dtype=object)
    united[:] = [
        shapely.union_all(polygons_of(shapes[rows.labels == district]))
        for district in range(len(rows.names))
    ]
    return united


def lay_polygons(
    polygons: GeoDataFrame, rows: Assignment, units: Units
) -> tuple[Assignment, Coverage, np.ndarray]:
    """Give each vertex to one district at most. Also returns the fit, and the districts' shapes."""
    shapes = district_shapes(polygons, rows, units)
    points = shapely.points(units.xy)
    shapely.prepare(shapes)
    districts, vertices = shapely.STRtree(points).query(shapes, "dwithin", distance=BORDER_SLACK)
    is_inside = shapely.intersects(shapes[districts], points[vertices])
    distances = np.zeros(len(vertices))
    distances[~is_inside] = shapely.distance(
        shapes[districts[~is_inside]], points[vertices[~is_inside]]
    )
    if not len(vertices):
        corners = to_degrees(shapely.get_coordinates(polygons.geometry), polygons.crs)
        raise InputError(
            f"None of its polygons covers the study area. They span "
            f"{describe_box(box_around(corners))}, and the area spans "
            f"{describe_box(units.area_box)}. Give the districts of this area."
        )
    order = np.lexsort((districts, shapely.area(shapes)[districts], distances, vertices))
    chosen = order[np.unique(vertices[order], return_index=True)[1]]
    labels = np.full(len(points), FREE, dtype=np.int64)
    labels[vertices[chosen]] = districts[chosen]
    near = np.concatenate([vertices * len(shapes) + districts, _claims(units, labels, shapes)])
    labels = _settle_borders(units, labels, near, len(shapes))
    present = np.unique(labels[labels != FREE]).tolist()
    assignment, kept = Assignment(labels, rows.names).keep(present), shapes[present]
    return assignment, _coverage(units, kept, assignment.names, len(shapes)), kept


def _claims(units: Units, labels: IntArray, shapes: np.ndarray) -> IntArray:
    """Vertex * k + district, where a district covers part of a unit that is cut off or in none."""
    if units.polygons is None:
        return np.empty(0, dtype=np.int64)
    stranded = stranded_vertices(units.graph.pieces(labels), labels)
    loose = np.concatenate([stranded, np.flatnonzero(labels == FREE)])
    districts, rows = shapely.STRtree(units.polygons[loose]).query(shapes, "intersects")
    cells = units.polygons[loose[rows]]
    overlap = shapely.area(shapely.intersection(shapes[districts], cells))
    return (loose[rows] * len(shapes) + districts)[overlap >= _CLAIM_SHARE * shapely.area(cells)]


def _settle_borders(units: Units, labels: IntArray, near: IntArray, k: int) -> IntArray:
    """Hand a vertex on a border across it if it is cut off on its own side but not on the other.

    `near` holds vertex * k + district for each district that a vertex is in or next to.
    """
    graph, labels = units.graph, labels.copy()
    tails, heads = np.vstack([graph.edges, graph.edges[:, ::-1]]).T
    is_settled = labels != FREE
    is_settled[stranded_vertices(graph.pieces(labels), labels)] = False
    while True:
        arcs = np.flatnonzero(is_settled[tails] & ~is_settled[heads])
        arcs = arcs[np.isin(heads[arcs] * k + labels[tails[arcs]], near)]
        if not len(arcs):
            return labels
        labels[heads[arcs]] = labels[tails[arcs]]
        is_settled[heads[arcs]] = True


def _coverage(units: Units, shapes: np.ndarray, names: Sequence[str], count: int) -> Coverage:
    ground = units.boundary
    united = shapely.union_all(shapes)
    filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(polygons_of(united))))
    first, second = shapely.STRtree(shapes).query(shapes, "intersects")
    shared = shapely.intersection(shapes[first[first < second]], shapes[second[first < second]])
    overlap = shapely.union_all(polygons_of(shared))
    # Neighbours drawn separately overlap by a hair along every border, where the vertices are.
    deep_overlap = overlap.buffer(-_LEAST_OVERLAP_DEPTH)
    share_inside = shapely.area(shapely.intersection(shapes, ground)) / shapely.area(shapes)
    return Coverage(
        gap_area=round(filled.difference(united).intersection(ground).area / 1e6, 4),
        overlap_area=round(overlap.intersection(ground).area / 1e6, 4),
        overlap_vertices=int(shapely.contains_xy(deep_overlap, units.xy).sum()),
        outside=count - len(shapes),
        partial=tuple(compress(names, share_inside < _LEAST_SHARE_INSIDE)),
    )


def coverage_notes(coverage: Coverage, units: Units) -> list[str]:
    notes = []
    if coverage.gap_area >= _LEAST_AREA_KM2:
        notes.append(f"Gaps between the polygons cover {area(1e6 * coverage.gap_area)}.")
    if coverage.overlap_area >= _LEAST_AREA_KM2 or coverage.overlap_vertices:
        notes.append(
            f"The polygons overlap on {area(1e6 * coverage.overlap_area)}, with "
            f"{counted(coverage.overlap_vertices, units.noun, units.plural)}. Whatever lies there "
            "counts once, for the smallest district."
        )
    if not notes:
        notes.append("The polygons have no gaps between them, and no overlaps.")
    if coverage.outside:
        subject = counted(coverage.outside, "district covers", "districts cover")
        notes.append(f"Left out: {subject} no part of the study area.")
    if coverage.partial:
        subject = counted(len(coverage.partial), "district lies", "districts lie")
        notes.append(
            f"{subject} mostly beyond the study area, and only the work inside it is counted: "
            f"{listed(coverage.partial)}."
        )
    return notes


def runs_beyond(plan: Plan) -> str | None:
    """A sentence if the streets run well beyond a plan's polygons, such as past the city."""
    lengths = plan.study.units.street_lengths
    if plan.coverage is None or lengths is None:
        return None
    beyond, total = float(lengths[plan.labels == FREE].sum()), float(lengths.sum())
    if beyond <= _BEYOND_SHARE * total:
        return None
    return (
        f"The streets run well beyond these districts: {percent(100 * beyond / total)} of their "
        "length is outside, and new districts would cover that too. To stay within them, give "
        f"their file as {mention('boundary')}."
    )
