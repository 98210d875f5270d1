// What every plan of a study is drawn on: its shapes, and which of them lies under the pointer.
// A shape is half a street or one ring of a block or area, and belongs to one vertex. Points are [lat, lng].

const PER_DEGREE = 1e5;
const DIGITS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";
const RANKS = 3;

class Ground {
  constructor(data) {
    Object.assign(this, data);
    this.vertices = unpackPoints(data.vertices);
    this.weights = unpack(data.weights);
    this.squeeze = Math.cos((this.vertices[0][0] * Math.PI) / 180);
    for (const name of ["lakes", "rivers", "railways"]) this[name] = unpackLines(data[name]);
    this.streets = data.streets ? unpackStreets(data.streets, this.vertices) : [];
    this.shapes = this.isAreas ? unpackLines(data.rings) : this.streets.flatMap(({ line }) => halvesOf(line, this.squeeze));
    this.owners = this.isAreas ? unpackSteps(data.rings.owners) : this.streets.flatMap(({ ends }) => ends);
  }

  // A weight in the workload's own unit, such as incidents.
  workload(weight) {
    const value = weight / this.weightUnit;
    return value.toLocaleString("en", value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
  }

  // The shapes gathered into `count` lists by the group of their vertex and index. Group -1 is left out.
  // Halves of streets that follow on from each other are joined, which is quicker to draw.
  grouped(count, groupOf) {
    const groups = Array.from({ length: count }, () => []);
    this.shapes.forEach((shape, index) => {
      const group = groups[groupOf(this.owners[index], index)];
      const end = group?.at(-1)?.at(-1);
      const followsOn = !this.isAreas && end?.[0] === shape[0][0] && end[1] === shape[0][1];
      if (followsOn) group.at(-1).push(...shape.slice(1));
      else group?.push([...shape]);
    });
    return groups;
  }

  shapesOf(vertices) {
    const wanted = new Set(vertices);
    return this.shapes.filter((_, index) => wanted.has(this.owners[index]));
  }

  verticesWithin(ring) {
    return this.vertices.flatMap((point, vertex) => (encloses(ring, point) ? [vertex] : []));
  }

  // The area under a point, or the nearest street within `reach` degrees: {vertex, name} or null.
  find(point, reach) {
    const index = this.isAreas ? this.areaAt(point) : this.lineNear(this.shapes, point, reach);
    if (index < 0) return null;
    const vertex = this.owners[index];
    if (this.names) return { vertex, name: this.names[vertex] };
    this.lines ??= this.streets.map(({ line }) => line);
    const street = this.isAreas ? this.lineNear(this.lines, point, reach) : index >> 1;
    return { vertex, name: this.streets[street]?.name };
  }

  areaAt(point) {
    // A point in a hole lies in two rings of the same area, which cancel.
    const around = new Map();
    this.shapes.forEach((ring, index) => {
      const owner = this.owners[index];
      if (encloses(ring, point) && !around.delete(owner)) around.set(owner, index);
    });
    return around.values().next().value ?? -1;
  }

  lineNear(lines, point, reach) {
    let [nearest, least] = [-1, reach * reach];
    lines.forEach((line, index) => {
      for (let step = 1; step < line.length; step++) {
        const distance = squaredDistance(point, line[step - 1], line[step], this.squeeze);
        if (distance < least) [nearest, least] = [index, distance];
      }
    });
    return nearest;
  }
}

// These undo packing.py.
function unpack(text) {
  const values = new Uint8Array(128);
  [...DIGITS].forEach((digit, value) => (values[digit.charCodeAt(0)] = value));
  const numbers = [];
  for (let at = 0, folded = 0, place = 1; at < text.length; at++) {
    const digit = values[text.charCodeAt(at)];
    folded += (digit & 31) * place;
    place *= 32;
    if (digit >= 32) continue;
    numbers.push(folded % 2 ? -(folded + 1) / 2 : folded / 2);
    folded = 0;
    place = 1;
  }
  return numbers;
}

function unpackSteps(text, columns = 1) {
  const numbers = unpack(text);
  for (let at = columns; at < numbers.length; at++) numbers[at] += numbers[at - columns];
  return numbers;
}

function unpackPoints(text) {
  const numbers = unpackSteps(text, 2);
  return Array.from({ length: numbers.length / 2 }, (_, at) => [numbers[2 * at] / PER_DEGREE, numbers[2 * at + 1] / PER_DEGREE]);
}

function unpackLines({ points, sizes }) {
  const all = unpackPoints(points);
  let end = 0;
  return unpack(sizes).map((size) => all.slice(end, (end += size)));
}

function unpackStreets(data, vertices) {
  const nodes = data.nodes === null ? vertices : unpackPoints(data.nodes);
  const [spans, counts, codes, bends] = [unpack(data.spans), unpack(data.bendsAndRanks), unpackSteps(data.nameCodes), unpackPoints(data.bends)];
  let end = 0;
  return unpackSteps(data.tails).map((tail, at) => {
    const head = tail + spans[at];
    const line = [nodes[tail], ...bends.slice(end, (end += Math.floor(counts[at] / RANKS))), nodes[head]];
    return { line, ends: [tail, head], name: data.names[codes[at]], rank: counts[at] % RANKS };
  });
}

function halvesOf(line, squeeze) {
  const lengths = line.slice(1).map(([lat, lng], at) => Math.hypot(lat - line[at][0], (lng - line[at][1]) * squeeze));
  let [at, rest] = [0, lengths.reduce((sum, length) => sum + length) / 2];
  while (at < lengths.length - 1 && rest > lengths[at]) rest -= lengths[at++];
  const middle = line[at].map((value, axis) => value + ((line[at + 1][axis] - value) * rest) / (lengths[at] || 1));
  return [[...line.slice(0, at + 1), middle], [middle, ...line.slice(at + 1)]];
}

function isWithin(rings, point) {
  return rings.filter((ring) => encloses(ring, point)).length % 2 === 1;
}

function encloses(ring, point) {
  let inside = false;
  let before = ring[ring.length - 1];
  for (const corner of ring) {
    if (corner[0] > point[0] !== before[0] > point[0]) {
      const share = (point[0] - corner[0]) / (before[0] - corner[0]);
      if (point[1] < corner[1] + share * (before[1] - corner[1])) inside = !inside;
    }
    before = corner;
  }
  return inside;
}

function squaredDistance(point, from, to, squeeze) {
  const north = point[0] - from[0];
  const east = (point[1] - from[1]) * squeeze;
  const rise = to[0] - from[0];
  const run = (to[1] - from[1]) * squeeze;
  const along = (north * rise + east * run) / (rise * rise + run * run || 1);
  const share = Math.max(0, Math.min(1, along));
  return (north - share * rise) ** 2 + (east - share * run) ** 2;
}
