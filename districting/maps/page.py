"""A plan as a folium map, and as a page that draws with no internet."""

from typing import Any

import folium
from branca.element import Element, Figure, MacroElement
from jinja2 import Template
from markupsafe import Markup, escape

from districting.maps import panels
from districting.maps.assets import map_script, page_style
from districting.maps.basemap import basemap
from districting.maps.ground import ground_data
from districting.maps.markup import render
from districting.maps.scene import PLAN_LAYERS, scene_data
from districting.planning.measures.outcome import CAVEAT
from districting.planning.plans.plan import Plan


def folium_map(plan: Plan, *, beside: Plan | None = None) -> folium.Map:
    """The plan on a folium map, with the outlines of `beside` as a layer."""
    drawing = folium.Map(tiles=None, zoom_control=False)
    # folium would fetch Leaflet and four other libraries from the internet.
    drawing.default_js, drawing.default_css, drawing.glyphicons_css = [], [], ""
    drawing.add_child(_PlanLayers(plan, beside))
    return drawing


def map_html(plan: Plan, *, beside: Plan | None = None) -> str:
    """A self-contained page with the map, the outcome, the balance chart and the table."""
    figure = folium_map(plan, beside=beside).get_root()
    assert isinstance(figure, Figure)
    figure.title = str(escape(f"{plan.study.name}: {plan.title}"))
    plans = [plan] if beside is None else [plan, beside]
    aside = render("aside.html", plan=plan, plans=plans, panels=panels, caveat=CAVEAT)
    figure.html.add_child(_Verbatim(aside))
    return figure.render()


class _Verbatim(Element):
    """Finished markup. folium reads any other element's text as a template, users' text too."""

    _template = Template("{{ this.markup }}")

    def __init__(self, markup: Markup) -> None:
        super().__init__()
        self.markup = markup


class _PlanLayers(MacroElement):
    def __init__(self, plan: Plan, beside: Plan | None) -> None:
        super().__init__()
        self.plan, self.beside = plan, beside

    def render(self, **options: Any) -> None:  # type: ignore[override]
        figure = self.get_root()
        assert isinstance(figure, Figure)
        assert self._parent is not None
        head = render("head.html", script=map_script(), style=page_style())
        figure.header.add_child(_Verbatim(head), name="districting")
        script = render(
            "draw.js",
            map=self._parent.get_name(),
            ground=ground_data(self.plan.study),
            scene=scene_data(self.plan, self.beside),
            basemap=basemap(),
            shown=PLAN_LAYERS,
        )
        figure.script.add_child(_Verbatim(script), name=self.get_name())
