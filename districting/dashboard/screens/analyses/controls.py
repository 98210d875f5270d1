"""The controls that more than one analysis page has."""

from dataclasses import dataclass

import streamlit as st

from districting.dashboard.state.workspace import Work
from districting.dashboard.widgets.layout import kept
from districting.planning.analyses.options import DEFAULT_HOT_SPOTS
from districting.planning.analyses.sites import Sites, hot_spots_of, posts_of
from districting.planning.plans.plan import Plan
from districting.planning.study.study import Study

_HOT_SPOTS = "Hot spots"


@dataclass(frozen=True)
class SiteChoice:
    """A plan's posts, or without a plan that many hot spots."""

    study: Study
    plan: Plan | None
    hot_spots: int = 0

    def sites(self) -> Sites:
        if self.plan is None:
            return hot_spots_of(self.study, self.hot_spots)
        return posts_of(self.plan)


def ask_sites(work: Work, key: str, most: int) -> SiteChoice:
    plans = {"Posts of the plan": work.plan, "Posts of today's districts": work.today}
    offered = [*(title for title, plan in plans.items() if plan is not None), _HOT_SPOTS]
    chosen = st.selectbox(
        "Places",
        offered,
        help="The best post of each district on the Districts page, or the heaviest places.",
        width=230,
        # When a plan comes or goes, the choice starts again from the first.
        **kept(f"{key}_places {offered}"),
    )
    if chosen != _HOT_SPOTS:
        return SiteChoice(work.study, plans[chosen])
    count = ask_count("How many", f"{key}_hot_spots", DEFAULT_HOT_SPOTS, least=2, most=most)
    return SiteChoice(work.study, None, count)


def ask_count(
    label: str, key: str, usual: int, *, least: int = 0, most: int, hint: str | None = None
) -> int:
    return st.number_input(label, least, most, usual, help=hint, width=140, **kept(key))


def ask_seed(key: str) -> int:
    hint = "Another seed gives another graph."
    return ask_count("Seed", f"{key}_seed", 0, most=1_000_000, hint=hint)
