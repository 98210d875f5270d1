"""A parser that takes its flags from declared options, and has a short and a long help."""

import argparse
import re
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from districting.cli.notation import NOTATIONS
from districting.core.errors import InputError
from districting.core.options import REQUIRED, Option, Options, options_of
from districting.planning.options import with_flags

_TYPES = {"int": int, "float": float, "file": Path}
_METAVARS = {"int": "N", "float": "N", "file": "FILE"}
_Formatter = partial(argparse.HelpFormatter, max_help_position=26)


class Parser(argparse.ArgumentParser):
    """``--help`` shows the common options and the examples; ``--help-all`` every option."""

    def __init__(self, **options: Any) -> None:
        # Abbreviations would turn every new flag into a break for somebody's script.
        super().__init__(**options, allow_abbrev=False, add_help=False, formatter_class=_Formatter)
        # A box west of Greenwich starts with a minus sign, and is a value and not a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")
        self.examples: Sequence[str] = ()
        self._groups: dict[str, Any] = {}
        self._rare = {
            self.add_argument("-h", "--help", action="help", help="Show the common options."),
            self.add_argument("--help-all", action=_HelpAll, nargs=0, help="Show every option."),
        }

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")

    def add(self, *flags: str, group: str = "", common: bool = True, **details: Any) -> None:
        """Add an argument under a heading. Only a common one is in the short help."""
        if group and group not in self._groups:
            self._groups[group] = self.add_argument_group(group)
        action = self._groups.get(group, self).add_argument(*flags, **details)
        if not common:
            self._rare.add(action)

    def add_options(
        self,
        declarations: type[Options],
        *,
        only: Collection[str] = (),
        without: Collection[str] = (),
        common: bool | None = None,
        **changes: Any,
    ) -> None:
        """Add a flag for each option that has none yet. `changes` overrule argparse's keywords."""
        for name, declared in options_of(declarations, nested=True).items():
            is_new = declared.flag not in self._option_string_actions
            if is_new and name not in without and (not only or name in only):
                is_common = declared.common if common is None else common
                details = _details(declared) | changes
                self.add(declared.flag, group=declared.group, common=is_common, **details)

    def add_output(self, meaning: str, **changes: Any) -> None:
        """Add ``-o``, which by default may be repeated, and ``--json``."""
        details = changes or {"action": "append", "default": []}
        details = {"type": Path, "metavar": "FILE", "help": meaning, **details}
        self.add("-o", "--output", group="output", **details)
        self.add("--json", group="output", action="store_true", help="Print one JSON object only.")

    def add_commands(
        self, title: str, metavar: str, summaries: Mapping[str, str]
    ) -> dict[str, Any]:
        """Add subcommands, and return their parsers. The name chosen is the argument `kind`."""
        commands = self.add_subparsers(title=title, metavar=metavar, dest="kind", required=True)
        return {
            name: commands.add_parser(name, help=summary, description=summary)
            for name, summary in summaries.items()
        }

    def format_help(self, *, everything: bool = False) -> str:
        commands = [each for each in self._actions if isinstance(each, argparse._SubParsersAction)]
        needed = [each for each in self._actions if each.required or not each.option_strings]
        usage, formatter = self._get_formatter(), self._get_formatter()
        usage.add_usage(None, needed, [], prefix="")
        formatter.add_usage(
            usage.format_help().strip() + ("" if commands else " [options]"), [], []
        )
        formatter.add_text(self.description)
        sections = {group.title: group._group_actions for group in self._action_groups}
        if commands and not everything:
            sections = {"commands": commands[0]._choices_actions}
        elif not everything:
            common = [
                each for group in sections.values() for each in group if each not in self._rare
            ]
            sections = {"common options": list(map(_brief, common))}
        for heading, actions in sections.items():
            formatter.start_section(heading)
            formatter.add_arguments(actions)
            formatter.end_section()
        lines = [formatter.format_help()]
        if self.examples:
            lines += ["examples:", *(f"  districting {example}" for example in self.examples)]
        if not everything and not commands and len(self._rare) > 2:
            lines.append(f"\n--help-all shows {len(self._rare) - 2} more options.")
        return "\n".join(lines).rstrip() + "\n"


class _HelpAll(argparse.Action):
    def __call__(self, parser: Any, *_: Any, **__: Any) -> None:
        print(parser.format_help(everything=True), end="")
        parser.exit()


def _brief(action: argparse.Action) -> argparse.Action:
    """The action with the first sentence of its help, and the first of its flags."""
    brief = copy(action)
    brief.option_strings = action.option_strings[:1]
    brief.nargs = None if action.nargs == "+" else action.nargs
    brief.help = action.help and re.split(r"(?<=\.) (?=[A-Z])", action.help)[0]
    return brief


def _details(declared: Option) -> dict[str, Any]:
    """The keywords of `add_argument` for an option."""
    notation = NOTATIONS.get(declared.name, {})
    sentences = [with_flags(declared.help), notation.get("help", "")]
    details: dict[str, Any] = {"dest": declared.name}
    if declared.kind == "bool":
        details["action"] = "store_false" if declared.default else "store_true"
        if declared.default:
            sentences[0] = f"Switch off: {sentences[0][0].lower()}{sentences[0][1:]}"
    else:
        unit = {"%": "percent"}.get(declared.unit, declared.unit).upper()
        details["metavar"] = declared.metavar or unit or _METAVARS.get(declared.kind, "NAME")
        details["type"] = _TYPES.get(declared.kind)
        if declared.default is REQUIRED:
            details["required"] = True
        elif declared.default not in (None, (), {}):
            details["default"] = declared.default
        if declared.many:
            details |= {"nargs": "+", "action": "extend"}
        if declared.choices:
            details["choices"] = list(map(str, declared.choices))
            sentences.append(f"One of: {', '.join(declared.choices)}.")
        sentences.append(declared.default_sentence)
    return details | notation | {"help": " ".join(filter(None, sentences)).replace("%", "%%")}
