"""The partition instances with their reference values, and a solve of one."""

import csv
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from districting.core.instance import Instance
from districting.formats.instances import read_instance


@dataclass(frozen=True)
class Cell:
    """An instance at one k. `metis_cut` is METIS' median over 21 seeds at 1% imbalance."""

    path: Path
    k: int
    best_known: int = 0
    metis_cut: float = 0.0

    @property
    def name(self) -> str:
        return self.path.name.split(".")[0]

    @property
    def instance(self) -> Instance:
        return _read(self.path)

    def solve(self, objective: str = "max-min", tolerance: float = 0, **options: Any) -> Any:
        from districting.partition.solve import Problem, solve

        return solve(Problem(self.instance, self.k, objective, tolerance), **options)


def reference_cells(data: Path, *prefixes: str) -> list[Cell]:
    """The rows of the reference file whose path starts with one of the prefixes."""
    folder = data / "benchmarks" / "partition"
    with (folder / "reference.csv").open(encoding="utf-8") as file:
        return [
            Cell(
                folder / row["file"],
                int(row["k"]),
                int(row["best_known"]),
                float(row["metis_cut_edges"] or 0),
            )
            for row in csv.DictReader(file)
            if row["file"].startswith(prefixes)
        ]


@lru_cache(maxsize=2)
def _read(path: Path) -> Instance:
    return read_instance(path, weight_attribute="TOTPOP" if ".json" in path.name else None)
