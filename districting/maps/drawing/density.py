"""Incidents counted in the cells of a honeycomb, so that a map never holds a single one."""

from typing import Any

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.geo.crs import to_degrees
from districting.planning.measures.wording import length
from districting.planning.study.study import Study, incident_positions

_CELLS_ACROSS = 56
_LEAST_SPACING_METRES = 100.0
# One extreme cell must not shrink all the others to nothing.
_FULL_QUANTILE = 0.98


def density_data(study: Study) -> dict[str, Any] | None:
    """A dot for each cell with incidents: latitude, longitude and radius in metres."""
    if study.incidents is None:
        return None
    units = study.units
    extent = float(np.ptp(units.xy, axis=0).max())
    spacing = max(_LEAST_SPACING_METRES, round(extent / _CELLS_ACROSS, -1))
    centres, counts = honeycomb(incident_positions(study.incidents, units), spacing)
    full = max(10, int(np.quantile(counts, _FULL_QUANTILE)))
    radii = 0.48 * spacing * np.sqrt(np.minimum(counts / full, 1))
    dots = np.column_stack([to_degrees(centres, units.crs)[:, ::-1].round(5), radii.round(1)])
    caption = (
        f"A dot's area is the number of incidents in a cell {length(spacing)} across. "
        f"The largest dots stand for {full:,} or more."
    )
    return {"dots": dots.tolist(), "caption": caption}


def honeycomb(xy: FloatArray, spacing: float) -> tuple[FloatArray, IntArray]:
    """The centres of the hexagons that hold points, and how many each holds."""
    # The centres make two rectangular grids, one shifted by half a step both ways.
    step = np.array([spacing, spacing * np.sqrt(3)])
    scaled = xy / step
    first, second = np.rint(scaled), np.floor(scaled) + 0.5
    gaps = [np.square((scaled - grid) * step).sum(axis=1) for grid in (first, second)]
    nearest = np.where((gaps[0] <= gaps[1])[:, None], first, second)
    cells, counts = np.unique(nearest[:, 0] + 1j * nearest[:, 1], return_counts=True)
    return np.column_stack([cells.real, cells.imag]) * step, counts
