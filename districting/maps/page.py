"""A plan or a study as a folium map, and as a page that draws with no internet."""

from typing import Any

import folium
from branca.element import CssLink, Element, Figure, JavascriptLink, MacroElement
from jinja2 import Template
from markupsafe import Markup, escape

from districting.maps import panels
from districting.maps.assets import leaflet_images, map_script, page_style
from districting.maps.basemap import basemap
from districting.maps.ground import ground_data
from districting.maps.markup import render
from districting.maps.scene import PLAN_LAYERS, STUDY_LAYERS, scene_data
from districting.planning.measures.outcome import CAVEAT
from districting.planning.plans.plan import Plan
from districting.planning.study.study import Study


def plan_map(plan: Plan, *, beside: Plan | None = None) -> folium.Map:
    """The plan on a folium map, with the outlines of `beside` as a layer."""
    return _folium_map(_Drawing(plan.study, scene_data(plan, beside), PLAN_LAYERS))


def study_map(study: Study) -> folium.Map:
    """The streets or areas and their workload on a folium map."""
    return _folium_map(_Drawing(study, scene_data(None), STUDY_LAYERS))


def map_html(plan: Plan, *, beside: Plan | None = None) -> str:
    """A self-contained page with the map, the outcome, the balance chart and the table."""
    figure = plan_map(plan, beside=beside).get_root()
    assert isinstance(figure, Figure)
    figure.title = str(escape(f"{plan.study.name}: {plan.title}"))
    plans = [plan] if beside is None else [plan, beside]
    aside = render("aside.html", plan=plan, plans=plans, panels=panels, caveat=CAVEAT)
    figure.html.add_child(_Verbatim(aside))
    return figure.render()


def _folium_map(drawing: MacroElement) -> folium.Map:
    made = folium.Map(tiles=None, zoom_control=False)
    # folium would fetch Leaflet and four other libraries from the internet.
    made.default_js, made.default_css, made.glyphicons_css = [], [], ""
    made.add_child(drawing)
    return made


class _Verbatim(Element):
    """Finished markup. folium reads any other element's text as a template, users' text too."""

    _template = Template("{{ this.markup }}")

    def __init__(self, markup: Markup) -> None:
        super().__init__()
        self.markup = markup


class _Drawing(MacroElement):
    """Our own layers, with Leaflet itself written into the page."""

    def __init__(self, study: Study, scene: dict[str, Any], shown: dict[str, bool]) -> None:
        super().__init__()
        self.values = {"ground": ground_data(study), "scene": scene, "shown": shown}

    def render(self, **options: Any) -> None:  # type: ignore[override]
        figure, parent = self.get_root(), self._parent
        assert isinstance(figure, Figure)
        assert parent is not None
        head = render("head.html", script=map_script(), style=page_style())
        figure.header.add_child(_Verbatim(head), name="districting")
        if len(parent._children) > 1:
            _equip_for_other_layers(figure.header, parent)
        script = render("draw.js", map=parent.get_name(), basemap=basemap(), **self.values)
        figure.script.add_child(_Verbatim(script), name=self.get_name())


def _equip_for_other_layers(header: Element, parent: Element) -> None:
    """Add what users' layers need. Only folium's popups and icons then need the internet."""
    header.add_child(_Verbatim(render("images.html", images=leaflet_images())), name="images")
    if _holds(parent, folium.Popup | folium.Icon):
        for link, files in (
            (JavascriptLink, folium.Map.default_js),
            (CssLink, folium.Map.default_css),
        ):
            for name, address in files:
                if not name.startswith(("leaflet", "bootstrap")):
                    header.add_child(link(address), name=name)


def _holds(element: Element, kinds: Any) -> bool:
    children = element._children.values()
    return isinstance(element, kinds) or any(_holds(child, kinds) for child in children)
