"""Keep the checkout's .venv up to date, with nothing but the standard library.

``python scripts/environment.py [GROUP]...`` also installs dependency groups of pyproject.toml.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

_COMPILE = """
import compileall, districting
from districting.partition.preparation import compile_solver

compileall.compile_dir(districting.__path__[0], quiet=1)
compile_solver()
districting.plan(districting.build(sample=True), 2).districts
"""


def prepare(*groups: str) -> None:
    """Install the project and these groups, unless that was done for today's requirements."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"error: districting needs Python 3.11 or later, not {sys.version.split()[0]}.")
    import tomllib

    project, constraints = ROOT / "pyproject.toml", ROOT / "constraints.txt"
    state = hashlib.sha256(
        project.read_bytes() + constraints.read_bytes() + bytes(ROOT)
    ).hexdigest()
    stamps = [VENV / f"districting-{name}.stamp" for name in ("package", *groups)]
    if PYTHON.exists() and all(stamp.exists() and stamp.read_text() == state for stamp in stamps):
        return
    print("Setting up .venv. This takes a minute or two, once.", file=sys.stderr)
    _make_venv()
    listed = tomllib.loads(project.read_text(encoding="utf-8"))["dependency-groups"]
    wanted = ["--editable", str(ROOT), *(each for group in groups for each in listed[group])]
    if not any(_succeeds([*way, *wanted]) for way in _ways_to_install(constraints)):
        sys.exit(
            "error: Could not install the packages; the lines above say why. The first run needs "
            "to reach a package index."
        )
    # If this fails, the first plan compiles the solver instead.
    _succeeds([str(PYTHON), "-P", "-c", _COMPILE])
    for stamp in stamps:
        stamp.write_text(state)


def hand_over(*arguments: str) -> NoReturn:
    """Become the environment's Python, so that signals and the exit status are its own."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def _make_venv() -> None:
    if PYTHON.exists() and _succeeds([str(PYTHON), "-c", "import pip"]):
        return
    clear = [] if PYTHON.exists() else ["--clear"]
    ways = [[sys.executable, "-m", "venv", *clear]]
    if uv := shutil.which("uv"):
        ways.append([uv, "venv", "--quiet", "--seed", "--clear", "--python", sys.executable])
    if not any(_succeeds([*way, str(VENV)]) for way in ways):
        sys.exit("error: Could not make .venv. On Debian and Ubuntu, install python3-venv or uv.")


def _ways_to_install(constraints: Path) -> Iterator[list[str]]:
    """The tested versions if they all have wheels here, and else the newest that do."""
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pinned = ["--only-binary", ":all:", "--constraint", str(constraints)]
    if uv := shutil.which("uv"):
        # uv splits a constraints path at its spaces, and does not read pip's settings.
        options = [
            "--quiet",
            "--compile-bytecode",
            "--python",
            str(PYTHON),
            "--directory",
            str(ROOT),
        ]
        own = ["--no-binary", "districting"]
        yield [uv, "pip", "install", *options, *own, *pinned[:-1], constraints.name]
    yield [*pip, *pinned]
    print("The tested versions do not install here. Trying other versions.", file=sys.stderr)
    yield [*pip, "--prefer-binary"]


def _succeeds(command: list[str]) -> bool:
    # Standard output is kept clear for --json.
    return subprocess.call(command, stdout=sys.stderr) == 0


if __name__ == "__main__":
    prepare(*sys.argv[1:])
