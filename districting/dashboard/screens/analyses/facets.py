"""The facets of a small graph's connected matching polytope, each drawn on the graph."""

import json
from typing import Any

import networkx as nx
import numpy as np
import streamlit as st
from markupsafe import Markup

from districting.core.errors import InputError
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.files import look_once, offer_file, upload_box
from districting.dashboard.widgets.layout import (
    INK,
    kept,
    show,
    show_heading,
    show_notice,
    show_picture,
    show_problem,
)
from districting.formats.connected_matchings import read_edges
from districting.maps.panels import table_html
from districting.matching.polytope.facets import MOST_EDGES, Facet, Polytope, polytope
from districting.planning.measures.tables import Table

_Edges = list[tuple[str, str]]

_EXAMPLE = "a-b b-c c-d d-e e-a c-f f-g g-h"
_SIDE, _MARGIN = 600, 40
_COLOURS = {1: "#2f7fd0", 0: INK, -1: "#d9730d"}


def show_facets(workspace: Workspace, controls: Any, picture: Any, panel: Any) -> None:
    with panel:
        show_heading("Facets", "of the connected matching polytope")
        st.caption(
            "The inequalities that together describe all the connected matchings of a graph of up "
            f"to {MOST_EDGES} edges. Each is checked in exact arithmetic."
        )
        upload_box(workspace, "facets", "Type the edges above, or add an STP file or a CSV of them")
        show_problem(workspace)
    path = workspace.uploads.data_set("facets")
    st.session_state.setdefault("facet_edges", _EXAMPLE)
    text = controls.text_input("Edges", disabled=bool(path), width=380, **kept("facet_edges"))

    def find() -> tuple[_Edges, Polytope]:
        ids, ends = read_edges(path) if path else _typed(text)
        return [(str(ids[u]), str(ids[v])) for u, v in ends], polytope(len(ids), ends)

    with panel:
        found = look_once(workspace, "facets", (text, workspace.uploads.versions["facets"]), find)
    if found is None:
        return
    edges, whole = found
    with controls:
        family = st.selectbox(
            "Family", [*whole.families][::-1], format_func=str.capitalize, width=190
        )
        facets = {_written(edges, each): each for each in whole.facets if each.family == family}
        chosen = st.selectbox("Facet", facets)
    with picture:
        show_picture(_drawing(edges, facets[chosen]), chosen, "facet")
    with panel:
        show_notice("good", chosen, f"Family: {family}")
        rows = [(name.capitalize(), f"{count:,}") for name, count in whole.families.items()]
        show(table_html(Table(("Family", "Facets"), (*rows, ("All", f"{len(whole.facets):,}")))))
        st.caption(f"Dimension {whole.dimension}, with {whole.vertices:,} connected matchings.")
        offer_file("JSON", lambda: json.dumps(whole.to_json()), "facets.json", "application/json")


def _typed(text: str) -> tuple[list[str], list[tuple[int, int]]]:
    pairs = [word.split("-") for word in text.replace(",", " ").split()]
    for pair in pairs:
        if len(pair) != 2 or not all(pair):
            raise InputError(f"{'-'.join(pair)!r} is not an edge. Write each as in a-b.")
    ids = list(dict.fromkeys(name for pair in pairs for name in pair))
    return ids, [(ids.index(u), ids.index(v)) for u, v in pairs]


def _written(edges: _Edges, facet: Facet) -> str:
    terms = [
        f"{'+' if a > 0 else '−'} {abs(a) if abs(a) > 1 else ''}x({u},{v})"
        for a, (u, v) in sorted(zip(facet.coefficients, edges, strict=True), key=lambda t: t[0] < 0)
        if a
    ]
    return f"{' '.join(terms).removeprefix('+ ')} ≤ {facet.rhs}"


def _drawing(edges: _Edges, facet: Facet) -> str:
    graph = nx.Graph(edges)
    places = (nx.kamada_kawai_layout if nx.is_connected(graph) else nx.circular_layout)(graph)
    at = {name: _SIDE / 2 + xy * (_SIDE / 2 - _MARGIN) for name, xy in places.items()}
    line = Markup(
        '<path d="M{:.0f} {:.0f}L{:.0f} {:.0f}" stroke="{}" stroke-width="{}" '
        'stroke-dasharray="{}"/>'
    )
    label = Markup(
        '<circle cx="{0:.0f}" cy="{1:.0f}" r="15" fill="{2}" stroke="{3}"/>'
        '<text x="{0:.0f}" y="{1:.0f}" dy="5" fill="{4}">{5}</text>'
    )
    lines, labels = [], [label.format(*xy, "#fff", INK, "#1c2430", name) for name, xy in at.items()]
    for position, ((u, v), a) in enumerate(zip(edges, facet.coefficients, strict=True)):
        colour = _COLOURS[int(np.sign(a))]
        lines.append(line.format(*at[u], *at[v], colour, 5 if a else 1, "9 6" if a < 0 else "none"))
        if a:
            # Off the middle, where edges tend to cross, and apart from a parallel edge's label.
            twins = sum({u, v} == set(other) for other in edges[:position])
            first, second = (at[name] for name in sorted((u, v)))
            xy = first + (0.44 + 0.2 * twins) * (second - first)
            labels.append(label.format(*xy, colour, colour, "#fff", f"{a:+}"))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_SIDE} {_SIDE}" font-size="15" '
        f'font-family="sans-serif" text-anchor="middle">{"".join(lines + labels)}</svg>'
    )
