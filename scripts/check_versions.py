#!/usr/bin/env python3
"""Install the product at the lowest and the newest versions that it allows, and use it.

    python scripts/check_versions.py [--python PROGRAM]... [--only lowest|newest]

This Python gets both. Each further one gets the newest. It needs a package index.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_TOWN = "--streets town/streets.osm.pbf --incidents town/calls.csv"
_COMMANDS = [
    "generate town -o town --blocks 150 --calls 2000",
    f"plan {_TOWN} --units blocks -k 4 --tolerance 5 --compare town/beats.geojson -o plan.geojson "
    "-o plan.html -o plan.gpkg -o plan.zip -o plan.kml -o plan.csv -o plan.study",
    "score --study plan.study --plan plan.kml",
    "replay --study plan.study --plan plan.geojson",
    "plan --sample -k 3",
    "plan --streets data/areas/streets.graphml --incidents data/incidents/crimes.xlsx -k 2",
    "plan --areas data/areas/areas.geojson --incidents data/incidents/crimes.parquet -k 2",
    "solve data/instances/grid.in -k 2 --method cut --no-warm-start",
    "match b data/b-matching/triangles.txt",
    "match polytope data/matchings/corridor.csv",
]
_DASHBOARD = """
import importlib, pathlib, pkgutil, districting
from streamlit.testing.v1 import AppTest

for module in pkgutil.walk_packages(districting.__path__, "districting."):
    if not module.name.endswith(("__main__", ".script", ".child")):
        importlib.import_module(module.name)
script = pathlib.Path(districting.__file__).parent / "dashboard" / "script.py"
page = AppTest.from_file(str(script), default_timeout=120).run()
assert not page.exception and not page.error, (page.exception, page.error)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", action="append", default=[], metavar="PROGRAM")
    parser.add_argument("--only", choices=("lowest", "newest"))
    arguments = parser.parse_args()
    trials = [
        (sys.executable, "lowest"),
        *((p, "newest") for p in (sys.executable, *arguments.python)),
    ]
    has_failed = False
    for python, versions in trials:
        if arguments.only in (None, versions):
            version = subprocess.check_output([python, "--version"], text=True).strip()
            fault = _trial(python, versions)
            print(f"{version}, {versions} versions: {fault or 'works'}", flush=True)
            has_failed |= bool(fault)
    sys.exit(has_failed)


def _trial(python: str, versions: str) -> str:
    """What went wrong, if anything."""
    with tempfile.TemporaryDirectory(prefix="districting-versions-") as scratch:
        folder = Path(scratch)
        shutil.copytree(ROOT / "data", folder / "data")
        own = str(folder / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python")
        pins = _lowest_versions() if versions == "lowest" else []
        steps = [
            [python, "-m", "venv", "venv"],
            [own, "-m", "pip", "install", "--quiet", "--prefer-binary", str(ROOT), *pins],
            *([own, "-m", "districting", *shlex.split(command)] for command in _COMMANDS),
            [own, "-c", _DASHBOARD],
        ]
        private = {"DISTRICTING_CACHE": scratch, "DISTRICTING_DATA": scratch, "PYTHONPATH": ""}
        for step in steps:
            done = subprocess.run(
                step, cwd=folder, env=os.environ | private, capture_output=True, text=True
            )
            if done.returncode:
                return f"{shlex.join(step[1:])} failed.\n{done.stderr[-3000:]}"
    return ""


def _lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [re.sub(r">=([^,]+).*", r"==\1", each) for each in project["dependencies"]]


if __name__ == "__main__":
    main()
