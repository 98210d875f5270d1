"""The default partition solver on street, thesis, census and very large graphs."""

import argparse
import multiprocessing
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np

from benchmarks.references import Cell, reference_cells
from benchmarks.tables import print_markdown

_CELL_HEADINGS = [
    "instance",
    "k",
    "status",
    "short of bound",
    "above best known",
    "proven after, s",
    "whole solve, s",
    "cut edges / METIS'",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of: {', '.join(PARTS)}")
    parser.add_argument("--seed", type=int, default=0)


def run(arguments: argparse.Namespace) -> None:
    for name in arguments.parts or PARTS:
        print(f"\n### {name}")
        PARTS[name](arguments.data, arguments.seed)


def _neighbourhoods(data: Path, seed: int) -> None:
    _print_summaries({"k = 2 to 6": _solve_all(_neighbourhood_cells(data, range(2, 7)), seed=seed)})


def _tolerance(data: Path, seed: int) -> None:
    solved = _solve_all(_neighbourhood_cells(data, range(2, 7)), seed=seed, tolerance=1)
    _print_summaries({"k = 2 to 6, within 1%": solved})
    print(f"\nWithin the tolerance: {sum(result.within_tolerance for _, result in solved)}")


def _many_districts(data: Path, seed: int) -> None:
    print_markdown(_CELL_HEADINGS, _cell_rows(_neighbourhood_cells(data, range(8, 13)), seed))


def _city(data: Path, seed: int) -> None:
    cells = [cell for cell in reference_cells(data, "police/sf_city") if cell.k >= 10]
    print_markdown(_CELL_HEADINGS, _cell_rows(cells, seed))


def _hundred(data: Path, seed: int) -> None:
    """Twenty seeds at the default limit. Each run is stopped at its proof, and so has no shape."""
    (cell,) = [cell for cell in reference_cells(data, "police/sf_city") if cell.k == 100]

    def solved(seed: int) -> tuple[Cell, Any]:
        stop = threading.Event()

        def on_progress(progress: Any) -> None:
            if progress.objective == progress.bound:
                stop.set()

        return replace(cell, metis_cut=0), cell.solve(seed=seed, stop=stop, on_progress=on_progress)

    _print_summaries({"San Francisco, k = 100": list(map(solved, [937, *range(seed, seed + 19)]))})


def _census(data: Path, seed: int) -> None:
    print_markdown(_CELL_HEADINGS, _cell_rows(reference_cells(data, "county", "tract"), seed))


def _thesis(data: Path, seed: int) -> None:
    folder = data / "benchmarks" / "partition"
    paths = sorted([*folder.glob("grid/*"), *folder.glob("random/*")])
    groups = {
        "all, k = 2": [Cell(path, 2) for path in paths],
        "gg_05_05, k = 2": [Cell(path, 2) for path in paths if "gg_05_05" in path.name],
    }
    _print_summaries({name: _solve_all(cells, seed=seed) for name, cells in groups.items()})


def _min_max(data: Path, seed: int) -> None:
    folder = data / "benchmarks" / "partition"
    solved = {}
    for family in ("gg_07_10_a", "rnd_100_150_a"):
        cells = [Cell(p, k) for p in sorted(folder.glob(f"*/{family}_*")) for k in range(3, 7)]
        solved[f"{family}, k = 3 to 6"] = _solve_all(cells, objective="min-max", seed=seed)
    _print_summaries(solved)


def _heavy(data: Path, seed: int) -> None:
    from districting.formats.generators.thesis import heavy_grid
    from districting.partition.solve import Problem, solve

    def row(k: int) -> list[Any]:
        problems = [Problem(heavy_grid(5, 10, k, seed=each), k) for each in range(20)]
        results = [solve(problem, seed=seed) for problem in problems]
        proven = sum(result.status == "optimal" for result in results)
        return [k, f"{proven} of {len(results)}", f"{max(r.seconds for r in results):.2f}"]

    print_markdown(["5 x 10, k + 1 heavy vertices: k", "proven", "slowest, s"], map(row, (2, 3)))


def _grids(data: Path, seed: int) -> None:
    def rows() -> Iterator[list[Any]]:
        for side, k in ((210, 2), (374, 25), (374, 277), (1000, 100)):
            # A process each, so that the peak memory is this grid's own.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                yield pool.submit(_grid_row, side, k, seed).result()

    print_markdown(["grid", "k", "status", "proven after, s", "whole solve, s", "peak MB"], rows())


def _grid_row(side: int, k: int, seed: int) -> list[Any]:
    import resource

    from districting.formats.generators.thesis import grid
    from districting.partition.solve import Problem, solve

    result = solve(
        Problem(grid(side, side, "c", seed=seed), k), seed=seed, time_limit=60 if side > 400 else 10
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return [f"{side} x {side}", k, result.status, *_times(result), peak]


def _neighbourhood_cells(data: Path, ks: range) -> list[Cell]:
    cells = reference_cells(data, "police")
    return [cell for cell in cells if cell.k in ks and not cell.name.startswith("sf_city")]


def _solve_all(cells: list[Cell], **options: Any) -> list[tuple[Cell, Any]]:
    return [(cell, cell.solve(**options)) for cell in cells]


def _times(result: Any) -> list[str]:
    proof = "" if result.proved_after is None else f"{result.proved_after:.3f}"
    return [proof, f"{result.seconds:.2f}"]


def _cell_rows(cells: list[Cell], seed: int) -> Iterator[list[Any]]:
    for cell in cells:
        result = cell.solve(seed=seed)
        yield [
            cell.name,
            cell.k,
            result.status,
            result.bound - result.objective,
            result.objective - cell.best_known,
            *_times(result),
            f"{result.cut_edges / cell.metis_cut:.2f}" if cell.metis_cut else "",
        ]


def _print_summaries(groups: dict[str, list[tuple[Cell, Any]]]) -> None:
    def row(name: str, solved: list[tuple[Cell, Any]]) -> list[str]:
        proofs = [result.proved_after for _, result in solved if result.status == "optimal"]
        seconds = [result.seconds for _, result in solved]
        cuts = [result.cut_edges / cell.metis_cut for cell, result in solved if cell.metis_cut]
        return [
            name,
            f"{len(proofs)} of {len(solved)}",
            f"{median(proofs):.4f}, {max(proofs):.3f}" if proofs else "",
            f"{median(seconds):.2f}, {max(seconds):.2f}",
            f"{geometric_mean(cuts):.3f}, {np.max(cuts):.2f}" if cuts else "",
        ]

    headings = [
        "instances",
        "proven",
        "proven after, s (median, worst)",
        "whole solve, s (median, worst)",
        "cut edges / METIS' (geometric mean, worst)",
    ]
    print_markdown(headings, (row(name, solved) for name, solved in groups.items()))


PARTS = {
    "neighbourhoods": _neighbourhoods,
    "tolerance": _tolerance,
    "many-districts": _many_districts,
    "city": _city,
    "hundred": _hundred,
    "census": _census,
    "thesis": _thesis,
    "min-max": _min_max,
    "heavy": _heavy,
    "grids": _grids,
}
