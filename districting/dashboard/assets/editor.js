// The tools for changing a plan on the map.
//
// An action is numbered and sent again with each later one until the server says that it has been
// handled, because Streamlit keeps only the last of several quick messages. Until then a move is
// painted over the map, so that it shows at once.

const DRAG_PIXELS = 6;
const RULE_TOOLS = ["barriers", "keep_whole"];
const DRAWING_TOOLS = ["shape", ...RULE_TOOLS];

function toolsFor(thing) {
  return {
    explore: ["Explore", ""],
    click: ["Move by click", `Click ${thing} to move it to the chosen district. A click on a name chooses that one.`],
    shape: ["Move by shape", "Drag a loop, or click its corners, around what should join the chosen district. Esc cancels."],
    pin: ["Pin station", "Click where the chosen district's station is. Click a pin to remove it."],
    lock: ["Lock", "Click a district to lock or unlock it. Drawing again changes only the others."],
    barriers: ["Draw a barrier", "Click along a line that no district may cross, and its last point again. Esc cancels."],
    keep_whole: ["Keep whole", "Drag a loop, or click its corners, around a place that no border may split. Esc cancels."],
  };
}

class Editor {
  constructor(view) {
    Object.assign(this, { view, map: view.map, memory: view.memory, pending: [], corners: [] });
    this.tools = toolsFor(view.ground.unitName);
    this.preview = L.layerGroup().addTo(this.map);
    this.hover = L.layerGroup().addTo(this.map);
    this.loop = L.polyline([], { color: "#2563a8", weight: 2, dashArray: "5 4", interactive: false, className: "map-loop" });
    this.loop.addTo(this.map);
    this.addToolbar();
    view.container.ariaLabel = "Map. The arrow keys move it, and Enter uses the tool at its centre.";
    this.map.on("click", (event) => this.onClick(event));
    this.map.on("pointat", ({ found }) => this.highlight(found));
    this.listening = new AbortController();
    const listen = (target, type, handle) => target.addEventListener(type, handle, { signal: this.listening.signal });
    listen(view.container, "pointerdown", (event) => this.onPress(event));
    listen(window, "pointermove", (event) => this.onDrag(event));
    listen(window, "pointerup", () => this.onRelease());
    listen(window, "keydown", (event) => this.onKey(event));
  }

  remove() {
    this.listening.abort();
  }

  // Take in what the server knows: the scene is already drawn, and `handled` actions are in it.
  update({ handled, canUndo, canRedo, isBusy, drawsRules }, send) {
    Object.assign(this, { send, sent: Math.max(this.sent ?? 0, handled) });
    this.pending = this.pending.filter(({ number }) => number > handled);
    const { districts } = this.view.scene;
    const names = districts.map(({ name }) => name);
    if (JSON.stringify(names) !== this.names) {
      this.names = JSON.stringify(names);
      this.target.replaceChildren(...names.map((name, district) => new Option(name, district)));
    }
    this.undo.disabled = isBusy || !canUndo;
    this.redo.disabled = isBusy || !canRedo;
    for (const [tool, button] of Object.entries(this.buttons)) {
      const isForRules = RULE_TOOLS.includes(tool);
      button.hidden = tool !== "explore" && isForRules !== drawsRules;
      button.disabled = isBusy || button.hidden || !(districts.length || drawsRules);
    }
    this.choose(this.memory.district < districts.length ? this.memory.district : 0);
    // The tool in hand is put down while it cannot be used, as during a solve, and then taken up again.
    this.use(this.buttons[this.memory.tool]?.disabled === false ? this.memory.tool : "explore");
    this.paintPending();
  }

  addToolbar() {
    const button = (text, onclick) => Object.assign(element("button", "", text), { type: "button", onclick });
    const entries = Object.entries(this.tools);
    this.buttons = Object.fromEntries(entries.map(([tool, [title]]) => [tool, button(title, () => this.take(tool))]));
    this.undo = button("Undo", () => this.act({ kind: "undo" }));
    this.redo = button("Redo", () => this.act({ kind: "redo" }));
    this.target = element("select", "");
    this.target.ariaLabel = "Chosen district";
    this.target.onchange = () => this.choose(Number(this.target.value));
    this.hint = element("span", "map-hint");
    const tools = [...Object.values(this.buttons), element("hr", ""), this.undo, this.redo];
    mapPanel(this.map, "map-tools").append(...tools, this.target, this.hint);
  }

  take(tool) {
    this.memory.tool = tool;
    this.use(tool);
  }

  use(tool) {
    if (tool === this.tool) return;
    this.tool = this.view.container.dataset.tool = tool;
    for (const [name, button] of Object.entries(this.buttons)) button.ariaPressed = name === tool;
    this.hint.textContent = this.tools[tool][1];
    this.target.hidden = !["click", "shape", "pin"].includes(tool);
    this.isDrawing = this.view.container.classList.toggle("is-drawing", DRAWING_TOOLS.includes(tool));
    this.map.dragging[this.isDrawing ? "disable" : "enable"]();
    this.map.doubleClickZoom[tool === "explore" ? "enable" : "disable"]();
    this.setCorners([]);
  }

