"""Keep the checkout's .venv up to date, with nothing but the standard library.

``python scripts/environment.py [GROUP]...`` also installs dependency groups of pyproject.toml.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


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
    if not PYTHON.exists() or not _has_pip():
        _call(
            [sys.executable, "-m", "venv", *([] if PYTHON.exists() else ["--clear"]), str(VENV)],
            "Could not make .venv. On Debian and Ubuntu, install the package python3-venv.",
        )
    listed = tomllib.loads(project.read_text(encoding="utf-8"))["dependency-groups"]
    wanted = [requirement for group in groups for requirement in listed[group]]
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    _call(
        [*install, "--constraint", str(constraints), "--editable", str(ROOT), *wanted],
        "Could not install the packages. The first run needs to reach a package index.",
    )
    for stamp in stamps:
        stamp.write_text(state)


def hand_over(*arguments: str) -> NoReturn:
    """Become the environment's Python, so that signals and the exit status are its own."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def _has_pip() -> bool:
    return subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode == 0


def _call(command: list[str], remedy: str) -> None:
    # Standard output is kept clear for --json.
    if subprocess.call(command, stdout=sys.stderr):
        sys.exit(f"error: {remedy}")


if __name__ == "__main__":
    prepare(*sys.argv[1:])
