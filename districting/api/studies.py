"""Studies: an area with its workload."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.api.arguments import File, take_fields
from districting.core.errors import InputError, spell
from districting.core.files import write_files

if TYPE_CHECKING:
    import networkx as nx
    from geopandas import GeoDataFrame
    from pandas import DataFrame

    from districting.api.plans import Plan
    from districting.planning.study import study as studies


@dataclass(frozen=True, repr=False)
class Study:
    """An area with its workload. Get one from `build` or `open_study`."""

    _study: studies.Study

    def __repr__(self) -> str:
        instance = self._study.instance
        size, weight = instance.graph.num_vertices, instance.total_weight
        return f"<Study {self._study.name!r}: {size:,} vertices, weight {weight:,}>"

    @property
    def incidents(self) -> dict[str, Any] | None:
        """The incident file's ``rows``, those ``used``, and those ``dropped`` by reason."""
        return self._study.account

    @property
    def notes(self) -> tuple[str, ...]:
        """How the files were read, and then what to look into."""
        return tuple(map(spell, (*self._study.notes, *self._study.warnings)))

    def to_networkx(self) -> nx.Graph:
        """The graph, with ``weight``, ``x`` and ``y`` on its nodes and ``length`` in metres."""
        from districting.formats.networkx_graphs import networkx_graph

        return networkx_graph(self._study.instance, self._study.territory.edge_lengths)

    def save(self, path: File, plans: Iterable[Plan] = ()) -> None:
        """Write all of it, with these plans, as ``.study``; or its graph as an instance file."""
        from districting.planning.exports.files import study_files

        write_files(study_files(self._study, [each._plan for each in plans], [Path(path)]))


def build(
    *,
    streets: File | GeoDataFrame | nx.Graph | None = None,
    areas: File | GeoDataFrame | None = None,
    incidents: File | Sequence[File] | DataFrame | None = None,
    **options: Any,
) -> Study:
    """Make the weighted graph of an area and its incidents.

    Parameters
    ----------
    streets, areas
        Street lines, an osmnx graph among them, or polygons to group.
    options
        The command line's other area, incident and weighting options, such as ``sample=True``,
        ``bbox=(west, south, east, north)``, ``hours=(22, 6)`` or ``radius=300`` (metres).
    """
    from districting.geo.incidents.options import IncidentOptions
    from districting.planning.study.request import StudyRequest, build_study

    for_incidents = take_fields(options, IncidentOptions)
    for_area = take_fields(options, StudyRequest)
    if options:
        raise TypeError(f"build() got an unexpected keyword argument {next(iter(options))!r}")
    request = StudyRequest(
        streets=streets,
        areas=areas,
        incidents=incidents,
        incident_options=IncidentOptions(**for_incidents),
        **for_area,
    )
    return Study(build_study(request))


def unwrapped(study: Study) -> studies.Study:
    if not isinstance(study, Study):
        raise InputError(f"A {type(study).__name__} is no study. Make one with districting.build.")
    return study._study
