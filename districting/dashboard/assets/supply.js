// Sends the drawing code and the study's ground to the browser once, for all the maps of a page.
// Streamlit does not send an unchanged element again, so an edit costs only its own small scene.

// Longer than the 250 that Leaflet takes to zoom.
const ZOOM_MILLISECONDS = 400;

const memories = new Map();
const mounted = new Map();
let supplied = null;

// What a map remembers while other pages are open. A new area starts afresh.
function memoryOf(data) {
  const key = `${data.memory} ${supplied.ground.bounds}`;
  if (!memories.has(key)) memories.set(key, { shown: data.shown, top: data.editing ? 62 : 16 });
  return memories.get(key);
}

function mount(frame, data) {
  const container = frame.appendChild(element("div", ""));
  const map = L.map(container, { zoomControl: false });
  const View = { answer: AnswerMap, graph: GraphView }[data.view] ?? DistrictMap;
  const view = new View(map, supplied.ground, { basemap: supplied.basemap, memory: memoryOf(data) });
  map.on("moveend", () => lead(view));
  if (data.isLinked) view.shareWheel();
  return { view, editor: data.editing && new Editor(view) };
}

// Maps that share a memory pan and zoom together.
function lead(leader) {
  if (leader.isFollowing) return;
  for (const { view } of mounted.values()) {
    if (view === leader || view.memory !== leader.memory) continue;
    view.isFollowing = true;
    if (leader.isFitted) view.fit();
    else {
      view.isFitted = false;
      view.map.setView(leader.map.getCenter(), leader.map.getZoom(), { animate: false });
    }
    view.isFollowing = false;
  }
}

function unmount(frame) {
  const { view, editor } = mounted.get(frame) ?? {};
  editor?.remove();
  view?.map.stop().off("moveend");
  // Leaflet leaves a canvas redraw and the end of a zoom pending, and both fail on a removed map.
  requestAnimationFrame(() => setTimeout(() => view?.remove(), ZOOM_MILLISECONDS));
  mounted.delete(frame);
  frame.replaceChildren();
}

function draw(frame, { data, setStateValue }) {
  if (data.ground !== supplied.key) return;
  if (mounted.get(frame)?.view.ground !== supplied.ground) {
    unmount(frame);
    mounted.set(frame, mount(frame, data));
  }
  const { view, editor } = mounted.get(frame);
  if (view.scene?.key !== data.scene.key || view.ink !== getComputedStyle(view.container).color) view.show(data.scene);
  editor?.update(data.editing, (actions) => setStateValue("actions", actions));
}

export default function ({ data }) {
  const { key, text } = data.ground;
  if (supplied?.key !== key) supplied = { key, basemap: data.basemap, ground: new Ground(JSON.parse(text)) };
  window.districtingMaps = { draw, unmount };
  window.dispatchEvent(new Event("districting-supplied"));
}
