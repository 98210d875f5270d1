"""Studies and plans, as users hold them."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.api import steps
from districting.api.arguments import File, with_options
from districting.api.partitions import Solution, solution_of
from districting.core.errors import InputError, spell
from districting.core.files import write_files
from districting.planning.plans.settings import DisplayOptions, ReportOptions

if TYPE_CHECKING:
    import folium
    import networkx as nx
    from geopandas import GeoDataFrame
    from pandas import DataFrame
    from shapely import Geometry

    from districting.planning.measures.periods import Period
    from districting.planning.plans import plan as plans
    from districting.planning.plans.holdout import Holdout
    from districting.planning.study import study as studies


@dataclass(frozen=True, repr=False)
class Study:
    """An area with its workload. Get one from `build` or `open_study`."""

    _study: studies.Study

    def __repr__(self) -> str:
        size, weight = len(self._study.units.ids), self._study.instance.total_weight
        return (
            f"<Study {self._study.name!r}: {size:,} {self._study.units.plural}, weight {weight:,}>"
        )

    @property
    def incidents(self) -> dict[str, Any] | None:
        """The incident file's ``rows``, those ``used``, and those ``dropped`` by reason."""
        return self._study.account

    @property
    def notes(self) -> tuple[str, ...]:
        """How the files were read, and then what to look into."""
        return tuple(map(spell, (*self._study.notes, *self._study.warnings)))

    def map(self) -> folium.Map:
        """The area and its workload on a folium map, to which you can add layers."""
        from districting.maps.page import study_map

        return study_map(self._study)

    def to_networkx(self) -> nx.Graph:
        """The graph, with ``weight``, ``x`` and ``y`` on its nodes and ``length`` in metres."""
        from districting.formats.networkx_graphs import networkx_graph

        return networkx_graph(self._study.instance, self._study.units.edge_lengths)

    def save(self, path: File, plans: Iterable[Plan] = ()) -> None:
        """Write all of it, with these plans, as ``.study``; or its graph as an instance file.

        Parameters
        ----------
        path
            A ``.study`` file, or an instance file such as ``.in`` or ``.json``.
        plans
            Plans of this study, to keep in a ``.study`` file.
        """
        from districting.planning.exports.files import study_files

        write_files(study_files(self._study, [each._plan for each in plans], [Path(path)]))


