// Draws a study and a plan on a Leaflet map. Saved maps and the dashboard both use it.

const MAP_OPTIONS = { zoomSnap: 0.1, zoomDelta: 0.7, maxZoom: 19 };
const PANES = ["districts", "water", "workload", "streets", "incidents", "borders", "rules", "today", "alerts", "names"];
const CROWDED_PANES = ["streets", "workload", "incidents"];
const WORKLOAD_COLOURS = ["#f6d060", "#f5a540", "#ec7440", "#d44458", "#8f2a80"];
const MINUTE_COLOURS = ["#c7e9b4", "#7fcdbb", "#35a7c4", "#2563a8", "#2a1d78"];
const WATER_COLOUR = "#7db7e0";
const WHOLE_COLOUR = "#7a3fc0";
// The width and the opacity of streets, main roads and motorways.
const ROAD_LOOKS = [[0.75, 0.28], [2, 0.5], [2.8, 0.5]];
const ALERT_COLOUR = "#e5173f";
const REACH_PIXELS = 40;
const LABEL_SHIFTS = [0, 6, -6, 12, -12, 19, -19, 26, -26];

class DistrictMap {
  // `memory` holds the view and the layers shown, for a caller who wants them to outlive the map.
  // A canvas is quicker for the crowded layers, but only SVG prints sharply.
  constructor(map, ground, { basemap, memory, isForPrint = false }) {
    Object.assign(map.options, MAP_OPTIONS);
    Object.assign(this, { map, ground, memory, container: map.getContainer() });
    this.container.classList.add("district-map");
    // For tests, and for scripts that users add to a saved map.
    this.container.districtMap = this;
    this.renderers = {};
    PANES.forEach((pane, order) => {
      map.createPane(pane).style.zIndex = 400 + order;
      const renderer = CROWDED_PANES.includes(pane) && !isForPrint ? L.canvas : L.svg;
      this.renderers[pane] = renderer({ pane, padding: 0.25 });
    });
    // Layers that users add lie over ours.
    map.getPane("overlayPane").style.zIndex = 400 + PANES.length;
    // Streets that carry colours of their own would hide the workload painted on them.
    if (!ground.isAreas) map.getPane("workload").style.zIndex = map.getPane("incidents").style.zIndex;
    this.legend = new Legend(map, memory.shown);
    this.marks = L.layerGroup().addTo(map);
    this.tooltip = element("div", "map-tooltip");
    this.container.append(this.tooltip);
    this.addControls();
    if (memory.view) map.setView(...memory.view);
    else this.fit();
    this.addBasemap(basemap);
    map.on("dragend zoomend", () => (this.isFitted = this.isFitting));
    map.on("moveend", () => (memory.view = this.isFitted ? null : [map.getCenter(), map.getZoom()]));
    map.on("zoomend", () => this.onZoom());
    map.on("moveend", () => this.placeNames());
    map.on("mousemove", (event) => this.describe(event));
    map.on("mouseout movestart", () => this.tooltip.replaceChildren());
    this.sizeWatcher = new ResizeObserver(() => this.onResize());
    this.sizeWatcher.observe(this.container);
  }

  remove() {
    this.sizeWatcher.disconnect();
    this.map.off("moveend");
    this.map.remove();
  }

  // Draw a scene in the place of the last one. The view stays as it is.
  show(scene) {
    this.scene = scene;
    this.ink = getComputedStyle(this.container).color;
    this.isDark = this.container.classList.toggle("is-dark", Number(this.ink.match(/\d+/)[0]) > 128);
    this.scaled = new Map();
    this.showDistricts();
    this.showWater();
    this.showStreets();
    this.showIncidents();
    this.showWorkload();
    this.showMinutes();
    this.showPosts();
    this.showRules();
    this.showToday();
    this.showMoved();
    this.showStrays();
    this.showMarks();
    this.showNames();
    // The legend may have grown a line.
    if (this.isFitted && this.container.clientWidth) this.fit();
    this.container.dataset.districts = scene.districts.length;
  }

