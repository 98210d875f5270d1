"""The three analyses of a study."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from districting.api.arguments import File, with_options
from districting.api.edges import EdgeSolution, edge_solution
from districting.api.objects import Plan, Study, unwrapped
from districting.core.errors import spell
from districting.planning.analyses.options import (
    DEFAULT_HOT_SPOTS,
    CorridorOptions,
    PartnerOptions,
    SiteOptions,
)

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from districting.core.result import OnProgress
    from districting.planning.analyses import analysis as analyses
    from districting.planning.analyses.sites import Sites


@dataclass(frozen=True, repr=False)
class Analysis:
    """The answer of `corridor`, `partners` or `backbone`."""

    _analysis: analyses.Analysis

    def __repr__(self) -> str:
        return f"<Analysis {self._analysis.kind!r}: {self.outcome}>"

    @property
    def solution(self) -> EdgeSolution:
        """The status, the objective, the bound, and the links by the study's vertex ids."""
        return edge_solution(self._analysis.result)

    @property
    def outcome(self) -> str:
        """What was found and how good it is, in plain words."""
        return spell(str(self._analysis.outcome))

    @property
    def notes(self) -> tuple[str, ...]:
        """How the question was posed."""
        return tuple(map(spell, self._analysis.notes))

    @property
    def links(self) -> GeoDataFrame:
        """A row for each team, partnership or link, with its route; no rows without an answer."""
        return self._analysis.layers["link"].copy()

    @property
    def places(self) -> GeoDataFrame:
        """The posts, the hot spots, or the corridor's corners."""
        return self._analysis.layers["place"].copy()

    @property
    def plain_tree(self) -> GeoDataFrame | None:
        """For a backbone, the links of the shortest tree with the conflicts ignored."""
        plain = self._analysis.layers.get("plain")
        return None if plain is None else plain.copy()

    def save(self, *paths: File) -> None:
        """Write files as ``-o`` does, all or none.

        Parameters
        ----------
        paths
            ``.csv`` and ``.geojson`` files.
        """
        from districting.planning.analyses.analysis import write_analysis

        write_analysis(self._analysis, [Path(path) for path in paths])


@with_options(CorridorOptions)
def corridor(
    study: Study,
    *,
    team_cost: float | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> Analysis:
    """Place foot-patrol teams, one to a street segment, in the connected zone of most worth."""
    from districting.planning.analyses.corridor import find_corridor

    return Analysis(
        find_corridor(
            unwrapped(study), team_cost, time_limit=time_limit, seed=seed, on_progress=on_progress
        )
    )


@with_options(PartnerOptions)
def partners(
    of: Plan | Study,
    b: int = 2,
    *,
    hot_spots: int | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> Analysis:
    """Give each place exactly b backup partners, at the least total street distance."""
    from districting.planning.analyses.partners import find_partners

    sites = _sites(of, hot_spots)
    return Analysis(
        find_partners(sites, b, time_limit=time_limit, seed=seed, on_progress=on_progress)
    )


@with_options(SiteOptions)
def backbone(
    of: Plan | Study,
    *,
    hot_spots: int | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> Analysis:
    """Link all places by the shortest network in which no two links share a street."""
    from districting.planning.analyses.backbone import find_backbone

    sites = _sites(of, hot_spots)
    return Analysis(find_backbone(sites, time_limit=time_limit, seed=seed, on_progress=on_progress))


def _sites(of: Plan | Study, hot_spots: int | None) -> Sites:
    from districting.planning.analyses.sites import hot_spots_of, posts_of

    if isinstance(of, Plan) and hot_spots is None:
        return posts_of(of._plan)
    study = of._plan.study if isinstance(of, Plan) else unwrapped(of)
    return hot_spots_of(study, DEFAULT_HOT_SPOTS if hot_spots is None else hot_spots)
