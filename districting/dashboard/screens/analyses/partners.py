"""The Backup partners page: partners on the study, or a b-matching of any graph."""

from pathlib import Path
from typing import Unpack

import streamlit as st

from districting.dashboard.screens.analyses.controls import (
    SiteChoice,
    ask_count,
    ask_seed,
    ask_sites,
)
from districting.dashboard.screens.analyses.page import show_page
from districting.dashboard.screens.analyses.topic import Question, Topic
from districting.dashboard.state.work import Work
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.layout import kept
from districting.formats.b_matchings import read_b_matching
from districting.formats.generators.b_matching import random_b_matching
from districting.matching.capacitated.options import Method, Settings
from districting.planning.analyses.analysis import Analysis
from districting.planning.analyses.graphs import GraphAnswer, answer_b_matching
from districting.planning.analyses.options import DEFAULT_PARTNERS, Solving
from districting.planning.analyses.partners import MOST_PARTNERS, MOST_SITES, find_partners


def show_screen(workspace: Workspace) -> None:
    show_page(workspace, _TOPIC)


def _ask_study(work: Work) -> Question:
    choice = ask_sites(work, "partners", MOST_SITES)
    return Question(_on_study, (choice, _ask_b()), choice.plan)


def _ask_b() -> int:
    return ask_count("Partners each", "partners_b", DEFAULT_PARTNERS, least=1, most=MOST_PARTNERS)


def _ask_file(workspace: Workspace, path: Path) -> Question:
    if ".tsp" not in map(str.lower, path.suffixes):
        return Question(_on_file, (path, None, None))
    b, hint = _ask_b(), "How many times an edge may be used."
    capacity = ask_count("Capacity", "partners_capacity", 1, least=1, most=1_000, hint=hint)
    return Question(_on_file, (path, b, capacity))


def _ask_bidirected() -> bool:
    return st.selectbox(
        "Graph",
        (False, True),
        format_func=("Undirected", "Bidirected").__getitem__,
        help="In a bidirected graph, each end of an edge adds to its vertex or takes from it.",
        width=160,
        **kept("partners_bidirected"),
    )


def _ask_generated() -> Question:
    vertices = ask_count("Vertices", "partners_vertices", 30, least=2, most=1_000)
    density = ask_count("Density %", "partners_density", 50, least=1, most=100)
    given = vertices, density / 100, _ask_bidirected(), ask_seed("partners")
    return Question(_on_generated, given)


def _on_study(choice: SiteChoice, b: int, **solving: Unpack[Solving]) -> Analysis:
    return find_partners(choice.sites(), b, **solving)


def _on_file(
    path: Path, b: int | None, capacity: int | None, **solving: Unpack[Solving]
) -> GraphAnswer:
    problem = read_b_matching(path, b=b, capacity=capacity)
    return answer_b_matching(problem, path.stem, **solving)


def _on_generated(
    vertices: int, density: float, bidirected: bool, graph_seed: int, **solving: Unpack[Solving]
) -> GraphAnswer:
    problem = random_b_matching(vertices, density, bidirected=bidirected, seed=graph_seed)
    return answer_b_matching(problem, "random graph", **solving)


_TOPIC = Topic(
    key="partners",
    title="Backup partners",
    problem="a minimum-cost b-matching",
    explanation="Who should back up whom, if every post or hot spot is to have the same number of "
    "partners? This finds the mutual pairs with the least street distance in all.",
    action="Find partners",
    file_kinds="A TSPLIB file (.tsp), or a b-matching file with demands and edges or a matrix",
    methods=tuple(Method),
    tuning=Settings,
    on_study=_ask_study,
    on_file=_ask_file,
    on_generated=_ask_generated,
)
