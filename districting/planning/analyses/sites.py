"""The places that an analysis links: a plan's posts, or a study's hot spots."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from geopandas import GeoDataFrame

from districting.core.arrays import IntArray
from districting.core.errors import InputError
from districting.planning.analyses.analysis import layer, place_layer
from districting.planning.analyses.routes import Route, Ways
from districting.planning.measures.outcome import counted
from districting.planning.plans.plan import Plan
from districting.planning.study.study import Study

# The blocks around one corner are one hot spot, however small the radius.
_APART_METRES = 200.0


@dataclass(frozen=True, eq=False)
class Sites:
    """Distinct vertices of a study, each with a name. `noun` is what one of them is called."""

    study: Study
    vertices: IntArray
    names: tuple[str, ...]
    noun: str
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.vertices)

    def __str__(self) -> str:
        return counted(len(self), self.noun, f"{self.noun}s")

    @property
    def ids(self) -> list[str]:
        return [self.study.units.ids[vertex] for vertex in self.vertices]

    @property
    def pairs(self) -> IntArray:
        """Every two sites, by position."""
        return np.column_stack(np.triu_indices(len(self), 1))

    def check_count(self, most: int, analysis: str) -> None:
        if not 2 <= len(self) <= most:
            remedy = "Choose more" if len(self) < 2 else "Choose fewer"
            raise InputError(f"{analysis} takes 2 to {most} places, not {self}. {remedy}.")

    def places(self) -> GeoDataFrame:
        """A point for each site, with its name and where it is."""
        where = self.study.units.place_names(self.vertices.tolist())
        return place_layer(self.study, self.vertices, {"name": self.names, "place": where})

    def links(self, ways: Ways, pairs: IntArray, routes: Sequence[Route]) -> GeoDataFrame:
        """The routes between these pairs of sites."""
        ids, names = np.array(self.ids, dtype=object), np.array(self.names, dtype=object)
        tails, heads = pairs.T
        columns = {
            "from": names[tails],
            "to": names[heads],
            "length_m": np.array([route.metres for route in routes], dtype=np.int64),
            "from_id": ids[tails],
            "to_id": ids[heads],
        }
        return layer(self.study.units, columns, map(ways.line_of, routes))

    def route_notes(self, ways: Ways, routes: Sequence[Route]) -> tuple[str, ...]:
        """How the sites were chosen, and what to know of these routes between them."""
        notes = [*self.notes, "Routes are the shortest along the streets, one-way or not."]
        if self.study.network is None:
            notes[-1] = "Routes go from the centre of an area to that of the next, not by street."
        if count := sum(bool(ways.is_made_up[route.edges].any()) for route in routes):
            notes.append(
                f"{counted(count, 'route crosses', 'routes cross')} a gap between separate pieces "
                "of the area, which counts as a straight line."
            )
        return tuple(notes)


def posts_of(plan: Plan) -> Sites:
    """Each district's best post, under the district's name."""
    vertices = np.array([post.vertex for post in plan.posts], dtype=np.int64)
    note = f"A post is the place nearest to all the work of its district in “{plan.title}”."
    return Sites(plan.study, vertices, plan.names, "post", (note,))


def hot_spots_of(study: Study, count: int) -> Sites:
    """The heaviest vertices, numbered by rank; fewer than `count` if there are no more.

    An incident weighs on every junction or block within the radius, so the neighbours of a hot
    spot are heavy too. They are passed over.
    """
    if not isinstance(count, Integral) or count < 2:
        raise InputError(f"The number of hot spots must be whole and at least 2, not {count!r}.")
    check_has_workload(study, "Hot spots need")
    units, xy, apart = study.units, study.units.xy, max(study.weighting.radius, _APART_METRES)
    if units.polygons is None:
        apart = study.weighting.radius
    weights, chosen = study.instance.weights.copy(), list[int]()
    while len(chosen) < count and weights[vertex := int(weights.argmax())] > 0:
        chosen.append(vertex)
        weights[vertex] = 0
        if units.spreads:
            weights[np.hypot(*(xy - xy[vertex]).T) < apart] = 0
    spaced = f", at least {apart:g} m apart" if units.spreads else ""
    notes = [f"Hot spots are the heaviest {units.plural}{spaced}, numbered from the heaviest."]
    if len(chosen) < count:
        notes.append(f"{count:,} hot spots were asked for, and the study has {len(chosen):,}.")
    names = tuple(str(rank) for rank in range(1, len(chosen) + 1))
    return Sites(study, np.array(chosen, dtype=np.int64), names, "hot spot", tuple(notes))


def check_has_workload(study: Study, needs: str) -> None:
    """Refuse a study whose weights say nothing of where the work is."""
    if study.weighting.basis == "length":
        raise InputError(f"{needs} incidents, and this study weighs street length. Add incidents.")
