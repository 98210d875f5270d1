#!/usr/bin/env python3
"""Write the reference pages from the declarations and the docstrings: ``scripts/reference.py``."""

import argparse
import dataclasses
import inspect
import re
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import districting  # noqa: E402
from districting.api.arguments import described  # noqa: E402
from districting.cli import main  # noqa: E402
from districting.planning.options import find_option  # noqa: E402

_MADE = "<!-- Written by scripts/reference.py. Change the declarations, and run it again. -->"


def pages() -> dict[Path, str]:
    parts = {"reference-options.md": _options(), "reference-python.md": _python()}
    return {ROOT / "docs" / name: "\n\n".join([_MADE, *of]) + "\n" for name, of in parts.items()}


def _options() -> Iterator[str]:
    commands = dict(leaf for name in main.COMMANDS for leaf in _leaves(main._parser(name), name))
    takers = defaultdict(list)
    for command, parser in commands.items():
        for group in parser._action_groups:
            for action in group._group_actions:
                if not action.dest.startswith("help"):
                    takers[group.title, _row(action)].append(command)
    shared: dict[str, Any] = defaultdict(lambda: defaultdict(list))
    own = defaultdict(list)
    for (group, row), names in takers.items():
        if len(names) > 1 and group not in ("options", "positional arguments"):
            shared[group][tuple(names)].append(row)
        else:
            for name in names:
                own[name].append(row)
    yield "# Options"
    yield "Each flag, with its keyword in [Python](reference-python.md)."
    for group, tables in shared.items():
        heading, _, remark = group.removesuffix(")").partition(" (")
        yield f"## {heading.capitalize()}"
        yield from [f"{remark[0].upper()}{remark[1:]}."] if remark else []
        usual = max(tables, key=lambda names: len(tables[names]))
        yield f"For {_listed(usual)}{', unless a row names others' * (len(tables) > 1)}."
        yield _table(
            [
                row if names == usual else f"{row[:-1]}For {_listed(names)}. |"
                for names, rows in tables.items()
                for row in rows
            ]
        )
    for command, parser in commands.items():
        yield f"## `{command}`"
        yield f"{parser.description} As in `districting {parser.examples[0]}`."
        yield from [_table(own[command])] if own[command] else []


def _leaves(parser: Any, path: str, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """The commands that begin with these words, with their parsers."""
    kinds = [each for each in parser._actions if isinstance(each, argparse._SubParsersAction)]
    if not kinds:
        yield path, parser
    elif depth == 0:
        yield from _leaves(kinds[0].choices[path], path, 1)
    else:
        for name, child in kinds[0].choices.items():
            yield from _leaves(child, f"{path} {name}", depth + 1)


def _row(action: argparse.Action) -> str:
    value = "" if action.nargs == 0 else action.metavar or action.dest.upper()
    value = " ".join(value) if isinstance(value, tuple) else value + "..." * (action.nargs == "+")
    flag = f"{', '.join(action.option_strings)} {value}".strip()
    declared = find_option(action.dest)
    is_keyword = action.option_strings and any(action.dest in each for each in _KEYWORDS)
    keyword = f"`{action.dest}`" if is_keyword else ""
    if keyword and declared is not None and declared.default is True:
        keyword = f"`{action.dest}=False`"
    meaning = (action.help or "").replace("%%", "%").replace("*", r"\*")
    cells = (f"`{flag}`", keyword, meaning)
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _listed(commands: tuple[str, ...]) -> str:
    return ", ".join(f"`{command}`" for command in commands)


def _table(rows: list[str]) -> str:
    return "\n".join(["| Flag | Keyword | Meaning |", "|---|---|---|", *rows])


def _python() -> Iterator[str]:
    yield "# Python reference"
    yield "A keyword that is not explained here is among the [options](reference-options.md)."
    for name, value in sorted(_PUBLIC.items(), key=lambda item: inspect.isclass(item[1])):
        yield f"## `{name}`"
        if inspect.isfunction(value):
            yield from _function(value, name)
            continue
        yield from _docstring(value)
        if dataclasses.is_dataclass(value):
            names = [f"`{each.name}`" for each in dataclasses.fields(value) if each.name[0] != "_"]
            yield from [f"Fields: {', '.join(names)}."] if names else []
        members = {key: each for key, each in vars(value).items() if not key.startswith("_")}
        properties = [
            f"- `{key}`: {' '.join(_docstring(each))}"
            for key, each in members.items()
            if isinstance(each, property)
        ]
        yield from ["\n".join(properties)] if properties else []
        for key, each in members.items():
            if inspect.isfunction(each):
                yield f"### `{name}.{key}`"
                yield from _function(each, key)


def _function(function: Any, name: str) -> Iterator[str]:
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    call = f"{name}{inspect.Signature(bare)} -> {signature.return_annotation}"
    lines = textwrap.fill(call, 96, subsequent_indent="    ", break_on_hyphens=False)
    yield f"```text\n{lines}\n```"
    yield from _docstring(function)


def _docstring(value: Any) -> Iterator[str]:
    """The paragraphs, and then a list of the parameters that the page of options lacks."""
    text = (inspect.getdoc(value) or "").replace("``", "`")
    prose, *entries = re.split(r"\n(?:Parameters|Attributes)\n-+\n", text)
    yield from filter(None, (" ".join(part.split()) for part in prose.split("\n\n")))
    declared = {described(each) for each in getattr(value, "declared", {}).values()}
    found = re.findall(r"^(\w.*)\n((?: +.*\n?)+)", "".join(entries), re.MULTILINE)
    meanings = {names: " ".join(meaning.split()) for names, meaning in found}
    if listed := [f"- `{names}`: {to}" for names, to in meanings.items() if to not in declared]:
        yield "\n".join(listed)


_PUBLIC = {name: getattr(districting, name) for name in districting.__all__}
_KEYWORDS = [
    inspect.signature(each).parameters
    for each in (*_PUBLIC.values(), districting.Plan.save)
    if inspect.isfunction(each)
]

if __name__ == "__main__":
    for path, page in pages().items():
        path.write_text(page, encoding="utf-8")
