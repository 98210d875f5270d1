"""A study: units with a weight each, and what those weights were made from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.errors import InputError, mention
from districting.core.instance import Instance
from districting.geo.crs import from_degrees
from districting.geo.driving.times import DriveTimes, drive_times
from districting.geo.incidents.model import Incidents
from districting.geo.streets.network import Network
from districting.geo.units.components import Piece
from districting.geo.units.units import Units
from districting.geo.units.weights import WEIGHT_PER_INCIDENT


@dataclass(frozen=True)
class Weighting:
    """How the weights were made.

    Attributes
    ----------
    radius, sigma, max_edge
        For streets: how far an incident reaches in metres, its Gaussian's standard deviation as a
        part of that, and the longest edge in metres.
    basis
        What is balanced: incidents, a column of the areas, or street length.
    scale
        The weight of one incident, of one unit of the column, or of one metre.
    """

    radius: float = 200.0
    sigma: float = 0.5
    max_edge: float = 200.0
    basis: Literal["incidents", "column", "length"] = "incidents"
    scale: float = WEIGHT_PER_INCIDENT


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """An area and its workload, ready to be divided.

    Attributes
    ----------
    incidents, incident_vertex
        The incidents used, and the unit that holds or is nearest to each; None if there are none.
    settings
        The options that made it, as JSON values, with files by their names alone.
    pieces
        The units' pieces, each with its number of incidents.
    notes, warnings
        All that a user should be told about the area, the incidents and the weights.
    """

    name: str
    units: Units
    incidents: Incidents | None
    incident_vertex: IntArray | None
    instance: Instance
    weighting: Weighting
    settings: Mapping[str, Any] = field(default_factory=dict)
    pieces: tuple[Piece, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def network(self) -> Network | None:
        return self.units.network

    @cached_property
    def driving(self) -> DriveTimes | None:
        """Minutes by car between the units; None without a network."""
        if self.network is None:
            return None
        return drive_times(self.units, self.network, self.settings.get("speed"))

    @property
    def account(self) -> dict[str, Any] | None:
        """Rows read, used and dropped by reason, as JSON values; None without incidents."""
        return None if self.incidents is None else self.incidents.account.to_json()

    def weights_of(self, mask: BoolArray) -> IntArray:
        """The weight per vertex that some of the incidents give, such as those of one shift."""
        return self.weights_by(np.where(mask, 0, -1), 1)[0]

    def weights_by(self, groups: IntArray, count: int) -> IntArray:
        """A row of weights for each of `count` groups, given each incident's group or -1."""
        if self.incidents is None or self.incident_vertex is None:
            raise InputError(
                f"This study has no incidents to choose from. Give {mention('incidents')}."
            )
        mask, size = groups >= 0, len(self.units.ids)
        severity, groups = self.incidents.severity[mask], groups[mask]
        if not self.units.spreads:
            sums = np.bincount(groups * size + self.incident_vertex[mask], severity, count * size)
            return np.rint(sums * self.weighting.scale).astype(np.int64).reshape(count, size)
        xy, radius, sigma = self._incident_xy[mask], self.weighting.radius, self.weighting.sigma
        return self.units.spread(xy, severity, radius, sigma, groups=(groups, count))[0]

    def keep(self, mask: BoolArray) -> Study:
        """The study with only these incidents, weighed as if there had been no others."""
        weights = self.weights_of(mask)
        assert self.incidents is not None
        assert self.incident_vertex is not None
        return replace(
            self,
            incidents=self.incidents.keep(mask, "filtered"),
            incident_vertex=self.incident_vertex[mask],
            instance=replace(self.instance, weights=weights),
        )

    @cached_property
    def _incident_xy(self) -> FloatArray:
        assert self.incidents is not None
        return incident_positions(self.incidents, self.units)


def incident_positions(incidents: Incidents, units: Units) -> FloatArray:
    """The incidents in the units' metres."""
    return from_degrees(np.column_stack([incidents.longitude, incidents.latitude]), units.crs)
