"""What the public functions take: paths and graphs, and the words for their parameters."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Mapping
from dataclasses import fields
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard, TypeVar

from districting.core.errors import InputError, spell
from districting.core.options import Option, Options, options_of

if TYPE_CHECKING:
    import networkx as nx


File: TypeAlias = str | PathLike[str]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SHARED = {
    "study": "The area with its workload, from `build` or `open_study`.",
    "weight_attribute": "The edge attribute of a networkx graph that holds the weight or cost.",
    "of": "A plan, for its districts' posts; or a study, for its heaviest hot spots.",
    "on_progress": "Called now and then with the stage, the seconds, the best value and the bound.",
}


def with_options(
    *declarations: type[Options], without: Collection[str] = ()
) -> Callable[[_Function], _Function]:
    """Say which declared options a function takes, and add their help to its docstring.

    The docstring ends with its own Parameters, if it has any; what it says there comes first.
    """

    def document(function: Any) -> Any:
        declared = {n: o for of in declarations for n, o in options_of(of, nested=True).items()}
        declared = {name: each for name, each in declared.items() if name not in without}
        texts = _SHARED | {name: described(each) for name, each in declared.items()}
        text = inspect.getdoc(function) or ""
        if "\nParameters\n" not in text:
            text += "\n\nParameters\n----------"
        for name in inspect.signature(function).parameters:
            if name in texts and name not in documented_parameters(text):
                lines = textwrap.wrap(texts[name], 92, break_on_hyphens=False)
                text += "\n    ".join([f"\n{name}", *lines])
        function.__doc__, function.declared = text, declared
        return function

    return document


def documented_parameters(docstring: str) -> list[str]:
    lines = docstring.partition("\nParameters\n----------\n")[2]
    return [name for line in re.findall(r"^\w.*", lines, re.MULTILINE) for name in line.split(", ")]


def described(declared: Option) -> str:
    allowed = declared.allowed and f"{declared.allowed[0].upper()}{declared.allowed[1:]}."
    default = declared.placeholder and declared.default_sentence
    return " ".join(filter(None, [spell(declared.help), allowed, default]))


def is_file(graph: nx.Graph | File) -> TypeGuard[File]:
    """Whether this is a path rather than a networkx graph. Anything else is refused."""
    if not isinstance(graph, str | PathLike) and not hasattr(graph, "nodes"):
        raise InputError(f"A {type(graph).__name__} is no graph. Give a networkx graph or a path.")
    return isinstance(graph, str | PathLike)


def take_fields(values: Mapping[str, Any], kind: type) -> dict[str, Any]:
    """The values that are fields of a dataclass."""
    return {each.name: values[each.name] for each in fields(kind) if each.name in values}