  fit() {
    this.isFitting = this.isFitted = true;
    const { top = 16 } = this.memory;
    const bottom = Math.max(52, this.legend.panel.offsetHeight + 24);
    const padding = { paddingTopLeft: [16, top], paddingBottomRight: [16, bottom], animate: false };
    this.map.fitBounds(this.memory.bounds ?? this.ground.bounds, padding);
    this.isFitting = false;
  }

  onResize() {
    if (!this.container.clientWidth) return;
    this.map.invalidateSize({ animate: false });
    if (this.isFitted) this.fit();
  }

  onZoom() {
    this.scaled?.forEach((factor, line) => line.setStyle(this.stroke(factor)));
    this.spreadLabels();
  }

  // Streets thin out as they crowd together, so that a whole city does not clot.
  stroke(factor) {
    const corners = this.ground.bounds.map((corner) => this.map.project(corner));
    const spacing = corners[0].distanceTo(corners[1]) / Math.sqrt(2 * this.ground.streets.length || 1);
    // Where borders run along the streets, they must stay the heavier lines.
    const widest = this.ground.isAreas ? 1.1 : 3;
    const weight = factor * Math.max(0.45, Math.min(widest, 0.16 * spacing ** 0.8));
    // Round ends are slow to draw, and cannot be seen on a thin line.
    return weight < 2 ? { weight, lineCap: "butt", lineJoin: "bevel" } : { weight, lineCap: "round", lineJoin: "round" };
  }

  options(pane, style) {
    return { renderer: this.renderers[pane], interactive: false, ...style };
  }

  // Shapes of the ground in one colour: streets as lines `factor` times the usual width, areas filled.
  paint(shapes, pane, color, opacity, factor) {
    if (this.ground.isAreas) {
      return L.polygon(shapes, this.options(pane, { color, weight: 0.5, fillOpacity: 0.9 * opacity }));
    }
    return L.polyline(shapes, this.options(pane, { color, opacity, ...this.stroke(factor) }));
  }

  paintToScale(shapes, pane, color, opacity, factor) {
    const layer = this.paint(shapes, pane, color, opacity, factor);
    if (!this.ground.isAreas) this.scaled.set(layer, factor);
    return layer;
  }

  marker(position, node, options = {}) {
    const icon = L.divIcon({ html: node, className: "map-anchor", iconSize: [0, 0] });
    return L.marker(position, { icon, interactive: false, keyboard: false, ...options });
  }

  showDistricts() {
    const { districts } = this.scene;
    if (!districts.length) return this.legend.drop("districts");
    const { isAreas, streets } = this.ground;
    const fillOpacity = !isAreas ? 0.2 : streets.length ? 0.33 : 0.55;
    const border = this.options("borders", { color: this.ink, weight: isAreas ? 2.3 : 1.4, opacity: 0.85, fill: false });
    const draw = ({ outline, colour }) => {
      const rings = unpackLines(outline);
      return [L.polygon(rings, this.options("districts", { stroke: false, color: colour, fillOpacity })), L.polygon(rings, border)];
    };
    const build = () => L.layerGroup(districts.flatMap(draw));
    this.legend.set("districts", { title: "Outlines", symbol: "outline", build });
  }

  showWater() {
    const { lakes, rivers, railways } = this.ground;
    this.water?.remove();
    const water = { color: WATER_COLOUR, opacity: 0.9, fillOpacity: 0.75 };
    this.water = L.layerGroup([
      ...(lakes.length ? [L.polygon(lakes, this.options("water", { ...water, stroke: false }))] : []),
      L.polyline(rivers, this.options("water", { ...water, weight: 2.5 })),
      L.polyline(railways, this.options("water", { color: this.ink, weight: 1.2, opacity: 0.5, dashArray: "6 3", lineCap: "butt" })),
    ]).addTo(this.map);
  }

