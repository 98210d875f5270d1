// The legend, whose entries also switch their layers on and off.

const LEGEND_ORDER = [
  ...["districts", "streets", "roads", "names", "incidents", "dots", "workload", "minutes", "posts"],
  ...["zones", "barriers", "whole", "today", "moved", "strays", "basemap"],
];

// Users' text reaches the page only through here, as a text node, and so is never read as HTML.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

// A box over the map that keeps its clicks and scrolling to itself.
function mapPanel(map, className) {
  const panel = element("div", `map-panel ${className}`);
  L.DomEvent.disableClickPropagation(panel).disableScrollPropagation(panel);
  map.getContainer().append(panel);
  return panel;
}

class Legend {
  // `shown` maps a layer's name to whether it is on. It is changed in place, so it can be kept.
  constructor(map, shown) {
    this.map = map;
    this.shown = shown;
    this.entries = new Map();
    this.panel = mapPanel(map, "map-legend");
    // The scale bar stands above the legend, however many lines that takes.
    const tellHeight = () => map.getContainer().style.setProperty("--legend-height", `${this.panel.offsetHeight}px`);
    new ResizeObserver(tellHeight).observe(this.panel);
  }

  // Put a layer in the place of the last one of its name. `build` runs when it is first shown.
  set(name, { title, symbol = "", key = [], build }) {
    const old = this.entries.get(name);
    old?.layer?.remove();
    const box = Object.assign(element("input", ""), { type: "checkbox", name });
    const swatch = symbol && element("span", `map-symbol map-symbol-${symbol}`);
    const label = element("label", "", box, swatch, title, element("span", "map-key", ...key));
    label.style.order = LEGEND_ORDER.indexOf(name);
    const entry = { label, layer: null };
    const apply = () => {
      if (box.checked) (entry.layer ??= build()).addTo(this.map);
      else entry.layer?.remove();
    };
    box.checked = Boolean(this.shown[name]);
    box.onchange = () => {
      this.shown[name] = box.checked;
      apply();
    };
    if (old) old.label.replaceWith(label);
    else this.panel.append(label);
    this.entries.set(name, entry);
    apply();
    return label;
  }

  drop(name) {
    this.entries.get(name)?.layer?.remove();
    this.entries.get(name)?.label.remove();
    this.entries.delete(name);
  }
}
