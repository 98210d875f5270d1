"""Each district's border in words, clockwise, as an officer would say it."""

import math
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import shapely

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.geo.geometry.coverage import polygons_of
from districting.geo.geometry.polylines import Polylines
from districting.planning.measures.borders import (
    districts_at,
    samples,
    shapes_as_drawn,
    to_the_left,
)
from districting.planning.measures.landmarks import Landmarks, landmarks_of
from districting.planning.measures.memo import remembered
from districting.planning.measures.wording import counted, district_title
from districting.planning.plans.plan import Plan

EDGE = "the edge of the area"
UNNAMED = "an unnamed street"

# Distances are in metres, set by judgement and read against San Francisco, Cambridge and the Loop.
_STEP = 15.0
_MOST_SAMPLES = 40_000
# A border follows a street that is this near, and within about 35 degrees of its direction.
_REACH = 25.0
_PARALLEL = 0.82
# The area's edge lies a little beyond its outermost streets.
_EDGE_REACH = 45.0
# How much further off a street seems for having no name or lying in a tunnel, and how much nearer
# for each doubling of the way that it keeps the border company.
_UNNAMED_HANDICAP, _TUNNEL_HANDICAP, _COMPANY_BONUS = 10.0, 20.0, 3.0
# A street keeps that company across a gap of up to this many samples, as at a crossing.
_RUN_GAP = 3
# Shorter stretches are not told: of a named street, of anything else, and between two stretches
# of one street. Along the area's edge, and off the streets, they are shares of the whole border.
_SHORTEST_STREET, _SHORTEST_OTHER, _LONGEST_GAP = 35.0, 70.0, 130.0
_EDGE_SHARE, _OFF_STREET_SHARE = 0.025, 0.02
# A place is told by the streets within the first of these distances that has any.
_PLACE_REACHES = (60.0, 250.0, 1_000.0)
_SMALL_PART = 0.01
_COMPASS = (
    "east",
    "north-east",
    "north",
    "north-west",
    "west",
    "south-west",
    "south",
    "south-east",
)
# People call a grid's streets north and east even when it is turned by this many degrees.
_CARDINAL_DEGREES = 31


@dataclass(frozen=True, eq=False)
class Stretch:
    """A part of a border that follows one thing. `is_named` marks streets, railways and water."""

    along: str
    is_named: bool
    xy: FloatArray


@dataclass(frozen=True)
class Border:
    """One district's border: a sentence for each ring, as its opening and its steps."""

    rings: tuple[tuple[str, tuple[str, ...]], ...]
    rest: str = ""

    def __str__(self) -> str:
        sentences = [f"{opening}: {', '.join(steps)}." for opening, steps in self.rings]
        return " ".join([*sentences, self.rest]).strip()


@remembered
def describe(plan: Plan) -> tuple[Border, ...]:
    """The border of each district."""
    rings, small = _followed_rings(plan)
    landmarks = None if plan.study.network is None else landmarks_of(plan.study.network)
    named = landmarks if landmarks is not None and len(landmarks.names) > 1 else None
    told: list[list[tuple[str, tuple[str, ...]]]] = [[] for _ in plan.names]
    for district, role, stretches in rings:
        told[district].append(_sentence(named, role, stretches))
    parts = (counted(count, "small separate part", "small separate parts") for count in small)
    return tuple(
        Border(tuple(sentences), f"It also has {words}." if count else "")
        for sentences, count, words in zip(told, small, parts, strict=True)
    )


def named_stretches(plan: Plan) -> list[list[Stretch]]:
    """For each district, the parts of its border that follow a street, a railway or water."""
    named: list[list[Stretch]] = [[] for _ in plan.names]
    for district, _, stretches in _followed_rings(plan)[0]:
        named[district] += [stretch for stretch in stretches if stretch.is_named]
    return named


@remembered
def _followed_rings(plan: Plan) -> tuple[list[tuple[int, str, list[Stretch]]], list[int]]:
    """As `_rings`, with each ring as its stretches."""
    rings, small = _rings(shapes_as_drawn(plan))
    landmarks = None if plan.study.network is None else landmarks_of(plan.study.network)
    stretches = _stretches(plan, landmarks, np.array([ring[2] for ring in rings], dtype=object))
    return [(*ring[:2], some) for ring, some in zip(rings, stretches, strict=True)], small


def _rings(shapes: np.ndarray) -> tuple[list[tuple[int, str, shapely.Geometry]], list[int]]:
    """The rings worth telling, clockwise, with district and role; and the parts that are not."""
    rings, small = [], []
    for district, shape in enumerate(shapes):
        parts = sorted(polygons_of(shape), key=lambda part: -part.area)
        large = [part for part in parts if part.area >= _SMALL_PART * parts[0].area]
        small.append(len(parts) - len(large))
        for part in large:
            outer, *holes = shapely.get_rings(shapely.orient_polygons(part, exterior_cw=True))
            rings.append((district, "From" if part is large[0] else "A separate part, from", outer))
            rings += [
                (district, "Leaving out the ground enclosed from", hole)
                for hole in holes
                if shapely.Polygon(hole).area >= _SMALL_PART * part.area
            ]
    return rings, small