  showStreets() {
    const { ground } = this;
    const { districts, labels } = this.scene;
    const plain = (lines, rank) => {
      const [factor, opacity] = ROAD_LOOKS[rank];
      const layer = L.polyline(lines, this.options("streets", { color: this.ink, opacity, ...this.stroke(factor) }));
      this.scaled.set(layer, factor);
      return layer;
    };
    const ofRank = (wanted) => ground.streets.filter(({ rank }) => rank === wanted).map(({ line }) => line);
    const roads = () => L.layerGroup(ROAD_LOOKS.map((_, rank) => plain(ofRank(rank), rank)));
    // Junctions own their streets, which take their district's colour. The last group is in none.
    const coloured = () => {
      const groupOf = (vertex, index) => RANKS * (labels[vertex] < 0 ? districts.length : labels[vertex]) + ground.streets[index >> 1].rank;
      const draw = (shapes, group) => {
        const [district, rank] = [districts[Math.floor(group / RANKS)], group % RANKS];
        return district ? this.paintToScale(shapes, "streets", district.colour, 1, 0.85 + 0.6 * rank) : plain(shapes, rank);
      };
      return L.layerGroup(ground.grouped(RANKS * (districts.length + 1), groupOf).map(draw));
    };
    const entry = { title: "Streets", symbol: "road", build: roads };
    if (ground.names) {
      const build = () => L.polyline(ground.shapes, this.options("streets", { color: this.ink, weight: 0.5, opacity: 0.35 }));
      this.legend.set("streets", { title: "Areas", symbol: "street", build });
      if (ground.streets.length) this.legend.set("roads", entry);
    } else if (ground.isAreas || !districts.length) this.legend.set("streets", entry);
    else this.legend.set("streets", { ...entry, symbol: "street", build: coloured });
  }

  showNames() {
    this.names = L.layerGroup().on("add", () => this.placeNames());
    if (!this.scene.districts.some(({ borderNames }) => borderNames.names.length)) return this.legend.drop("names");
    this.legend.set("names", { title: "Border names", build: () => this.names });
  }

  placeNames() {
    if (!this.names || !this.map.hasLayer(this.names)) return;
    const { x: width, y: height } = this.map.getSize();
    const names = new StreetNames(width, height);
    const corner = this.container.getBoundingClientRect();
    for (const node of this.container.querySelectorAll(".map-label, .map-panel, .leaflet-control")) {
      const { left, top, right, bottom } = node.getBoundingClientRect();
      names.reserve(left - corner.left, top - corner.top, right - corner.left, bottom - corner.top);
    }
    const origin = this.map.getPixelBounds().min;
    const project = (point) => Object.values(this.map.project(point).subtract(origin));
    names.alongBorders(this.scene.districts.flatMap((district) => borderStreets(district, project)));
    this.names.clearLayers();
    for (const { text, middle, angle } of names.placed) {
      const node = element("span", "map-street-name", text);
      node.style.rotate = `${angle}deg`;
      this.marker(this.map.containerPointToLatLng(middle), node, { pane: "names" }).addTo(this.names);
    }
  }

  showIncidents() {
    const { density } = this.ground;
    if (!density) return;
    const style = this.options("incidents", { stroke: false, color: this.ink, fillOpacity: 0.33 });
    const draw = ([lat, lng, radius]) => L.circle([lat, lng], { ...style, radius });
    const build = () => L.layerGroup(density.dots.map(draw));
    // Over both fills and streets the dots would muddy the map, so there they go by a name that is off at first.
    const name = this.ground.isAreas && this.ground.streets.length ? "dots" : "incidents";
    const label = this.legend.set(name, { title: "Incidents", symbol: "dots", build });
    label.title = density.caption;
  }

  // A value per vertex in colours, each of which begins at one of `steps`.
  scaleOf(values, steps, palette, label) {
    // The highest values stand out most from the page, whether that is light or dark.
    const colours = this.isDark ? [...palette].reverse() : palette;
    const colourOf = (step) => colours.at(step - steps.length);
    const build = () => {
      const stepOf = (vertex) => steps.findLastIndex((least) => values[vertex] >= least);
      const draw = (shapes, step) => this.paintToScale(shapes, "workload", colourOf(step), 1, 1.1 + 0.4 * step);
      return L.layerGroup(this.ground.grouped(steps.length, stepOf).map(draw));
    };
    const key = steps.map((least, step) => {
      const chip = element("span", "", `${label(least)}+`);
      chip.style.borderColor = colourOf(step);
      return chip;
    });
    return { key, build };
  }

