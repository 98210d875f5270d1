"""Read and weigh a generated Chicago-style export of millions of rows."""

import argparse
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.tables import print_markdown

# Every row is inside the area and at a point of its own, which is the most work.
AREA = (-87.80, 41.70, -87.55, 42.00)
BLOCK_METRES = 125
HEADER = (
    "ID,Case Number,Date,Block,IUCR,Primary Type,Description,Location Description,Arrest,Domestic,"
    "Beat,District,Ward,Community Area,FBI Code,X Coordinate,Y Coordinate,Year,Updated On,"
    "Latitude,Longitude,Location\n"
)
OFFENCES = (
    "0820,THEFT,$500 AND UNDER FROM A PARKED VEHICLE,RESIDENCE - PORCH / HALLWAY",
    '0486,BATTERY,DOMESTIC BATTERY SIMPLE,"SCHOOL, PUBLIC, GROUNDS AND BUILDINGS"',
    '0910,MOTOR VEHICLE THEFT,"TRUCK, BUS, MOTOR HOME",PARKING LOT / GARAGE (NON RESIDENTIAL)',
    "1320,CRIMINAL DAMAGE,TO VEHICLE,VEHICLE NON-COMMERCIAL",
)
ROWS_AT_ONCE = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rows", type=int, nargs="+", default=[800_000, 8_000_000], help="the sizes to measure"
    )


def run(arguments: argparse.Namespace) -> None:
    headings = [
        "rows",
        "file MB",
        "used",
        "vertices",
        "read s",
        "weigh s",
        "all s",
        "CPU s",
        "peak MB",
    ]
    print_markdown(headings, _measurements(arguments.rows))


def _measurements(sizes: list[int]) -> Iterator[list[str]]:
    for rows in sizes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "crimes.csv"
            # A process for each step, so that the peak of memory is that of the reading alone.
            context = multiprocessing.get_context("spawn")
            with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
                pool.submit(write_export, path, rows).result()
                figures = pool.submit(measure, path).result()
            yield [f"{rows:,}", f"{path.stat().st_size / 1e6:,.0f}", *figures]


def write_export(path: Path, rows: int) -> None:
    import numpy as np

    random = np.random.default_rng(0)
    days = [f"{day:%m/%d/%Y}" for day in np.arange("2001", "2026", dtype="datetime64[D]").tolist()]
    clocks = [time.strftime("%I:%M:%S %p", time.gmtime(second)) for second in range(86_400)]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(HEADER)
        for start in range(0, rows, ROWS_AT_ONCE):
            count = min(ROWS_AT_ONCE, rows - start)
            points = random.uniform(AREA[:2], AREA[2:], (count, 2)).tolist()
            picks = random.integers((len(days), len(clocks), len(OFFENCES), 100), size=(count, 4))
            for number, ((x, y), (day, clock, offence, luck)) in enumerate(
                zip(points, picks.tolist(), strict=True), start
            ):
                lat, lon = f"{y:.9f}", f"{x:.9f}"
                place = f'{lat},{lon},"({lat}, {lon})"' if luck else ",,"
                file.write(
                    f"{10**7 + number},JG{number:07},{days[day]} {clocks[clock]},"
                    f"039XX W WASHINGTON BLVD,{OFFENCES[offence]},false,false,1122,011,28,26,08B,"
                    f"1174694,1901831,{days[day][6:]},01/20/2026 03:41:12 PM,{place}\n"
                )


def measure(path: Path) -> list[str]:
    """Time everything from the imports to the weights."""
    started = time.perf_counter()
    import numpy as np
    import pyproj

    from districting.geo.incidents.read import read_incidents
    from districting.geo.units.weights import gaussian_weights

    incidents = read_incidents(path, area=AREA)
    read = time.perf_counter()
    to_metres = pyproj.Transformer.from_crs(4326, 32616, always_xy=True)
    west, south, east, north = to_metres.transform_bounds(*AREA)
    vertices = np.mgrid[west:east:BLOCK_METRES, south:north:BLOCK_METRES].reshape(2, -1).T
    points = np.column_stack(to_metres.transform(incidents.longitude, incidents.latitude))
    gaussian_weights(vertices, points, incidents.severity)
    ended = time.perf_counter()
    seconds = (read - started, ended - read, ended - started, time.process_time())
    return [
        f"{len(incidents):,}",
        f"{len(vertices):,}",
        *(f"{s:.1f}" for s in seconds),
        _peak_megabytes(),
    ]


def _peak_megabytes() -> str:
    if sys.platform == "win32":
        return "not measured"
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{peak * (1 if sys.platform == 'darwin' else 1024) / 1e6:,.0f}"