  choose(district) {
    this.memory.district = this.target.value = district;
    this.target.style.borderLeftColor = this.view.scene.districts[district]?.colour;
  }

  act(action) {
    this.pending.push({ ...action, number: ++this.sent });
    this.paintPending();
    this.send([...this.pending]);
  }

  move(vertices) {
    if (vertices.length) this.act({ kind: "move", vertices, district: this.memory.district });
  }

  paintVertices(vertices, district, opacity, group) {
    const { view } = this;
    const colour = view.scene.districts[district]?.colour;
    view.paint(view.ground.shapesOf(vertices), "alerts", colour, opacity, 2.4).addTo(group);
  }

  paintPending() {
    this.preview.clearLayers();
    for (const { kind, vertices, district } of this.pending) {
      if (kind === "move") this.paintVertices(vertices, district, 1, this.preview);
    }
    this.view.container.ariaBusy = this.pending.length > 0;
  }

  highlight(found) {
    this.hover.clearLayers();
    if (found && this.tool === "click") this.paintVertices([found.vertex], this.memory.district, 0.7, this.hover);
  }

  onClick(event) {
    const { scene } = this.view;
    const mark = event.originalEvent.target.dataset;
    const found = this.view.find(event);
    if (this.tool === "lock") {
      const district = mark.district ? Number(mark.district) : scene.labels[found?.vertex];
      if (district >= 0) this.act({ kind: scene.districts[district].isLocked ? "unlock" : "lock", district });
    } else if (mark.district) this.choose(Number(mark.district));
    else if (this.tool === "pin" && mark.vertex) this.act({ kind: "unpin", vertex: Number(mark.vertex) });
    else if (this.tool === "pin" && found) this.act({ kind: "pin", vertex: found.vertex, district: this.memory.district });
    else if (this.tool === "click" && found) this.move([found.vertex]);
  }

  setCorners(corners) {
    this.corners = corners;
    this.trace(corners);
  }

  trace(corners) {
    const isLoop = this.tool !== "barriers";
    this.loop.setStyle({ fill: isLoop }).setLatLngs(isLoop ? [...corners, ...corners.slice(0, 1)] : corners);
  }

  closeLoop() {
    const line = this.corners.map(({ lat, lng }) => [lng, lat]);
    const ring = { type: "Polygon", coordinates: [[...line, line[0]]] };
    const shape = this.tool === "barriers" ? { type: "LineString", coordinates: line } : ring;
    if (this.tool === "shape") this.move(this.view.ground.verticesWithin(line.map(([lng, lat]) => [lat, lng])));
    else this.act({ kind: "draw", rule: this.tool, shape });
    this.setCorners([]);
  }

  isNear(corner, event) {
    const pointer = this.map.mouseEventToContainerPoint(event);
    return this.map.latLngToContainerPoint(corner).distanceTo(pointer) <= DRAG_PIXELS;
  }

  onPress(event) {
    if (!this.isDrawing || event.button || event.target.closest(".map-panel, .leaflet-control")) return;
    const ends = this.corners.length >= (this.tool === "barriers" ? 2 : 3) ? [this.corners[0], this.corners.at(-1)] : [];
    if (ends.some((corner) => this.isNear(corner, event))) return this.closeLoop();
    this.setCorners([...this.corners, this.map.mouseEventToLatLng(event)]);
    this.cornersAtPress = this.corners.length;
  }

  onDrag(event) {
    if (!this.corners.length) return;
    const withPointer = [...this.corners, this.map.mouseEventToLatLng(event)];
    if (this.cornersAtPress && !this.isNear(this.corners.at(-1), event)) this.setCorners(withPointer);
    else this.trace(withPointer);
  }

  onRelease() {
    if (this.cornersAtPress && this.corners.length > this.cornersAtPress + 1) this.closeLoop();
    this.cornersAtPress = 0;
  }

  // The arrow keys move the map under a cross, so that every tool works without a mouse.
  clickAtCentre() {
    const { container } = this.view;
    const { left, top, width, height } = container.getBoundingClientRect();
    const where = { clientX: left + width / 2, clientY: top + height / 2, bubbles: true };
    for (const type of ["pointerdown", "pointerup", "click"]) container.dispatchEvent(new PointerEvent(type, where));
  }

  onKey(event) {
    if (event.target.closest("input, textarea")) return;
    if (event.key === "Enter" && event.target === this.view.container) this.clickAtCentre();
    if (event.key === "Escape") this.corners.length ? this.setCorners([]) : this.take("explore");
    if (event.key.toLowerCase() === "z" && (event.ctrlKey || event.metaKey)) {
      (event.shiftKey ? this.redo : this.undo).click();
    }
  }
}
