"""The Backbone page: a resilient network on the study, or a conflict-free tree of any graph."""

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
from districting.dashboard.widgets.files import upload_box
from districting.formats.conflict_trees import read_conflict_problem
from districting.formats.generators.conflicts import random_conflict_problem
from districting.planning.analyses.analysis import Analysis
from districting.planning.analyses.backbone import MOST_SITES, find_backbone
from districting.planning.analyses.graphs import GraphAnswer, answer_tree
from districting.planning.analyses.options import Solving
from districting.trees.options import Method

_CONFLICTS = "conflicts"


def show_screen(workspace: Workspace) -> None:
    show_page(workspace, _TOPIC)


def _ask_study(work: Work) -> Question:
    choice = ask_sites(work, "backbone", MOST_SITES)
    return Question(_on_study, (choice,), choice.plan)


def _ask_file(workspace: Workspace, path: Path) -> Question | str:
    if {".csv", ".tsv"}.isdisjoint(map(str.lower, path.suffixes)):
        return Question(_on_file, (path, None))
    with st.popover("Conflicts", icon=":material/upload:"):
        upload_box(workspace, _CONFLICTS, "A CSV with the columns u1, v1, u2 and v2")
    conflicts = workspace.uploads.files(_CONFLICTS)
    if not conflicts:
        return "A table of edges needs its table of conflicts. Add it under Conflicts."
    return Question(_on_file, (path, conflicts[-1]), version=workspace.uploads.versions[_CONFLICTS])


def _ask_generated() -> Question:
    sizes = (
        ask_count("Vertices", "backbone_vertices", 25, least=2, most=2_000),
        ask_count("Edges", "backbone_edges", 60, least=1, most=20_000),
        ask_count("Conflicts", "backbone_conflicts", 70, most=1_000_000),
    )
    return Question(_on_generated, (sizes, ask_seed("backbone")))


def _on_study(choice: SiteChoice, **solving: Unpack[Solving]) -> Analysis:
    return find_backbone(choice.sites(), compare_bounds=True, **solving)


def _on_file(path: Path, conflicts: Path | None, **solving: Unpack[Solving]) -> GraphAnswer:
    return answer_tree(read_conflict_problem(path, conflicts), path.stem, **solving)


def _on_generated(
    sizes: tuple[int, int, int], graph_seed: int, **solving: Unpack[Solving]
) -> GraphAnswer:
    return answer_tree(random_conflict_problem(*sizes, seed=graph_seed), "random graph", **solving)


_TOPIC = Topic(
    key="backbone",
    title="Resilient backbone",
    problem="a spanning tree under conflicts",
    explanation="What is the shortest network that links all the places, so that no one street "
    "closure cuts two of its links? Two links conflict if their routes share a street segment, "
    "and the plain tree beside the answer shows what avoiding that costs.",
    action="Find the backbone",
    file_kinds="A .gcc or .cms file, or a CSV of edges with the columns u, v and cost",
    methods=tuple(Method),
    on_study=_ask_study,
    on_file=_ask_file,
    on_generated=_ask_generated,
)