def _stretches(plan: Plan, landmarks: Landmarks | None, rings: np.ndarray) -> list[list[Stretch]]:
    """Each ring cut where it leaves one thing for another, beginning in the north-west."""
    if not len(rings):
        return []
    lines = Polylines.from_geometries(rings)
    step = max(_STEP, lines.lengths.sum() / _MOST_SAMPLES)
    ring, middles, counts = samples(lines, min(step, max(lines.lengths.max() / 100, 1.0)))
    half = 0.5 / counts[ring]
    starts, xy, ends = (lines.points_at(ring, middles + way * half) for way in (-1, 0, 1))
    left = to_the_left(ends - starts)
    beyond = districts_at(shapes_as_drawn(plan), xy + left)
    # What a sample follows is a landmark's name from 0, or -1 for the edge, or -2 less a district.
    follows, names = -2 - beyond, [""]
    if landmarks is not None:
        found, names = _followed(landmarks, xy, left, ring, beyond < 0), landmarks.names
        # Where no street has a name, the neighbours say more than the streets do.
        follows = np.where(found >= (0 if len(names) > 1 else 1), found, follows)

    def stretch(code: int, members: IntArray) -> Stretch:
        line = np.vstack([starts[members], ends[members[-1]]])
        if code >= 0:
            return Stretch(names[code] or UNNAMED, code > 0, line)
        along = EDGE if code == -1 else f"the border with {district_title(plan.names[-2 - code])}"
        return Stretch(along, False, line)

    stretches = []
    for members, length in zip(
        np.split(np.arange(len(xy)), np.cumsum(counts)[:-1]), lines.lengths, strict=True
    ):
        codes = _tidied(follows[members], beyond[members] < 0, length)
        changes = np.flatnonzero(codes != np.roll(codes, 1))
        corners = changes if len(changes) else np.arange(len(codes))
        first = corners[np.argmax(starts[members[corners]] @ (-1, 1))]
        codes, members = np.roll(codes, -first), np.roll(members, -first)
        runs = np.split(np.arange(len(codes)), np.flatnonzero(np.diff(codes)) + 1)
        stretches.append([stretch(int(codes[run[0]]), members[run]) for run in runs])
    return stretches


def _followed(
    landmarks: Landmarks, xy: FloatArray, left: FloatArray, ring: IntArray, is_edge: BoolArray
) -> IntArray:
    """The name of the street, railway or water that runs beside each sample, or -1."""
    near = landmarks.near(xy, np.where(is_edge, _EDGE_REACH, _REACH))
    is_parallel = np.einsum("ij,ij->i", near.direction, left[near.point]) ** 2 < 1 - _PARALLEL**2
    point, line, distance = (column[is_parallel] for column in near[:3])
    name = landmarks.name_of[line]
    distance = distance + _TUNNEL_HANDICAP * landmarks.is_buried[line]
    # Each name's nearest piece is kept, and its samples in a row make a run that is scored whole.
    order = np.lexsort((distance, point, name))
    order = order[np.diff(name[order] * len(xy) + point[order], prepend=-1) != 0]
    point, name, distance = point[order], name[order], distance[order]
    is_break = np.diff(point, prepend=0) > _RUN_GAP
    run = np.cumsum(is_break | (np.diff(name * len(xy) + ring[point], prepend=0) != 0))
    sizes = np.bincount(run)[run]
    score = np.bincount(run, distance)[run] / sizes
    score += np.where(name == 0, _UNNAMED_HANDICAP, -_COMPANY_BONUS * np.log2(sizes))
    found = np.full(len(xy), -1)
    # Of several writes to one sample the last stands, and that is the best.
    order = np.argsort(-score, kind="stable")
    found[point[order]] = name[order]
    found[found < 0] = landmarks.water_at(xy[found < 0], _REACH)
    return found


