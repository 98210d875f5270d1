#!/usr/bin/env python3
"""Measure the product: ``.venv/bin/python scripts/benchmark.py SUITE [--data FOLDER]``."""

import argparse
import importlib
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    sys.path.insert(0, str(ROOT))
    from districting.core.errors import DistrictingError

    parser = argparse.ArgumentParser(description=__doc__)
    suites = parser.add_subparsers(title="suites", metavar="SUITE", required=True)
    paths = sorted((ROOT / "benchmarks").glob("[a-z]*.py"))
    # Other suites' imports would count in the peak memory of each process that this one starts.
    for path in [path for path in paths if path.stem in sys.argv[1:2]] or paths:
        module = importlib.import_module(f"benchmarks.{path.stem}")
        if hasattr(module, "run"):
            suite = suites.add_parser(path.stem, help=str(module.__doc__).splitlines()[0])
            suite.add_argument(
                "--data",
                type=Path,
                default=ROOT.parent / "shared",
                metavar="FOLDER",
                help="the folder that holds benchmarks/ and data/ (default ../shared)",
            )
            module.add_arguments(suite)
            suite.set_defaults(run=module.run)
    arguments = parser.parse_args()
    try:
        arguments.run(arguments)
    except DistrictingError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
