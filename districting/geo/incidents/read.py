"""Read incidents from files, folders and data frames."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from districting.core.result import OnStep, ignore_step
from districting.geo.incidents.filters import filter_mask
from districting.geo.incidents.model import Account, Columns, Incidents, Preview
from districting.geo.incidents.options import Box, IncidentOptions


def _frame(sources: Any) -> tuple[Any, Columns]:
    if hasattr(sources, "geometry"):
        points = sources.geometry.to_crs(4326)
        sources = pd.DataFrame({"lon": points.x, "lat": points.y})
    if not isinstance(sources, pd.DataFrame):
        paths = [sources] if isinstance(sources, str | Path) else sources
        sources = pd.concat([pd.read_csv(path, dtype=str) for path in paths])

    def named(*starts: str) -> Any:
        return next((name for name in sources if name.lower().startswith(starts)), None)

    date = named("date", "incident date", "month")
    category = named("category", "primary type", "incident category", "crime type")
    return sources, Columns(
        x=named("lon"), y=named("lat"), date=(date,) if date else (), category=category
    )


def read_incidents(
    sources: Any,
    options: IncidentOptions | None = None,
    *,
    area: Box | None = None,
    on_step: OnStep = ignore_step,
) -> Incidents:
    frame, columns = _frame(sources)
    size = len(frame)
    x, y = (
        pd.to_numeric(frame[name], errors="coerce").to_numpy(float)
        for name in (columns.x, columns.y)
    )
    time = np.full(size, "NaT", "datetime64[s]")
    if columns.date:
        time = pd.to_datetime(frame[columns.date[0]], errors="coerce").to_numpy("datetime64[s]")
    codes, names = np.full(size, -1), []
    if columns.category:
        codes, names = pd.factorize(frame[columns.category], sort=True)
    incidents = Incidents(
        longitude=x,
        latitude=y,
        severity=np.ones(size),
        day=time.astype("datetime64[D]"),
        is_month_only=np.zeros(size, bool),
        clock=np.where(np.isnat(time), -1, time.astype(np.int64) % 86400).astype(np.int32),
        category=codes.astype(np.int32),
        category_names=tuple(names),
        account=Account(size, size),
        columns=columns,
    ).keep(np.abs(x) + np.abs(y) > 2, "no_location")
    west, south, east, north = area or (-180, -90, 180, 90)
    x, y = incidents.longitude, incidents.latitude
    incidents = incidents.keep(
        (west <= x) & (x <= east) & (south <= y) & (y <= north), "outside_area"
    )
    return incidents.keep(filter_mask(incidents, options or IncidentOptions()), "filtered")


def preview_incidents(
    sources: Any, options: IncidentOptions | None = None, area: Box | None = None
) -> Preview:
    frame, columns = _frame(sources)
    rows = tuple(map(tuple, frame[columns.names].head().fillna("").astype(str).to_numpy()))
    return Preview(column_names=tuple(frame.columns), columns=columns, rows=rows)