def _tidied(codes: IntArray, is_edge: BoolArray, length: float) -> IntArray:
    """What each sample of a ring follows, once stretches too short to tell have joined others."""
    step, turn = length / len(codes), int(np.argmax(codes != np.roll(codes, 1)))
    codes, is_edge = np.roll(codes, -turn), np.roll(is_edge, -turn)
    firsts = np.flatnonzero(np.diff(codes, prepend=codes[0] - 1))
    sizes, edges = np.diff(firsts, append=len(codes)), np.add.reduceat(is_edge * 1, firsts)
    # A run is its code, its number of samples, and how many of those lie on the area's edge.
    runs = np.column_stack([codes[firsts], sizes, edges]).tolist()

    def worth(at: int) -> float:
        code, size, on_edge = runs[at]
        least = min(_SHORTEST_STREET if code > 0 else _SHORTEST_OTHER, length / 20)
        if runs[at - 1][0] == runs[(at + 1) % len(runs)][0]:
            least = max(least, min(_LONGEST_GAP, length / 20))
        if code != -1 and 2 * on_edge > size:
            least = max(least, _EDGE_SHARE * length)
        return size * step / least

    def join(at: int, code: int) -> None:
        nonlocal turn
        runs[at][0] = code
        for position in (at + 1, at):
            if 0 < position < len(runs) and runs[position][0] == runs[position - 1][0]:
                _, size, on_edge = runs.pop(position)
                runs[position - 1][1] += size
                runs[position - 1][2] += on_edge
        if len(runs) > 1 and runs[0][0] == runs[-1][0]:
            _, size, on_edge = runs.pop()
            runs[0][1:] = runs[0][1] + size, runs[0][2] + on_edge
            turn -= size

    # The shortest go first, so that a street's scattered samples can grow into one stretch.
    for bar in (0.125, 0.25, 0.5, 1.0):
        at = 0
        while at < len(runs) > 1:
            if worth(at) >= bar:
                at += 1
                continue
            around = runs[at - 1], runs[(at + 1) % len(runs)]
            is_outer = 2 * runs[at][2] > runs[at][1]
            join(at, max(around, key=lambda run: (is_outer and run[0] == -1, run[1]))[0])
            at = max(at - 1, 0)
    return np.roll(np.repeat([run[0] for run in runs], [run[1] for run in runs]), turn)


def _sentence(
    landmarks: Landmarks | None, role: str, stretches: list[Stretch]
) -> tuple[str, tuple[str, ...]]:
    """Where a ring begins, and its steps."""
    length = sum(_length(stretch.xy) for stretch in stretches)
    parts = stretches if landmarks is None else [p for s in stretches for p in _parts(s, length)]
    afters, steps = [*parts[1:], parts[0]], []
    places = _places(landmarks, parts, afters)
    for part, after in zip(parts, afters, strict=True):
        end = f"to {places.get(part, after.along)}"
        if after is parts[0]:
            end = f"back to {after.along if after.is_named and after is not part else 'the start'}"
        steps.append(f"{_headings(part.xy)} along {part.along} {end}")
    last, first = parts[-1], parts[0]
    if last in places:
        start = f"{last.along} at {places[last]}" if last.is_named else places[last]
    elif last is first:
        start = "its north-west corner"
    elif last.is_named and first.is_named:
        start = f"{first.along} at {last.along}"
    else:
        start = f"where {last.along} meets {first.along}"
    return f"{role} {start.replace(' at near ', ' near ')}", tuple(steps)


def _places(
    landmarks: Landmarks | None, parts: list[Stretch], afters: list[Stretch]
) -> dict[Stretch, str]:
    """Where each part ends, by the streets there, if naming what comes next would not say."""
    places: dict[Stretch, str] = {}
    pairs = zip(parts, afters, strict=True)
    vague = [p for p, after in pairs if not after.is_named and after.along != EDGE]
    for reach in _PLACE_REACHES:
        if landmarks is None or not (vague := [part for part in vague if part not in places]):
            break
        near = landmarks.near(np.array([part.xy[-1] for part in vague]), reach)
        for at, part in enumerate(vague):
            rows = np.flatnonzero(near.point == at)
            nearest: dict[str, float] = {}
            for row in rows[np.argsort(near.distance[rows], kind="stable")].tolist():
                name = landmarks.names[landmarks.name_of[near.line[row]]]
                if name not in ("", part.along):
                    nearest.setdefault(name, near.distance[row])
            names = list(nearest)[: 1 if part.is_named else 2]
            if len(names) == 2 or (names and (part.is_named or reach > _PLACE_REACHES[0])):
                places[part] = ("near " if nearest[names[-1]] > _REACH else "") + " & ".join(names)
    return places


def _parts(stretch: Stretch, ring_length: float) -> list[Stretch]:
    """A stretch that follows no named thing, cut at its main corners."""
    if stretch.is_named or stretch.along == EDGE:
        return [stretch]
    corners = _corners(stretch.xy, max(_REACH, _OFF_STREET_SHARE * ring_length))
    return [Stretch(stretch.along, False, corners[at : at + 2]) for at in range(len(corners) - 1)]


def _corners(xy: FloatArray, tolerance: float) -> FloatArray:
    line = shapely.simplify(shapely.linestrings(xy), tolerance, preserve_topology=True)
    return shapely.get_coordinates(line)


def _length(xy: FloatArray) -> float:
    return float(np.hypot(*np.diff(xy, axis=0).T).sum())


def _headings(xy: FloatArray) -> str:
    """The way that a line runs, or its few ways if it bends a long way round."""
    runs = np.diff(xy if len(xy) == 2 else _corners(xy, _length(xy) / 6), axis=0).tolist()
    return " then ".join(heading for heading, _ in groupby(_heading(*run) for run in runs))


def _heading(east: float, north: float) -> str:
    quarter, rest = divmod(math.degrees(math.atan2(north, east)), 90)
    eighth = 0 if rest <= _CARDINAL_DEGREES else 2 if rest >= 90 - _CARDINAL_DEGREES else 1
    return _COMPASS[(2 * int(quarter) + eighth) % 8]
