// What every plan of a study is drawn on: its shapes, and which of them lies under the pointer.
// A shape is half a street or one ring of an area, and belongs to one vertex. Points are [lat, lng].

class Ground {
  constructor(data) {
    Object.assign(this, data);
    this.vertices = decodePoints(data.vertices);
    const points = decodePoints(data.points);
    let end = 0;
    this.shapes = data.sizes.map((size) => points.slice(end, (end += size)));
    this.squeeze = Math.cos((this.vertices[0][0] * Math.PI) / 180);
  }

  // The shapes gathered into `count` lists by their vertex's group. Group -1 is left out.
  // Halves of streets that follow on from each other are joined, which is quicker to draw.
  grouped(count, groupOf) {
    const groups = Array.from({ length: count }, () => []);
    this.shapes.forEach((shape, index) => {
      const group = groups[groupOf(this.owners[index])];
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
    const index = this.isAreas ? this.areaAt(point) : this.streetNear(point, reach);
    if (index < 0) return null;
    return { vertex: this.owners[index], name: this.names[this.nameCodes[index]] };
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

  streetNear(point, reach) {
    let [nearest, least] = [-1, reach * reach];
    this.shapes.forEach((line, index) => {
      for (let step = 1; step < line.length; step++) {
        const distance = squaredDistance(point, line[step - 1], line[step], this.squeeze);
        if (distance < least) [nearest, least] = [index, distance];
      }
    });
    return nearest;
  }
}

// Points arrive as whole steps from the point before, which is a third of the text.
function decodePoints({ steps, perDegree }) {
  const points = [];
  let [lat, lng] = [0, 0];
  for (let index = 0; index < steps.length; index += 2) {
    lat += steps[index];
    lng += steps[index + 1];
    points.push([lat / perDegree, lng / perDegree]);
  }
  return points;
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
