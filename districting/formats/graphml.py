"""GraphML, as networkx, osmnx, igraph and Gephi write it."""

import html
import re
from pathlib import Path
from xml.parsers import expat

from districting.core.errors import InputError
from districting.core.instance import Instance
from districting.formats.networkx_graphs import Edge, Vertex, assemble, vertex_attributes
from districting.formats.text import excerpt

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_KEPT_SPACE = {ord(space): f"&#{ord(space)};" for space in "\t\n\r"}


def parse_graphml(text: str, path: Path, weight_attribute: str | None) -> Instance:
    """Parse a file of one graph. Directions and edge attributes are passed over."""
    reader = _Reader(path)
    reader.read(text)
    return assemble(reader.vertices, reader.edges, weight_attribute, path=path)


class _Reader:
    """Collects vertices and edges with their lines, which a tree of elements would not keep."""

    def __init__(self, path: Path) -> None:
        self.vertices: list[Vertex] = []
        self.edges: list[Edge] = []
        self._path = path
        self._open: list[str] = []
        self._has_graph = False
        self._names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._attributes: dict[str, str] = {}
        self._name: str | None = None
        self._characters: list[str] = []
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters.append
        self._parser.EntityDeclHandler = self._refuse_entity

    def read(self, text: str) -> None:
        # XML forbids blank lines before its declaration, but pasting often leaves some.
        body = text.lstrip()
        self._lines_skipped = text.count("\n", 0, len(text) - len(body))
        try:
            self._parser.Parse(body, True)
        except expat.ExpatError as error:
            raise self._error(
                f"This is not valid XML: {expat.ErrorString(error.code)}. "
                "Correct it, or copy the whole file again."
            ) from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        parent = self._open[-1] if self._open else None
        self._open.append(tag)
        self._characters.clear()
        if parent is None and tag != "graphml":
            raise self._error(
                f"This XML is {excerpt(tag)}, not GraphML. To make an instance from a map, "
                "use 'districting build'."
            )
        if tag == "hyperedge" or (tag == "graph" and self._has_graph):
            raise self._error("The file has several graphs or a hyperedge. Save one plain graph.")
        match parent, tag:
            case "graphml", "graph":
                self._has_graph = True
            case "graphml", "key":
                self._name = None
                if attributes.get("for", "all") in ("node", "all"):
                    key = self._required(attributes, "id")
                    self._name = self._names[key] = attributes.get("attr.name", key)
            case "graph", "node":
                self._attributes = dict(self._defaults)
                id_ = self._required(attributes, "id")
                self.vertices.append(Vertex(id_, self._attributes, self._line))
            case "graph", "edge":
                tail, head = (self._required(attributes, end) for end in ("source", "target"))
                self.edges.append(Edge(tail, head, self._line))
            case "node", "data":
                key = self._required(attributes, "key")
                self._name = self._names.get(key, key)

    def _end(self, _tag: str) -> None:
        place = self._open[-2:]
        if self._name is not None and place in (["node", "data"], ["key", "default"]):
            values = self._attributes if place[0] == "node" else self._defaults
            values[self._name] = "".join(self._characters).strip()
        self._open.pop()

    def _required(self, attributes: dict[str, str], name: str) -> str:
        if name not in attributes:
            raise self._error(f"The <{self._open[-1]}> has no {name!r}. Add it.")
        return attributes[name]

    def _refuse_entity(self, *_: object) -> None:
        raise self._error("The file declares XML entities, which are unsafe. Remove its DOCTYPE.")

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._lines_skipped

    def _error(self, message: str) -> InputError:
        return InputError(message, file=self._path, line=self._line)


def graphml_text(instance: Instance) -> str:
    """Write GraphML with the vertex attributes weight, x and y."""
    for id_ in filter(_NOT_IN_XML.search, instance.ids):
        raise InputError(f"GraphML cannot hold the vertex id {excerpt(id_)}. Write .json instead.")
    ids = [html.escape(id_).translate(_KEPT_SPACE) for id_ in instance.ids]
    vertices = vertex_attributes(instance)
    rows = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
    ]
    for name in vertices[0]:
        kind = "long" if name == "weight" else "double"
        rows.append(f'<key id="{name}" for="node" attr.name="{name}" attr.type="{kind}"/>')
    rows.append('<graph edgedefault="undirected">')
    for id_, attributes in zip(ids, vertices, strict=True):
        data = "".join(f'<data key="{name}">{value}</data>' for name, value in attributes.items())
        rows.append(f'<node id="{id_}">{data}</node>')
    for tail, head in instance.graph.edges.tolist():
        rows.append(f'<edge source="{ids[tail]}" target="{ids[head]}"/>')
    return "\n".join([*rows, "</graph>", "</graphml>", ""])
