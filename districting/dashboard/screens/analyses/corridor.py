"""The Foot patrol page: a corridor on the study, or a connected matching of any graph."""

from pathlib import Path
from typing import Unpack

import streamlit as st

from districting.dashboard.screens.analyses.controls import ask_count, ask_seed
from districting.dashboard.screens.analyses.facets import show_facets
from districting.dashboard.screens.analyses.page import show_page
from districting.dashboard.screens.analyses.topic import Question, Topic
from districting.dashboard.state.work import Work
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.layout import kept
from districting.formats.connected_matchings import read_connected_matching
from districting.formats.generators.gnp import random_gnp
from districting.matching.connected.options import Method
from districting.planning.analyses.corridor import find_corridor, usual_team_cost
from districting.planning.analyses.graphs import GraphAnswer, answer_connected_matching
from districting.planning.analyses.options import Solving
from districting.planning.measures.workload import workload_unit


def show_screen(workspace: Workspace) -> None:
    show_page(workspace, _TOPIC)


def _ask_study(work: Work) -> Question:
    unit = workload_unit(work.study)
    usual = usual_team_cost(work.study) / unit.weight
    cost = st.number_input(
        "Cost of a team",
        min_value=0.0,
        value=usual,
        step=usual / 10 or 1.0,
        format="%g",
        help="The workload that a team's two corners must have for it to pay. A lower cost gives "
        "a longer corridor, and takes longer to prove.",
        width=170,
        # Other data has other workloads, so it starts from a cost of its own.
        **kept(f"corridor_cost {usual}"),
    )
    return Question(find_corridor, (work.study, round(cost * unit.weight)))


def _ask_generated() -> Question:
    vertices = ask_count("Vertices", "corridor_vertices", 80, least=2, most=5_000)
    chance = st.number_input(
        "Chance of an edge %",
        0.0,
        100.0,
        4.0,
        step=1.0,
        format="%g",
        width=160,
        **kept("corridor_chance"),
    )
    weights = st.selectbox(
        "Weights",
        ("uniform", "gaussian"),
        format_func=str.capitalize,
        width=140,
        **kept("corridor_weights"),
    )
    return Question(_on_generated, (vertices, chance / 100, weights, ask_seed("corridor")))


def _on_file(path: Path, **solving: Unpack[Solving]) -> GraphAnswer:
    return answer_connected_matching(read_connected_matching(path), path.stem, **solving)


def _on_generated(
    vertices: int, chance: float, weights: str, graph_seed: int, **solving: Unpack[Solving]
) -> GraphAnswer:
    problem = random_gnp(vertices, chance, weights, seed=graph_seed)
    return answer_connected_matching(problem, "random graph", **solving)


_TOPIC = Topic(
    key="corridor",
    title="Foot-patrol corridor",
    problem="a weighted connected matching",
    explanation="Where should foot teams walk, if each takes one street segment, no two share a "
    "corner, and their corners form one connected zone? A segment is worth the workload at its "
    "corners less the cost of a team, and this finds the corridor that is worth the most.",
    action="Find the corridor",
    file_kinds="A SteinLib STP file, or a CSV of edges with the columns u, v and weight",
    methods=tuple(Method),
    on_study=_ask_study,
    on_file=lambda _, path: Question(_on_file, (path,)),
    on_generated=_ask_generated,
    others={"A tiny graph's facets": show_facets},
)
