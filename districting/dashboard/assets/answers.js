// Draws the answer of an analysis: on the study's map, or as a graph where it has no place on Earth.

const ANSWER_PANES = ["behind", "answer", "shared", "places"];
const LONGEST_INSET_LABEL = 3;
const LINK_COLOURS = {
  light: ["#0072b2", "#e08a00", "#009e73", "#7a5cd0", "#3aa0d8", "#8a6d3b"],
  dark: ["#4da3e8", "#f0ad2e", "#27c296", "#a995f0", "#8fd3f7", "#c9b08a"],
};

// The lines and places of one answer, each kind with its entry in the legend.
class AnswerLayers {
  constructor(map, legend) {
    Object.assign(this, { map, legend, names: [], container: map.getContainer() });
    ANSWER_PANES.forEach((pane, order) => (map.createPane(pane).style.zIndex = 420 + order));
    this.behind = L.canvas({ pane: "behind", padding: 0.25 });
    this.renderer = L.svg({ pane: "answer", padding: 0.25 });
  }

  show({ layers, places }, ink, isDark) {
    const paper = getComputedStyle(this.container).getPropertyValue("--paper");
    Object.assign(this, { ink, paper, colours: LINK_COLOURS[isDark ? "dark" : "light"] });
    this.names.forEach((name) => this.legend.drop(name));
    this.names = [...layers.map(({ role }) => role), "place"];
    for (const layer of layers) {
      const build = () => L.layerGroup(this.linesOf(layer));
      this.legend.set(layer.role, { title: layer.title, symbol: layer.role, build });
    }
    const build = () => L.layerGroup(places.points.map((point) => this.placeOf(point, places.radius)));
    if (places.points.length) this.legend.set("place", { title: places.title, symbol: "place", build });
    this.container.dataset.links = layers.find(({ role }) => role === "link")?.lines.length ?? 0;
  }

  linesOf({ role, lines, tips, width, isColourful }) {
    const plain = { renderer: this.behind, interactive: false };
    if (role === "other") return [L.polyline(lines, { ...plain, color: this.ink, weight: 0.7, opacity: 0.16 })];
    if (role === "connection") return [L.polyline(lines, { ...plain, color: this.colours[0], weight: width, opacity: 0.6 })];
    if (role === "shared") return [L.polyline(lines, { pane: "shared", interactive: false, color: ALERT_COLOUR, weight: width })];
    const halo = L.polyline(lines, { renderer: this.renderer, interactive: false, color: this.paper, weight: width + 2.5 });
    const draw = (points, at) => {
      const color = this.colours[isColourful ? at % this.colours.length : 0];
      const line = L.polyline(points, { renderer: this.renderer, color, weight: width, className: "answer-link" });
      return this.withTip(line, tips[at]);
    };
    return [halo, ...lines.map(draw)];
  }

  placeOf({ position, label, tip }, radius) {
    if (label) {
      // A long name would hide the links that meet under it, so it stands above a dot.
      const className = `map-anchor${label.length > LONGEST_INSET_LABEL ? " is-dotted" : ""}`;
      const icon = L.divIcon({ html: element("span", "map-label", label), className, iconSize: [0, 0] });
      return this.withTip(L.marker(position, { icon, keyboard: false }), tip);
    }
    const style = { pane: "places", radius, color: this.ink, weight: 1, fillColor: this.paper, fillOpacity: 1 };
    return this.withTip(L.circleMarker(position, style), tip);
  }

  withTip(layer, tip) {
    return layer.bindTooltip(() => element("span", "", tip), { sticky: true, className: "answer-tip", opacity: 1 });
  }
}

// A new answer is shown whole. One seen before keeps the view that it was left in.
function frameAnswer(view, { key, bounds }) {
  if (view.memory.answer === key) return;
  Object.assign(view.memory, { answer: key, bounds });
  view.fit();
}

class AnswerMap extends DistrictMap {
  show(scene) {
    frameAnswer(this, scene.answer);
    this.container.classList.add("is-answer");
    super.show(scene);
    (this.layers ??= new AnswerLayers(this.map, this.legend)).show(scene.answer, this.ink, this.isDark);
    this.spreadLabels();
  }

  describe(event) {
    if (event.originalEvent.target.closest(".leaflet-interactive")) this.tooltip.replaceChildren();
    else super.describe(event);
  }
}

// The same controls around a plane with no streets, scale or basemap.
class GraphView extends DistrictMap {
  constructor(map, ground, { memory }) {
    map.options.crs = L.CRS.Simple;
    super(map, ground, { memory });
    this.container.classList.add("is-graph");
    this.layers = new AnswerLayers(map, this.legend);
  }

  show(scene) {
    frameAnswer(this, scene.answer);
    this.scene = scene;
    this.ink = getComputedStyle(this.container).color;
    this.layers.show(scene.answer, this.ink, Number(this.ink.match(/\d+/)[0]) > 128);
  }

  describe() {}
}
