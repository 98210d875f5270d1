// Draws a report's maps, and each district's own map as a still picture that prints sharply.

const BEAT_WIDTH = 700;
const BEAT_HEIGHT = 560;
const BEAT_MARGIN = 34;
const METRES_PER_DEGREE = 111195;

function drawReport(ground, scenes, { basemap, shown }) {
  const views = [...document.querySelectorAll(".district-map")].map((container, position) => {
    const map = L.map(container, { zoomControl: false });
    const view = new DistrictMap(map, ground, { basemap, memory: { shown: { ...shown } }, isForPrint: true });
    view.shareWheel();
    view.show(scenes[position]);
    return view;
  });
  // There may be hundreds of districts, so each is drawn when it is scrolled to or printed.
  const frames = [...document.querySelectorAll(".beat-map")];
  const draw = (frame) => frame.firstChild ?? frame.append(beatMap(ground, scenes[0], frames.indexOf(frame)));
  const watcher = new IntersectionObserver(
    (entries) => entries.forEach(({ isIntersecting, target }) => isIntersecting && draw(target)),
    { rootMargin: "1500px" },
  );
  frames.forEach((frame) => watcher.observe(frame));
  for (const type of ["beforeprint", "afterprint"]) {
    addEventListener(type, () => {
      document.querySelector(".report").classList.toggle("is-printing", type === "beforeprint");
      views.forEach((view) => view.onResize());
      if (type === "afterprint") delete document.body.dataset.only;
      else if (document.body.dataset.only !== ".report") frames.forEach(draw);
    });
  }
}

function printOnly(part) {
  document.body.dataset.only = part;
  print();
}