@dataclass(frozen=True, repr=False)
class Plan:
    """Districts on a study. An edit returns a new plan, so the old one is its undo.

    In a notebook a plan is a map.
    """

    _plan: plans.Plan
    _others: tuple[plans.Plan, ...] = ()
    _holdout: Holdout | None = None

    def __repr__(self) -> str:
        return f"<Plan {self._plan.title!r}: {self.outcome}>"

    def _repr_html_(self) -> str:
        from districting.maps.page import map_html

        page = html.escape(map_html(self._plan))
        return f'<iframe srcdoc="{page}" style="width:100%;height:600px;border:0"></iframe>'

    @property
    def k(self) -> int:
        """The number of districts."""
        return self._plan.k

    @property
    def title(self) -> str:
        """What the plan is called in tables, reports and studies."""
        return self._plan.title

    @property
    def study(self) -> Study:
        """The study that the plan lies on."""
        return Study(self._plan.study)

    @property
    def solution(self) -> Solution:
        """The status, the bound, each district's weight and each vertex's district."""
        from districting.planning.measures.json_fields import solution_figures

        return solution_of(
            solution_figures(self._plan) | {"zones": self._plan.zones and list(self._plan.zones)}
        )

    @property
    def outcome(self) -> str:
        """How good the plan is, in plain words."""
        from districting.planning.measures.outcome import outcome

        return spell(str(outcome(self._plan)))

    @property
    def notes(self) -> tuple[str, ...]:
        """How the plan was read or posed, and then its gaps and disconnected districts."""
        from districting.planning.measures.outcome import plan_warnings
        from districting.planning.measures.remarks import minutes_notes

        plan = self._plan
        return tuple(map(spell, (*plan.notes, *minutes_notes(plan), *plan_warnings(plan))))

    @property
    def alternatives(self) -> list[Plan]:
        """This plan, and then the others that ``plan(alternatives=)`` drew with it."""
        return [Plan(each) for each in (self._plan, *self._others)]

    @property
    def holdout(self) -> dict[str, Any] | None:
        """What ``plan(holdout=True)`` found: its ``outcome`` in words, and its figures."""
        return None if self._holdout is None else steps.holdout_fields(self._holdout)

    @property
    def broken_rules(self) -> tuple[str, ...]:
        """A sentence for each rule that the plan does not keep."""
        from districting.planning.rules.report import broken_rules

        return tuple(spell(rule.text) for rule in broken_rules(self._plan))

    @property
    def share_moved(self) -> float | None:
        """The share of the workload, 0 to 1, that has changed district since the starting plan."""
        return self._plan.share_moved

    @property
    def districts(self) -> GeoDataFrame:
        """A row for each district, with its measures and its outline."""
        from districting.planning.exports.layers import district_layer

        return district_layer(self._plan)

    @property
    def streets(self) -> GeoDataFrame:
        """The streets, or the areas, each with its district."""
        from districting.planning.exports.layers import unit_layer

        return unit_layer(self._plan)

    @with_options(DisplayOptions)
    def map(self, *, beside: Plan | None = None, distance_unit: str = "km") -> folium.Map:
        """The districts on a folium map, to which you can add layers.

        Parameters
        ----------
        beside
            Another plan, whose outlines are drawn too.
        """
        from districting.maps.page import plan_map
        from districting.planning.measures.wording import distances_in

        with distances_in(DisplayOptions(distance_unit=distance_unit).distance_unit):
            return plan_map(self._plan, beside=None if beside is None else beside._plan)

    def to_networkx(self) -> nx.Graph:
        """The study's graph, with a ``district`` on each node that has one."""
        graph = self.study.to_networkx()
        graph.add_nodes_from((v, {"district": d}) for v, d in self.solution.assignment.items())
        return graph

    def by_shift(self, shifts: Sequence[tuple[float, float]] | None = None) -> DataFrame:
        """Each district's percent from the mean in each shift.

        Parameters
        ----------
        shifts
            Pairs of hours. Default: ``[(7, 15), (15, 23), (23, 7)]``.
        """
        from districting.planning.measures.periods import by_shift
        from districting.planning.study.shifts import DEFAULT_SHIFTS

        return self._frame(by_shift(self._plan, shifts or DEFAULT_SHIFTS), "times of day")

    def by_month(self) -> DataFrame:
        """Each district's percent from the mean in each month."""
        from districting.planning.measures.periods import by_month

        return self._frame(by_month(self._plan), "dates")

    def move(
        self, where: tuple[float, float] | Geometry, to: int | str, *, radius: float = 0.0
    ) -> Plan:
        """Move a place to another district.

        Parameters
        ----------
        where
            A shapely polygon in degrees, or a (longitude, latitude).
        to
            The district, by its name or its number from 1.
        radius
            With a point: also move all that lies within so many metres of it.
        """
        from districting.planning.plans import edits, selection

        vertices = selection.vertices_meant(self._plan.study.units, where, radius)
        return Plan(edits.move(self._plan, vertices, self._district(to)))

    def mend(self) -> Plan:
        """Give whatever is cut off, or in no district, to the nearest district."""
        from districting.planning.plans import edits

        return Plan(edits.absorb_stranded(self._plan))

    def lock(self, district: int | str) -> Plan:
        """Keep a district as it is in edits, and in ``plan(study, k, lock=this)``.

        Parameters
        ----------
        district
            The district, by its name or its number from 1.
        """
        from districting.planning.plans import edits

        return Plan(edits.lock(self._plan, self._district(district)))

    def pin(self, station: tuple[float, float], to: int | str) -> Plan:
        """Make ``plan(study, k, lock=this)`` put a place in a district.

        Parameters
        ----------
        station
            Its (longitude, latitude).
        to
            The district, by its name or its number from 1.
        """
        from districting.planning.plans import edits, selection

        vertex = selection.vertex_at(self._plan.study.units, *station)
        return Plan(edits.pin(self._plan, vertex, self._district(to)))

    def release(self) -> Plan:
        """The plan without its locks and pins."""
        return Plan(self._plan.but(locked=frozenset(), pins={}))

    def rename(self, district: int | str, name: str) -> Plan:
        """Give a district another name.

        Parameters
        ----------
        district
            The district, by its name or its number from 1.
        name
            Its new name.
        """
        from districting.planning.plans import edits

        return Plan(edits.rename(self._plan, self._district(district), name))

    @with_options(ReportOptions)
    def save(
        self,
        *paths: File,
        beside: Iterable[Plan] = (),
        include_incidents: bool = False,
        distance_unit: str = "km",
    ) -> None:
        """Write files as ``-o`` does, all or none.

        Parameters
        ----------
        paths
            Files whose endings say what to write, such as ``.geojson``, ``.gpkg`` or ``.html``.
        beside
            Other plans, for a report to compare or a study to keep, as they do alternatives.
        """
        from districting.planning.exports.files import check_outputs
        from districting.planning.measures.wording import distances_in

        files, others = [Path(path) for path in paths], [each._plan for each in beside]
        check_outputs(files, include_incidents=include_incidents)
        with distances_in(DisplayOptions(distance_unit=distance_unit).distance_unit):
            others += self._others
            steps.write_plan(self._plan, files, others, include_incidents=include_incidents)

    def _district(self, district: int | str) -> int:
        names = self._plan.names
        if isinstance(district, Integral):
            return int(district) - 1
        if district not in names:
            raise InputError(f"There is no district {district!r}. They are: {', '.join(names)}.")
        return names.index(district)

    def _frame(self, periods: Sequence[Period], needed: str) -> DataFrame:
        from pandas import DataFrame

        if not periods:
            raise InputError(f"The study has no incidents with {needed}. Build it from such.")
        rows, index = [each.deviations for each in periods], [each.name for each in periods]
        return DataFrame(rows, index=index, columns=list(self._plan.names))


def unwrapped(study: Study) -> studies.Study:
    if not isinstance(study, Study):
        raise InputError(f"A {type(study).__name__} is no study. Make one with districting.build.")
    return study._study
