#!/usr/bin/env python3
"""Install the product as a user would, outside the checkout, and use it.

    .venv/bin/python scripts/check_install.py [--git]

It installs a wheel built here, or with --git the last commit by its URL. That needs a package
index, so this is not among the tests, whose tools it borrows.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
_PIP = ["-m", "pip", "--quiet", "--disable-pip-version-check"]
# Settings that the dashboard must overrule. Chromium is kept from every other machine regardless.
_CARELESS = '[browser]\ngatherUsageStats = true\n[server]\nallowedHosts = ["nobody.invalid"]\n'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--git", action="store_true", help="install the last commit by its URL")
    is_from_git = parser.parse_args().git
    with tempfile.TemporaryDirectory(prefix="districting-install-") as scratch:
        folder = Path(scratch)
        programs = _install(f"git+{ROOT.as_uri()}" if is_from_git else _wheel(folder), folder)
        _check_files(folder)
        _check_plan(programs / "districting", folder)
        _check_dashboard(programs / "districting", folder)
    print("The installed package draws a plan and serves the dashboard.")


def _wheel(folder: Path) -> str:
    subprocess.run([sys.executable, *_PIP, "wheel", "--no-deps", "-w", folder, ROOT], check=True)
    return str(next(folder.glob("*.whl")))


def _install(source: str, folder: Path) -> Path:
    venv.create(folder / "venv", with_pip=True)
    programs = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    options = ["--no-compile", "--constraint", ROOT / "constraints.txt"]
    subprocess.run([programs / "python", *_PIP, "install", *options, source], check=True)
    return programs


def _check_files(folder: Path) -> None:
    def files_in(package: Path) -> set[Path]:
        files = (path for path in package.rglob("*.*") if "__pycache__" not in path.parts)
        return {path.relative_to(package) for path in files}

    installed = next(folder.glob("venv/**/site-packages/districting"))
    missing = files_in(ROOT / "districting") - files_in(installed)
    assert not missing, f"The package lacks {sorted(map(str, missing))}."


def _check_plan(command: Path, folder: Path) -> None:
    words = ["plan", "--sample", "-k", "4", "-o", "plan.geojson"]
    subprocess.run([command, *words], cwd=folder, check=True)
    features = json.loads((folder / "plan.geojson").read_bytes())["features"]
    assert [feature["properties"]["district"] for feature in features] == [1, 2, 3, 4]


def _check_dashboard(command: Path, folder: Path) -> None:
    sys.path.insert(0, str(ROOT))
    from tests.dashboard.tab import Tab, running_dashboard
    from tests.maps.chromium import Window, running_chromium

    (folder / ".streamlit").mkdir()
    (folder / ".streamlit" / "config.toml").write_text(_CARELESS)
    with running_dashboard(folder, (command, "app", "--port")) as address:
        listening = {
            connection.laddr.ip
            for process in psutil.Process().children(recursive=True)
            for connection in process.net_connections()
            if connection.status == psutil.CONN_LISTEN
        }
        assert listening == {"127.0.0.1"}, f"The server listens on {listening}."
        with running_chromium() as browser:
            tab = Tab(window := Window(browser), address)
            assert tab.map.names == ["1", "2", "3", "4"]
            assert tab.map.painted_pixels("streets") > 10_000
            assert not window.faults, window.faults


if __name__ == "__main__":
    main()
