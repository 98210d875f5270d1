"""Cross inequalities (5.8): two districts cannot alternate around a face of a planar graph."""

from dataclasses import dataclass

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.graph import Graph
from districting.core.kernels.compiler import kernel
from districting.mip.cuts import Cut

_ONES = np.ones(4)


@dataclass(frozen=True, eq=False)
class Faces:
    """The faces with four vertices or more: face f is ``vertices[offsets[f]:offsets[f + 1]]``."""

    offsets: IntArray
    vertices: IntArray


def plane_faces(graph: Graph) -> Faces:
    """The faces of some plane drawing of the graph; none if it has no such drawing."""
    import networkx

    walks: list[list[int]] = []
    if graph.num_edges <= 3 * graph.num_vertices:
        is_planar, drawing = networkx.check_planarity(networkx.from_edgelist(graph.edges.tolist()))
        walked: set[tuple[int, int]] = set()
        for arc in drawing.edges if is_planar else ():
            if arc not in walked:
                # A walk meets a cut vertex more than once. Any one of its corners will do.
                walks.append(list(dict.fromkeys(drawing.traverse_face(*arc, walked))))
    faces = [walk for walk in walks if len(walk) >= 4]
    vertices = np.array([vertex for face in faces for vertex in face], dtype=np.int64)
    return Faces(np.cumsum([0, *map(len, faces)], dtype=np.int64), vertices)


def cross_cuts(faces: Faces, members: IntArray, point: FloatArray, margin: float) -> list[Cut]:
    """For each face and ordered pair of districts, the most violated cross inequality, if any."""
    # Rows past the room are found in a later round, if the first ones leave them violated.
    found = np.empty((members.size, 4), dtype=np.int64)
    count = _find_crossings(faces.offsets, faces.vertices, members, point, 3 + margin, found)
    return [Cut("cross", columns, _ONES, 3) for columns in found[:count]]


@kernel
def _find_crossings(
    offsets: IntArray,
    vertices: IntArray,
    members: IntArray,
    point: FloatArray,
    threshold: float,
    found: IntArray,
) -> int:
    """Algorithm 2, in O(f k^2) for a face of f vertices.

    ``best[j]`` is the greatest sum of j + 1 values, at the vertices passed so far, that alternate
    between the two districts, and ``chains[j]`` holds their columns.
    """
    k, count = members.shape[1], 0
    best, chains = np.empty(4, np.float64), np.empty((4, 4), np.int64)
    for face in range(len(offsets) - 1):
        for pair in range(k * k):
            first, second = pair // k, pair % k
            if first == second or count == len(found):
                continue
            for length in range(4):
                best[length] = -np.inf
            for place in range(offsets[face], offsets[face + 1]):
                for length in range(3, -1, -1):
                    column = members[vertices[place], second if length % 2 else first]
                    total = point[column] + (best[length - 1] if length else 0.0)
                    if total > best[length]:
                        best[length], chains[length, length] = total, column
                        for link in range(length):
                            chains[length, link] = chains[length - 1, link]
            if best[3] > threshold:
                for link in range(4):
                    found[count, link] = chains[3, link]
                count += 1
    return count