  showWorkload() {
    const { weights, weightSteps } = this.ground;
    const scale = this.scaleOf(weights, weightSteps, WORKLOAD_COLOURS, (weight) => this.ground.workload(weight));
    this.legend.set("workload", { title: "Workload", ...scale });
  }

  showMinutes() {
    const { minutes } = this.scene;
    this.tenths = minutes && unpack(minutes.tenths);
    if (!minutes) return this.legend.drop("minutes");
    const steps = MINUTE_COLOURS.map((_, step) => Math.round(10 * step * minutes.step));
    const { key, build } = this.scaleOf(this.tenths, steps, MINUTE_COLOURS, (tenths) => tenths / 10);
    const post = (vertex) => this.marker(this.ground.vertices[vertex], element("span", "map-start"), { zIndexOffset: 1500 });
    this.legend.set("minutes", { title: "Minutes", key, build: () => L.layerGroup([build(), ...minutes.posts.map(post)]) });
  }

  showRules() {
    const looks = {
      zones: ["Zones", L.polyline, { color: this.ink, weight: 4.5, opacity: 0.85 }],
      barriers: ["Barriers", L.polyline, { color: ALERT_COLOUR, weight: 3.5, dashArray: "9 4", lineCap: "butt" }],
      whole: ["Kept whole", L.polygon, { color: WHOLE_COLOUR, weight: 2.5, dashArray: "1 4", fillOpacity: 0.22 }],
    };
    for (const [name, [title, shape, style]] of Object.entries(looks)) {
      const build = () => shape(unpackLines(this.scene[name]), this.options("rules", style));
      if (this.scene[name]) this.legend.set(name, { title, symbol: name, build });
      else this.legend.drop(name);
    }
  }

  showPosts() {
    const posts = this.scene.districts.filter(({ post }) => post);
    if (!posts.length) return this.legend.drop("posts");
    const draw = ({ post }) => this.marker(post, element("span", "map-post"));
    this.legend.set("posts", { title: "Best posts", symbol: "post", build: () => L.layerGroup(posts.map(draw)) });
  }

  showToday() {
    const { today } = this.scene;
    if (!today) return this.legend.drop("today");
    const halo = { color: getComputedStyle(this.container).getPropertyValue("--paper"), weight: 4, opacity: 0.8 };
    const dashes = { color: this.ink, weight: 2, dashArray: "3 4", lineCap: "butt" };
    const build = () => L.layerGroup([halo, dashes].map((style) => L.polyline(unpackLines(today.borders), this.options("today", style))));
    this.legend.set("today", { title: today.title, symbol: "dashes", build });
  }

  showMoved() {
    const { moved } = this.scene;
    if (!moved.length) return this.legend.drop("moved");
    const build = () => this.paintToScale(this.ground.shapesOf(moved), "alerts", this.ink, 0.7, 1.6);
    this.legend.set("moved", { title: "Moved", symbol: "moved", build });
  }

  showStrays() {
    const { strays, strayCentres } = this.scene;
    if (!strays.length) return this.legend.drop("strays");
    const ring = (position) => this.marker(position, element("span", "map-stray"));
    const paint = () => this.paintToScale(this.ground.shapesOf(strays), "alerts", ALERT_COLOUR, 0.9, 2.2);
    const build = () => L.layerGroup([paint(), ...strayCentres.map(ring)]);
    this.legend.set("strays", { title: "Cut off", symbol: "stray", build });
  }

  // What cannot be switched off: names and pinned stations.
  showMarks() {
    const { districts, pins } = this.scene;
    this.marks.clearLayers();
    districts.forEach(({ label, centre, colour, isLocked }, district) => {
      if (!centre) return;
      const node = element("span", `map-label${isLocked ? " is-locked" : ""}`, label);
      node.style.borderColor = colour;
      node.dataset.district = district;
      this.marker(centre, node, { zIndexOffset: 1000 }).addTo(this.marks);
    });
    for (const { vertex, district } of pins) {
      const node = element("span", "map-pin");
      node.style.background = districts[district].colour;
      node.dataset.vertex = vertex;
      this.marker(this.ground.vertices[vertex], node, { zIndexOffset: 2000 }).addTo(this.marks);
    }
    this.spreadLabels();
  }

