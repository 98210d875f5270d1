"""Put what the passes over the tables have found into sentences for the user."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from districting.core.errors import InputError, mention
from districting.geo.incidents.columns.choice import Layout
from districting.geo.incidents.columns.locations import is_a_place, is_inside
from districting.geo.incidents.columns.times import zone_at
from districting.geo.incidents.crs_hints import nothing_inside, suggest_crs
from districting.geo.incidents.options import Box, IncidentOptions
from districting.geo.incidents.scan import Scan
from districting.tables.table import GEOMETRY_X, Table, listing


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


def time_warnings(scan: Scan, table: Table, options: IncidentOptions, area: Box) -> Iterator[str]:
    times = scan.times
    if times.unreadable:
        yield f"{times.unreadable:,} dates cannot be read, such as {times.unreadable_example!r}."
    if options.time_zone is not None or not (times.is_utc or times.padding is not None):
        return
    longitude, latitude = scan.location.degrees(*scan.location.numbers(table.sample))
    is_near = is_inside(longitude, latitude, area)
    point = (longitude[is_near][0], latitude[is_near][0]) if is_near.any() else area[:2]
    zone = zone_at(*map(float, point))
    option = mention("time_zone", zone)
    if zone and times.is_midnight_in(zone):
        # To the west of Greenwich the day is right, and a column of times overrules the hour.
        if not scan.columns.time or times.is_midnight_on_the_eve:
            yield f"Its dates are local midnight written in UTC. For the local day: {option}"
    elif times.is_utc:
        yield f"Its times are marked as UTC, and are taken as written. For local time: {option}"


def better_locations(scan: Scan, table: Table, layout: Layout, area: Box) -> Iterator[str]:
    """Say so if projected columns would place rows that the chosen columns do not."""
    others = [other for other in layout.locations if other.needs_crs and other != scan.location]
    if not others or not scan.inside or not scan.dropped["no_location"]:
        return
    is_placed = is_a_place(*scan.location.degrees(*scan.location.numbers(table.sample)))
    x, y = others[0].numbers(table.sample)
    is_given = (np.abs(x) > 1) & (np.abs(y) > 1)
    if (is_given & ~is_placed).sum() > len(x) / 200 and (
        fits := suggest_crs(x[is_given], y[is_given], area)
    ):
        yield (
            f"{scan.dropped['no_location']:,} rows have no usable location. "
            f"{' and '.join(others[0].columns)} would place more of them with "
            f"{mention('crs', fits[0][0])} ({fits[0][1]}), if that is their CRS."
        )


def passed_over(layout: Layout) -> Iterator[str]:
    parts = [
        f"{listing(names, 3)} for the {option.removesuffix('_column')} ({mention(option)})"
        for option, names in layout.passed_over.items()
    ]
    if parts:
        yield f"Columns passed over: {'; '.join(parts)}."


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