function svgElement(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function beatMap(ground, scene, own) {
  const district = scene.districts[own];
  const rings = unpackLines(district.outline);
  const box = L.latLngBounds([district.centre, ...rings.flat()]);
  const { lat, lng } = box.getCenter();
  const [high, wide] = [box.getNorth() - box.getSouth(), (box.getEast() - box.getWest()) * ground.squeeze];
  const scale = Math.min((BEAT_WIDTH - 2 * BEAT_MARGIN) / wide, (BEAT_HEIGHT - 2 * BEAT_MARGIN) / high, 3e5);
  const project = (point) => [
    BEAT_WIDTH / 2 + (point[1] - lng) * ground.squeeze * scale,
    BEAT_HEIGHT / 2 - (point[0] - lat) * scale,
  ];
  const isNear = (point) => Math.abs(point[0] - lat) * scale < BEAT_HEIGHT && Math.abs(point[1] - lng) * ground.squeeze * scale < BEAT_WIDTH;
  const trace = (line) => `M${line.map((point) => project(point).map((value) => value.toFixed(1))).join(" ")}`;
  const path = (name, lines, more = {}) => svgElement("path", { class: name, d: lines.map(trace).join(""), ...more });
  const text = (name, words, [x, y], angle = 0) =>
    svgElement("text", { class: name, transform: `translate(${x} ${y}) rotate(${angle})` }, words);

  const streets = ground.streets.filter(({ line }) => isNear(line[0]) || isNear(line.at(-1)));
  const ofRank = (wanted) => streets.filter(({ rank }) => rank === wanted).map(({ line }) => line);
  const others = scene.districts.map((other) => unpackLines(other.outline).filter((ring) => ring.some(isNear)));
  const names = new StreetNames(BEAT_WIDTH, BEAT_HEIGHT);
  const [x, y] = project(district.post);
  names.reserve(x - 6, y - 6, x + 6, y + 6);
  names.reserve(0, BEAT_HEIGHT - 34, 170, BEAT_HEIGHT);
  names.alongBorders(borderStreets(district, project));
  const neighbours = nameNeighbours(names, scene.districts, others.map((some) => some.map((ring) => ring.map(project))), own);
  nameInnerStreets(names, streets, rings, project);
  const areas = ground.names ? ground.shapes.filter((ring) => ring.some(isNear)) : [];
  return svgElement(
    "svg",
    { viewBox: `0 0 ${BEAT_WIDTH} ${BEAT_HEIGHT}`, role: "img", "aria-label": `Map of ${district.name}` },
    path("beat-fill", rings, { fill: district.colour }),
    path("beat-lake", ground.lakes),
    path("beat-river", ground.rivers),
    path("beat-railway", ground.railways),
    path("beat-area", areas),
    ...[0, 1, 2].map((rank) => path(`beat-street-${rank}`, ofRank(rank))),
    path("beat-other", others.flat()),
    path("beat-barrier", scene.barriers ? unpackLines(scene.barriers) : []),
    path("beat-border", rings),
    svgElement("path", { class: "beat-post", d: `M${x} ${y - 7}l7 7-7 7-7-7z` }),
    ...names.placed.map((name) => text(name.isBorder ? "beat-border-name" : "beat-name", name.text, name.middle, name.angle)),
    ...neighbours.map(({ name, middle }) => text("beat-neighbour", name, middle)),
    ...scaleBar(METRES_PER_DEGREE / scale, ground.isImperial, text),
    svgElement("text", { class: "beat-credit", x: BEAT_WIDTH - 5, y: BEAT_HEIGHT - 6 }, ground.attribution),
  );
}

// Each neighbour's name stands in the middle of as much of it as the picture shows.
function nameNeighbours(names, districts, outlines, own) {
  const spots = [];
  for (let x = 60; x < BEAT_WIDTH - 40; x += 29) for (let y = 22; y < BEAT_HEIGHT - 35; y += 25) spots.push([x, y]);
  return districts.flatMap(({ name }, district) => {
    const inside = district === own ? [] : spots.filter((spot) => isWithin(outlines[district], spot));
    if (inside.length < 4) return [];
    const centre = [0, 1].map((axis) => inside.reduce((sum, spot) => sum + spot[axis], 0) / inside.length);
    const half = 4 * name.length;
    const middle = inside.sort((a, b) => distanceBetween(a, centre) - distanceBetween(b, centre)).find((spot) => names.isFree(spot, half));
    if (!middle) return [];
    names.reserve(middle[0] - half, middle[1] - 7, middle[0] + half, middle[1] + 7);
    return [{ name, middle }];
  });
}

// Main roads come first, then the longest streets, at staggered places, so that names in a grid do not line up.
function nameInnerStreets(names, streets, rings, project) {
  const byName = new Map();
  const outline = rings.map((ring) => ring.map(project));
  for (const { name, rank, line } of streets) {
    const leg = [project(line[0]), project(line.at(-1))];
    const middle = [0, 1].map((axis) => (leg[0][axis] + leg[1][axis]) / 2);
    if (!name || names.placed.some((other) => other.name === name) || !isWithin(outline, middle)) continue;
    if (!byName.has(name)) byName.set(name, { name, rank: 0, room: 0, legs: [] });
    const street = byName.get(name);
    street.legs.push({ leg, middle });
    street.rank = Math.max(street.rank, Math.min(rank, 1));
    street.room += distanceBetween(...leg);
  }
  [...byName.values()].sort((a, b) => b.rank - a.rank || b.room - a.room).forEach(({ name, room, legs }, turn) => {
    const ends = [0, 1].map((axis) => legs.map(({ middle }) => middle[axis]).sort((a, b) => a - b));
    const target = ends.map((values) => values[Math.floor(values.length * (0.2 + 0.6 * ((0.5 + turn * 0.618) % 1)))]);
    const cost = ({ leg, middle }) => distanceBetween(middle, target) - 3 * distanceBetween(...leg);
    legs.sort((a, b) => cost(a) - cost(b)).some(({ leg }) => names.place(name, leg, { fits: 0.8 * room }));
  });
}

function scaleBar(metresPerPixel, isImperial, text) {
  const units = isImperial ? [["ft", 0.3048], ["mi", 1609.344]] : [["m", 1], ["km", 1000]];
  const [unit, metres] = units[Number(110 * metresPerPixel >= units[1][1])];
  const most = (110 * metresPerPixel) / metres;
  const power = 10 ** Math.floor(Math.log10(most));
  const length = power * [5, 2, 1].find((factor) => factor * power <= most);
  const pixels = (length * metres) / metresPerPixel;
  return [
    svgElement("path", { class: "beat-scale", d: `M38 ${BEAT_HEIGHT - 17}v5h${pixels}v-5M18 ${BEAT_HEIGHT - 10}v-14m-4 5l4-5 4 5` }),
    text("beat-name", `${length.toLocaleString("en")} ${unit}`, [38 + pixels / 2, BEAT_HEIGHT - 21]),
    text("beat-name", "N", [18, BEAT_HEIGHT - 32]),
  ];
}
