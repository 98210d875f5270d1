"""What the public functions take: paths, graphs and loose keywords."""

from __future__ import annotations

from dataclasses import fields
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

from districting.core.errors import InputError

if TYPE_CHECKING:
    import networkx as nx


File: TypeAlias = str | PathLike[str]


def is_file(graph: nx.Graph | File) -> TypeGuard[File]:
    """Whether this is a path rather than a networkx graph. Anything else is refused."""
    if not isinstance(graph, str | PathLike) and not hasattr(graph, "nodes"):
        raise InputError(f"A {type(graph).__name__} is no graph. Give a networkx graph or a path.")
    return isinstance(graph, str | PathLike)


def take_fields(options: dict[str, Any], kind: type) -> dict[str, Any]:
    """Remove and return the options that are fields of a dataclass."""
    return {each.name: options.pop(each.name) for each in fields(kind) if each.name in options}
