"""Put what the passes over the tables have found into sentences for the user."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from districting.core.errors import InputError, mention
from districting.geo.incidents.crs_hints import nothing_inside
from districting.geo.incidents.options import Box, IncidentOptions
from districting.geo.incidents.scan import Scan
from districting.tables.table import GEOMETRY_X, listing


def describe(scan: Scan) -> str:
    location, columns = scan.location, scan.columns
    if location.is_swapped and location.y is not None:
        columns = replace(columns, x=location.y, y=location.x)
    if location.x == GEOMETRY_X:
        columns = replace(columns, x="its points", y=None)
    is_named = location.is_projected and location.crs is not None and len(location.crs) < 40
    return f"{columns}; coordinates in {location.crs}" if is_named else str(columns)


def scan_warnings(scan: Scan, options: IncidentOptions) -> Iterator[str]:
    location = scan.location
    if location.is_swapped and location.y is not None and not location.is_guess:
        yield (
            f"The coordinates fit the area only when swapped, so {location.y!r} is read as x "
            f"(longitude) and {location.x!r} as y (latitude)."
        )
    if location.is_guess:
        yield "The coordinates were found by their values alone. Check the columns chosen."
    if scan.mirrored and scan.inside:
        yield f"{scan.mirrored:,} rows seem to have their coordinates swapped, and are left out."
    if options.crs is not None and location.crs != options.crs and scan.inside:
        yield f"{options.crs[:40]} was not used: the file has positions that fit without it."
    if scan.unweighted:
        yield f"{scan.unweighted:,} rows with no number in {scan.columns.weight!r} are left out."
    if (broken := scan.dropped["malformed"] - scan.unweighted) > max(1, scan.rows / 100):
        yield f"{broken:,} of {scan.rows:,} rows do not fit the columns, and are left out."
    if scan.rows and scan.dropped["no_location"] > scan.rows / 2:
        yield f"{scan.dropped['no_location']:,} of {scan.rows:,} rows have no location."
    if scan.unreadable:
        yield f"{scan.unreadable:,} positions cannot be read, such as {scan.unreadable_example}."
    times = scan.times
    if times.unreadable:
        yield f"{times.unreadable:,} dates cannot be read, such as {times.unreadable_example!r}."
    if times.is_utc:
        option = mention("time_zone")
        yield f"Its times are marked as UTC, and are taken as written. For local time: {option}"


def why_none_inside(scans: list[Scan], area: Box) -> InputError:
    first, rows = scans[0], sum(scan.rows for scan in scans)
    file = name_tables([scan.table for scan in scans])
    if any(scan.unweighted for scan in scans):
        message = f"No row in the area has a number. Choose another {mention('weight_column')}."
        return InputError(message, file=file, column=first.columns.weight)
    if any(scan.dropped["outside_area"] for scan in scans):
        longitude, latitude = np.hstack([points for scan in scans for points in scan.outside])
        return InputError(nothing_inside(longitude, latitude, area).message, file=file)
    if not rows:
        return InputError("It has column names but no rows. Export it again.", file=file)
    if sum(scan.dropped["malformed"] for scan in scans) > rows / 2:
        return InputError(
            "Its rows do not have as many cells as its header. Perhaps decimal commas or commas "
            "in text lack quotes. Save it again with semicolons or tabs.",
            file=file,
        )
    example = f" (such as {first.unreadable_example})" if first.unreadable else ""
    return InputError(
        f"None of the {rows:,} rows has a location in {listing(first.location.columns)}: they are "
        f"blank, 0, or not coordinates{example}. Try {mention('x_column')} and "
        f"{mention('y_column')}.",
        file=file,
    )


def name_tables(tables: list[str]) -> str:
    return tables[0] if len(tables) == 1 else f"{tables[0]} and {len(tables) - 1:,} more"
