"""Plans: drawing, scoring, editing and saving districts."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.api.arguments import File
from districting.api.partitions import Solution, solution_of
from districting.api.studies import Study, unwrapped
from districting.core.errors import InputError, spell
from districting.partition.options import DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    import networkx as nx
    from geopandas import GeoDataFrame
    from pandas import DataFrame
    from shapely import Geometry

    from districting.core.result import OnProgress
    from districting.planning.measures.periods import Period
    from districting.planning.plans import plan as plans


@dataclass(frozen=True, repr=False)
class Plan:
    """Districts on a study. An edit returns a new plan, so the old one is its undo.

    A district is given by its name, or by its number from 1. In a notebook a plan is a map.
    """

    _plan: plans.Plan

    def __repr__(self) -> str:
        return f"<Plan {self._plan.title!r}: {self.outcome}>"

    def _repr_html_(self) -> str:
        from districting.maps.page import map_html

        page = html.escape(map_html(self._plan))
        return f'<iframe srcdoc="{page}" style="width:100%;height:600px;border:0"></iframe>'

    @property
    def solution(self) -> Solution:
        """The status, the bound, each district's weight and each vertex's district."""
        from districting.planning.measures.json_fields import solution_figures

        return solution_of(solution_figures(self._plan))

    @property
    def outcome(self) -> str:
        """How good the plan is, in plain words."""
        from districting.planning.measures.outcome import outcome

        return str(outcome(self._plan))

    @property
    def notes(self) -> tuple[str, ...]:
        """How the plan was read or posed, and then its gaps and disconnected districts."""
        from districting.planning.measures.outcome import plan_warnings

        return tuple(map(spell, (*self._plan.notes, *plan_warnings(self._plan))))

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

    def to_networkx(self) -> nx.Graph:
        """The study's graph, with a ``district`` on each node that has one."""
        graph = Study(self._plan.study).to_networkx()
        graph.add_nodes_from((v, {"district": d}) for v, d in self.solution.assignment.items())
        return graph

    def by_shift(self, shifts: Sequence[tuple[float, float]] | None = None) -> DataFrame:
        """Each district's percent from the mean in each shift; 7-15, 15-23, 23-7 by default."""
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
        """Move what lies in a polygon, or within `radius` metres of a (longitude, latitude)."""
        from districting.planning.plans import edits, selection

        vertices = selection.vertices_meant(self._plan.study.territory, where, radius)
        return Plan(edits.move(self._plan, vertices, self._district(to)))

    def mend(self) -> Plan:
        """Give whatever is cut off, or in no district, to the nearest district."""
        from districting.planning.plans import edits

        return Plan(edits.absorb_stranded(self._plan))

    def lock(self, district: int | str) -> Plan:
        """Keep a district as it is in edits, and in ``plan(study, k, lock=this)``."""
        from districting.planning.plans import edits

        return Plan(edits.lock(self._plan, self._district(district)))

    def pin(self, station: tuple[float, float], to: int | str) -> Plan:
        """Make ``plan(study, k, lock=this)`` put a (longitude, latitude) in a district."""
        from districting.planning.plans import edits, selection

        vertex = selection.vertex_at(self._plan.study.territory, *station)
        return Plan(edits.pin(self._plan, vertex, self._district(to)))

    def release(self) -> Plan:
        """The plan without its locks and pins."""
        return Plan(self._plan.but(locked=frozenset(), pins={}))

    def rename(self, district: int | str, name: str) -> Plan:
        from districting.planning.plans import edits

        return Plan(edits.rename(self._plan, self._district(district), name))

    def save(
        self, *paths: File, beside: Iterable[Plan] = (), include_incidents: bool = False
    ) -> None:
        """Write files as ``-o`` does, all or none. A report or a study shows the plans `beside`."""
        from districting.maps.report import report_html
        from districting.planning.exports.files import check_outputs, write_outputs

        files, others = [Path(path) for path in paths], [each._plan for each in beside]
        check_outputs(files, include_incidents=include_incidents)
        write_outputs(
            self._plan,
            files,
            report=lambda: report_html(self._plan, beside=others),
            beside=others,
            include_incidents=include_incidents,
        )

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


def open_study(path: File) -> tuple[Study, list[Plan]]:
    """Open a ``.study`` file: the study, and the plans that were saved with it."""
    from districting.planning.exports.study_file import read_study

    study, saved = read_study(path)
    return Study(study), list(map(Plan, saved))


def plan(
    study: Study,
    k: int,
    *,
    objective: str = "max-min",
    tolerance: float = 0.0,
    compactness: str = "cut-edges",
    start_from: Plan | File | GeoDataFrame | None = None,
    lock: Plan | File | None = None,
    method: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    title: str | None = None,
    on_progress: OnProgress | None = None,
) -> Plan:
    """Draw k connected districts of even workload. Ctrl-C returns the best plan so far.

    Parameters
    ----------
    tolerance
        Accept districts within this percent of the mean, and put the effort into their shape.
    start_from
        A plan, or whatever `score` reads, to change as little as possible.
    lock
        A plan with locks and pins, or a lock file. If no plan keeps them, that is an `InputError`.
    time_limit
        In seconds.
    """
    from districting.planning.plans.locks import load_locks, locks_on
    from districting.planning.plans.settings import PlanSettings
    from districting.planning.plans.solving import make_plan

    choices: dict[str, Any] = {"objective": objective, "compactness": compactness, "method": method}
    settings = PlanSettings(k, tolerance=tolerance, time_limit=time_limit, seed=seed, **choices)
    start = None if start_from is None else score(study, start_from)._plan
    locks = None
    if isinstance(lock, Plan):
        locks = locks_on(unwrapped(study), lock._plan)
    elif lock is not None:
        locks = load_locks(unwrapped(study), Path(lock), k, start)
    made = make_plan(
        unwrapped(study), settings, start_from=start, locks=locks, on_progress=on_progress
    )
    return Plan(made.but(title=title or made.title))


def score(
    study: Study,
    plan: Plan | File | GeoDataFrame | None = None,
    *,
    district_column: str | None = None,
    title: str | None = None,
) -> Plan:
    """Lay an existing plan on a study, to measure, compare, edit or start from it.

    Parameters
    ----------
    plan
        Polygons, an assignment CSV, a saved GeoJSON plan, or a plan of another study, which shows
        how it holds up on other incidents. Leave it out to use a column of the study's areas.
    district_column
        The column that names the districts. It is guessed if left out.
    """
    from districting.planning.plans.scoring import carry_over, score_plan

    if isinstance(plan, Plan):
        scored = carry_over(plan._plan, unwrapped(study))
    else:
        scored = score_plan(unwrapped(study), plan, district_column=district_column)
    return Plan(scored.but(title=title or scored.title))


def compare(*plans: Plan) -> DataFrame:
    """A row of figures for each plan; ``moved`` is the share of workload moved from the first."""
    from pandas import DataFrame

    from districting.planning.measures.comparison import moved_between, summarise

    if not plans:
        raise InputError("There is nothing to compare. Give one plan or more.")
    rows = [
        asdict(summarise(each._plan)) | {"moved": moved_between(plans[0]._plan, each._plan)}
        for each in plans
    ]
    return DataFrame(rows).set_index("title")
