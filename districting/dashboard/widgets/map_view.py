"""Maps in the page. They keep their view from run to run, and report edits made on them."""

import json
import secrets
from collections.abc import Callable, Hashable
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary, ref

import streamlit as st

from districting.dashboard.state.editing import take_actions
from districting.dashboard.state.workspace import Workspace
from districting.maps.answers import ANSWER_LAYERS
from districting.maps.assets import map_script
from districting.maps.basemap import basemap
from districting.maps.ground import ground_data
from districting.maps.scene import PLAN_LAYERS, STUDY_LAYERS, scene_data
from districting.maps.small_map import small_map_html
from districting.planning.measures.wording import long_unit
from districting.planning.plans.plan import Plan
from districting.planning.rules.rules import Rules
from districting.planning.study.study import Study

FULL_HEIGHT = "var(--full-height)"


@cache
def asset(name: str) -> str:
    return (Path(__file__).parents[1] / "assets" / name).read_text(encoding="utf-8")


_supply = st.components.v2.component(
    "districting_supply",
    js="\n".join([map_script(), asset("editor.js"), asset("answers.js"), asset("supply.js")]),
    isolate_styles=False,
)
_map = st.components.v2.component(
    "districting_map",
    html='<div class="map-frame">\n</div>',
    js=asset("map_view.js"),
    isolate_styles=False,
)
_guard = st.components.v2.component(
    "districting_guard",
    js="""export default function ({ data }) {
      window.onbeforeunload = data ? (event) => event.preventDefault() : null;
    }""",
)
# Streamlit's own HTML element strips SVG.
_figure = st.components.v2.component(
    "districting_figure",
    html='<div class="figure-frame">\n</div>',
    js="""export default function ({ parentElement, data }) {
      parentElement.querySelector(".figure-frame").innerHTML = data.html;
    }""",
    isolate_styles=False,
)

# Studies and plans never change, so what is drawn of one holds for as long as it lives.
_drawings = WeakKeyDictionary[Plan | Study, dict[Hashable, dict[str, Any]]]()


def _drawn(subject: Plan | Study, key: Hashable, draw: Callable[[], dict[str, Any]]) -> Any:
    known, key = _drawings.setdefault(subject, {}), (key, long_unit())
    if key not in known:
        known.setdefault(key, draw() | {"key": secrets.token_hex(8)})
    return known[key]


def ground_of(study: Study) -> dict[str, Any]:
    """A study as the browser takes it. A job can call this first, to spare the page the wait."""
    # As finished text it is smaller, and costs each run of the page next to nothing.
    return _drawn(
        study, "ground", lambda: {"text": json.dumps(ground_data(study), separators=(",", ":"))}
    )


def scene_of(
    subject: Plan | Study, beside: Plan | None = None, rules: Rules | None = None
) -> dict[str, Any]:
    """As `ground_of`, for a plan or for a study with no plan on it."""
    plan = subject if isinstance(subject, Plan) else None
    rules = None if plan is not None and rules == plan.rules else rules or None
    return _drawn(subject, (beside and ref(beside), rules), lambda: scene_data(plan, beside, rules))


def supply_ground(study: Study) -> None:
    """Give the browser what every map of this study needs. Call it once in each run."""
    _supply(key="supply", data={"ground": ground_of(study), "basemap": basemap()})


def guard_tab(is_at_risk: bool) -> None:
    """Have the browser ask before it closes a tab whose work is not saved."""
    _guard(key="guard", data=is_at_risk)


def show_map(
    subject: Plan | Study,
    *,
    key: str,
    beside: Plan | None = None,
    height: str = FULL_HEIGHT,
    linked: str | None = None,
) -> None:
    """Draw a plan, or a study's workload. Maps with the same `linked` name move together."""
    _map(
        key=key, data=_map_data(subject, beside, height, linked or key) | {"isLinked": bool(linked)}
    )


def show_small_map(plan: Plan) -> None:
    _figure(data=_drawn(plan, "small", lambda: {"html": str(small_map_html(plan))}))


def show_answer(
    study: Study, scene: dict[str, Any], *, key: str, memory: str, is_graph: bool, height: str
) -> None:
    """Draw the answer of an analysis. Those with the same `memory` move together."""
    data = _map_data(study, None, height, memory) | {"scene": scene, "shown": ANSWER_LAYERS}
    _map(key=key, data=data | {"view": "graph" if is_graph else "answer"})


def show_editor(workspace: Workspace, *, draws_rules: bool) -> None:
    """Draw the plan in hand, with the tools that change it."""
    work, history = workspace.work, workspace.work.history
    data = _map_data(work.plan or work.study, work.today, FULL_HEIGHT, "editor", work.rules)
    data["shown"] = PLAN_LAYERS
    data["editing"] = {
        "handled": workspace.handled,
        "canUndo": history is not None and history.can_undo,
        "canRedo": history is not None and history.can_redo,
        "drawsRules": draws_rules,
        "isBusy": workspace.job is not None,
    }

    def on_actions() -> None:
        take_actions(workspace, st.session_state["editor"].get("actions") or ())

    _map(key="editor", data=data, on_actions_change=on_actions)


def _map_data(
    subject: Plan | Study, beside: Plan | None, height: str, memory: str, rules: Rules | None = None
) -> dict[str, Any]:
    study = subject.study if isinstance(subject, Plan) else subject
    return {
        "ground": ground_of(study)["key"],
        "scene": scene_of(subject, beside, rules),
        "height": height,
        "memory": memory,
        "shown": STUDY_LAYERS if subject is study else PLAN_LAYERS,
    }
