"""Read and write instance files in every format that we know."""

import re
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from districting.core.errors import InputError
from districting.core.instance import Instance
from districting.formats.graphml import graphml_text, parse_graphml
from districting.formats.json_graphs import adjacency_text, json_text, parse_json_graph
from districting.formats.metis import metis_text, parse_metis
from districting.formats.text import Lines
from districting.formats.thesis import parse_thesis, thesis_text
from districting.tables.source import in_file, packed
from districting.tables.text import read_text

# The first suffix that fits is taken.
WRITERS: dict[str, Callable[[Instance], str]] = {
    ".in": thesis_text,
    ".nx.json": adjacency_text,
    ".json": json_text,
    ".graphml": graphml_text,
    ".graph": metis_text,
    ".metis": metis_text,
}

_SURROGATE = re.compile("[\ud800-\udfff]")


def read_instance(path: str | PathLike[str], *, weight_attribute: str | None = None) -> Instance:
    """Read an instance from a ``.in``, JSON, GraphML or METIS file, gzipped or not.

    The format is told from the content. An instance is named after its file unless that holds a
    name.

    Parameters
    ----------
    weight_attribute
        The vertex attribute or column that holds the weights, if it is not "weight".
    """
    path = Path(path)
    text = read_text(path)
    with in_file(path):
        instance = _parser_for(text, path)(text, path, weight_attribute)
        if _SURROGATE.search("".join([instance.name, *instance.ids])):
            raise InputError("A name holds a broken \\u escape. Save the file as UTF-8.")
    return replace(instance, name=_stem(path)) if instance.name == Instance.name else instance


def _parser_for(text: str, path: Path) -> Callable[[str, Path, str | None], Instance]:
    opening = re.search(r"\S", text)
    if opening is None:
        raise InputError("The file is empty. Check that it was saved.")
    suffix = _suffix(path)
    if opening[0] in "{[":
        return parse_json_graph
    if opening[0] == "<":
        return parse_graphml
    lines = Lines(text, path)
    first = lines.take("its header")
    if first[0].lower() == "nnodes" or first[-1].lower() == "graph" or suffix == ".in":
        return parse_thesis
    if all(field.isdigit() for field in first) or suffix in (".graph", ".metis"):
        return parse_metis
    raise lines.error(
        "This does not begin like an instance. Give a .in file (which starts with 'nnodes nedges "
        "type'), JSON, GraphML or a METIS graph, or make one with 'districting build'."
    )


def check_instance_path(path: str | PathLike[str]) -> None:
    """Refuse a file name that names no format, before any long work is done for it."""
    if _suffix(Path(path)) is None:
        raise InputError(
            f"The name does not say which format to write. End it with one of {', '.join(WRITERS)}"
            ", and add .gz to compress it.",
            file=path,
        )


def instance_bytes(instance: Instance, path: str | PathLike[str]) -> bytes:
    """The content of an instance file, in the format that the end of `path` names."""
    check_instance_path(path)
    content = WRITERS[str(_suffix(Path(path)))](instance).encode(errors="replace")
    return packed(content, Path(path))


def _suffix(path: Path) -> str | None:
    name = path.name.lower().removesuffix(".gz")
    return next((suffix for suffix in WRITERS if name.endswith(suffix)), None)


def _stem(path: Path) -> str:
    return (
        re.sub(r"(\.nx(?=\.json))?\.\w+(\.gz)?$", "", path.name, flags=re.IGNORECASE) or path.name
    )
