"""What programs can rely on: flags, public names, keywords and --json fields.

``python -m tests.release.surface > tests/fixtures/release-N.json`` records a release.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import shlex
import shutil
import tempfile
from pathlib import Path

import districting
from districting.cli import main
from districting.planning.study.options import StudyRequest

ROOT = Path(__file__).parents[2]
STUDY = "--streets data/areas/streets.osm --incidents data/incidents/crimes.csv"
# In order: later commands read what earlier ones write.
JSON_COMMANDS = [
    f"build {STUDY} -o town.study",
    "plan --study town.study -k 2 -o two.geojson",
    "plan --study town.study -k 3 --tolerance 20 --compare two.geojson --shifts 6-18 --by-month",
    "plan --areas data/areas/areas.geojson --incidents data/incidents/crimes.csv -k 2",
    "score --study town.study --plan two.geojson",
    "score --study town.study --plan data/areas/areas.geojson",
    "sweep --study town.study -k 2 --jobs 1 -o sweep",
    "analyse corridor --study town.study",
    "analyse partners --study town.study --hot-spots 4 --b 1",
    "analyse backbone --study town.study --hot-spots 3",
    "solve data/instances/grid.in -k 2",
    "match connected data/matchings/corridor.csv",
    "match b data/b-matching/triangles.txt",
    "tree data/trees/small.gcc",
    "tree data/trees/small.gcc --method lagrangean",
    "generate grid 3 3 -o grid.json",
    "generate gnp 8 0.5 -o gnp.stp",
    "generate conflicts 6 10 3 -o conflicts.gcc",
    "generate b-matching 6 -o b.txt",
]
# Their keys are data: vertex ids, and whichever cuts a run happened to need.
_KEYED_BY_DATA = {"assignment", "cuts"}


def flags():
    """For each command, each flag with its default and choices, and each positional argument."""
    found = {}
    for command in main.COMMANDS:
        found |= _flags_of(_subcommands(main._parser(command))[command], command)
    return found


def _subcommands(parser):
    kinds = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    return kinds[0].choices if kinds else {}


def _flags_of(parser, command):
    found = {command: {}}
    positions = [a for a in parser._actions if not a.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            continue
        is_switch = action.nargs == 0
        for flag in action.option_strings or [f"argument {positions.index(action) + 1}"]:
            found[command][flag] = {
                "is_switch": is_switch,
                "required": action.required,
                "default": None if is_switch else _default(action.dest, action.default),
                "choices": list(map(str, action.choices or ())),
            }
    for name, child in _subcommands(parser).items():
        found |= _flags_of(child, f"{command} {name}")
    return found


def python_names():
    """Each public name and member, with its parameters in order if it can be called."""
    found = {}
    for name in districting.__all__:
        value = getattr(districting, name)
        found[name] = _parameters(value) if inspect.isfunction(value) else {}
        if inspect.isclass(value) and not issubclass(value, Exception):
            members = {*dir(value), *(field.name for field in dataclasses.fields(value))}
            for member in sorted(m for m in members if not m.startswith("_")):
                method = getattr(value, member, None)
                found[f"{name}.{member}"] = _parameters(method) if callable(method) else {}
    return found


def _parameters(function):
    return {
        name: {
            "position": None if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else position,
            "default": "required" if each.default is each.empty else _default(name, each.default),
        }
        for position, (name, each) in enumerate(inspect.signature(function).parameters.items())
    }


def json_fields(folder):
    """The path of every field that each command prints, as in ``districts[].weight``."""
    shutil.copytree(ROOT / "data", folder / "data")
    found = {}
    for command in JSON_COMMANDS:
        with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main.main([*shlex.split(command), "--json"]) == 0, command
        found[command] = sorted(set(_paths(json.loads(printed.getvalue()), "")))
    return found


def _paths(value, prefix):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, f"{prefix}[]")
    elif isinstance(value, dict):
        for name, item in value.items():
            yield f"{prefix}.{name}".lstrip(".")
            if name not in _KEYED_BY_DATA:
                yield from _paths(item, f"{prefix}.{name}")


def _default(name, default):
    """The value that takes effect. A radius that is left out depends on the units."""
    if name == "radius" and default is None:
        return StudyRequest(sample=True, radius=default).radius
    return _plain(default)


def _plain(value):
    """A default as a JSON value. An empty collection means the same as none."""
    if isinstance(value, list | tuple | set | frozenset | dict):
        return [_plain(part) for part in value] or None
    return value if value is None or isinstance(value, int | float) else str(value)


def record(**parts):
    """JSON with a line for each command or name."""
    sections = (
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        for title, part in parts.items()
    )
    return "{" + "\n},\n".join(sections) + "\n}}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(record(flags=flags(), python=python_names(), json=json_fields(Path(scratch))))
