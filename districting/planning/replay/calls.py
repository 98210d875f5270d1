"""The incidents of a study as calls to replay, with what had to be assumed about them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError, mention
from districting.geo.incidents.model import UNKNOWN, Incidents
from districting.planning.replay.dispatch import Calls
from districting.planning.study.study import Study

ASSUMED_MINUTES = 30.0
# A call that stays open for longer than a shift was not closed, rather than worked on.
_MOST_MINUTES = 12 * 60
# A silence this long, and this many usual gaps, is a hole in the records or a filter's work.
_SILENCE_MINUTES, _SILENCE_GAPS = 6 * 60, 50


@dataclass(frozen=True, eq=False)
class CallLog:
    """The calls, and for each its row of the study's incidents. `units` is each place's unit."""

    calls: Calls
    rows: IntArray
    units: IntArray
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def minutes_covered(self) -> float:
        """From the first call to the last, without the stretches of which there is no record."""
        gaps = np.diff(self.calls.time)
        usual = np.median(gaps[gaps > 0]) if gaps.any() else 0.0
        return float(gaps[gaps <= max(_SILENCE_MINUTES, _SILENCE_GAPS * usual)].sum())


def call_log(study: Study, service_minutes: float | None) -> CallLog:
    """The incidents that have a date and a time of day."""
    incidents = _timed_incidents(study)
    assert study.incident_vertex is not None
    rows = np.flatnonzero(_is_timed(incidents))
    seconds = incidents.time[rows].astype(np.int64)
    rows, seconds = rows[np.argsort(seconds, kind="stable")], np.sort(seconds)
    notes: list[str] = []
    warnings: list[str] = []
    if left_out := len(incidents) - len(rows):
        notes.append(f"Incidents with no date or no time of day are left out: {left_out:,}.")
    if incidents.call is not None and (calls := len(np.unique(incidents.call[rows]))) < len(rows):
        warnings.append(
            f"The file has several rows a call: {len(rows):,} rows for {calls:,} calls. Each row "
            f"takes a car. To send one car a call, give {mention('id_columns')}."
        )
    priority = np.zeros(len(rows), np.int64)
    if incidents.priority is not None:
        names = incidents.priority_names
        priority = np.where(incidents.priority == UNKNOWN, len(names), incidents.priority)[rows]
        notes.append(f"Waiting calls go by priority, in the order {', '.join(names[:12])}.")
    if service_minutes is not None:
        on_scene = np.full(len(rows), service_minutes)
        notes.append(f"Every call takes {service_minutes:g} minutes on scene.")
    elif (found := _times_on_scene(incidents, rows)) is not None:
        on_scene = found[0]
        notes.append(found[1])
    else:
        on_scene = np.full(len(rows), ASSUMED_MINUTES)
        warnings.append(
            f"The incidents have no times on scene, so each is taken to be {ASSUMED_MINUTES:g} "
            f"minutes. Give {mention('service_minutes')} or {mention('service_column')}."
        )
    units, place = np.unique(study.incident_vertex[rows], return_inverse=True)
    calls_in_order = Calls((seconds - seconds[0]) / 60, on_scene, priority, place)
    return CallLog(calls_in_order, rows, units, tuple(notes), tuple(warnings))


def _is_timed(incidents: Incidents) -> np.ndarray:
    return ~(np.isnat(incidents.day) | incidents.is_month_only) & (incidents.clock != UNKNOWN)


def _timed_incidents(study: Study) -> Incidents:
    incidents = study.incidents
    if incidents is None:
        raise InputError(f"A replay needs calls with dates and times. Give {mention('incidents')}.")
    if not incidents.has_weekdays:
        lack = "give only the month" if incidents.has_dates else "have no dates"
        raise InputError(
            f"A replay needs the date of each call, and these incidents {lack}. If the file has "
            f"them, name their column with {mention('date_column')}."
        )
    if not _is_timed(incidents).any():
        raise InputError(
            "A replay needs the time of day of each call, and these incidents have only dates. If "
            f"the file has the times, name their column with {mention('time_column')}."
        )
    return incidents


def _times_on_scene(incidents: Incidents, rows: IntArray) -> tuple[FloatArray, str] | None:
    """The file's own, with each missing or absurd one replaced by its category's median."""
    if incidents.service_minutes is None:
        return None
    given = pd.Series(incidents.service_minutes[rows], dtype=float)
    usable = given.where(given.between(0, _MOST_MINUTES))
    if not usable.count():
        return None
    typical = usable.groupby(incidents.category[rows]).transform("median")
    note = f"Times on scene come from the file, and their median is {usable.median():.0f} minutes."
    missing, absurd = int(given.isna().sum()), given.count() - usable.count()
    if missing or absurd:
        note += (
            f" {missing:,} that are missing, and {absurd:,} that are negative or over "
            f"{_MOST_MINUTES // 60} hours, take the median of their category."
        )
    return usable.fillna(typical).fillna(usable.median()).to_numpy(), note