  // Small districts lie close together, so a name that would cover another steps up or down.
  spreadLabels() {
    const labels = [...this.container.querySelectorAll(".map-label")];
    for (const label of labels) label.style.marginTop = 0;
    const placed = [];
    labels.map((label) => label.getBoundingClientRect()).forEach(({ left, right, top, height }, at) => {
      const isClear = (shift) =>
        placed.every((box) => box.right < left || right < box.left || Math.abs(box.top - top - shift) >= height - 2);
      const shift = LABEL_SHIFTS.find(isClear) ?? 0;
      labels[at].style.marginTop = `${shift}px`;
      placed.push({ left, right, top: top + shift });
    });
  }

  find({ latlng, containerPoint }) {
    const reach = latlng.lat - this.map.containerPointToLatLng(containerPoint.add([0, REACH_PIXELS])).lat;
    return this.ground.find([latlng.lat, latlng.lng], reach);
  }

  describe(event) {
    const { buttons, target } = event.originalEvent;
    const found = !buttons && !target.closest(".map-panel, .leaflet-control") && this.find(event);
    this.map.fire("pointat", { found });
    if (!found || !this.scene) return this.tooltip.replaceChildren();
    const row = ([name, value]) => element("div", "", element("span", "", name), element("span", "", value));
    const district = this.scene.districts[this.scene.labels[found.vertex]];
    const drive = this.tenths?.[found.vertex] >= 0 ? `, ${this.tenths[found.vertex] / 10} min` : "";
    const here = [found.name || "Here", `workload ${this.ground.workload(this.ground.weights[found.vertex])}${drive}`];
    const about = district ? [element("strong", "", district.name), ...district.facts.map(row)] : [];
    this.tooltip.replaceChildren(...about, row(here));
    const { x, y } = event.containerPoint;
    const { offsetWidth: width, offsetHeight: height } = this.tooltip;
    const left = x + width + 24 < this.container.clientWidth ? x + 18 : x - width - 18;
    const top = y + height + 24 < this.container.clientHeight ? y + 18 : y - height - 18;
    this.tooltip.style.translate = `${Math.max(0, left)}px ${Math.max(0, top)}px`;
  }

  // On a page that scrolls, the wheel is the page's until a click shows that the map is wanted.
  shareWheel() {
    const wheel = this.map.scrollWheelZoom;
    wheel.disable();
    this.map.on({ mousedown: () => wheel.enable(), mouseout: () => wheel.disable() });
  }

  addControls() {
    const zoom = L.control.zoom({ position: "topright" }).addTo(this.map);
    const whole = element("a", "map-fit");
    Object.assign(whole, { href: "#", title: "Show the whole area", role: "button" });
    L.DomEvent.disableClickPropagation(whole).on(whole, "click", (event) => {
      event.preventDefault();
      this.fit();
    });
    zoom.getContainer().append(whole);
    L.control.scale({ position: "bottomright", imperial: true }).addTo(this.map);
    this.map.attributionControl.setPrefix(false);
    this.credit(this.ground.attribution);
  }

  credit(text) {
    this.map.attributionControl.addAttribution(element("span", "", text).innerHTML);
  }

  addBasemap(basemap) {
    // OpenStreetMap refuses pages that were opened from disk, because they send no Referer.
    if (!basemap || (basemap.needsReferrer && !location.protocol.startsWith("http"))) return;
    const tiles = L.tileLayer(basemap.address, { maxZoom: MAP_OPTIONS.maxZoom, referrerPolicy: "origin" });
    const label = this.legend.set("basemap", { title: "Basemap", build: () => tiles });
    // With no internet the basemap is never mentioned.
    label.hidden = this.memory.shown.basemap;
    tiles.once("tileload", () => {
      label.hidden = false;
      this.credit(basemap.credit);
    });
  }
}
