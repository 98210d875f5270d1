// Where to write streets' names so that each lies along its street and covers nothing else.
// All points are [x, y] in pixels.

const NAME_PIXELS = 11;
const NAME_SPACING = 7;
const REPEAT_PIXELS = 260;
const SHORT_WORDS = { Street: "St", Avenue: "Ave", Boulevard: "Blvd", Road: "Rd", Drive: "Dr", Parkway: "Pkwy", Freeway: "Fwy", Highway: "Hwy" };

class StreetNames {
  constructor(width, height) {
    Object.assign(this, { width, height, placed: [], taken: new Set() });
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = `600 ${NAME_PIXELS}px system-ui, sans-serif`;
  }

  cellOf([x, y]) {
    return Math.round(x / NAME_SPACING) * 10000 + Math.round(y / NAME_SPACING);
  }

  isFree([x, y], half) {
    for (let along = -half; along <= half; along += 3) {
      if ([-5, 5].some((off) => this.taken.has(this.cellOf([x + along, y + off])))) return false;
    }
    return true;
  }

  // Keep names off a box, such as a district's label.
  reserve(left, top, right, bottom) {
    for (let x = left - 3; x <= right + 3; x += 3) {
      for (let y = top - 3; y <= bottom + 3; y += 3) this.taken.add(this.cellOf([x, y]));
    }
  }

  // Borders are named on their outer side, the longest first.
  alongBorders(borders) {
    const lengthOf = (line) => line.slice(1).reduce((sum, point, at) => sum + distanceBetween(line[at], point), 0);
    const legs = borders.flatMap(({ name, line }) => {
      const room = lengthOf(line);
      return line.slice(1).map((point, at) => ({ name, room, leg: this.visiblePart(line[at], point) }));
    });
    const seen = legs.filter(({ leg }) => leg).sort((a, b) => lengthOf(b.leg) - lengthOf(a.leg));
    for (const { name, room, leg } of seen) {
      const fits = Math.min(1.6 * room, 3 * lengthOf(leg));
      [0.5, 0.3, 0.7].some((share) => this.place(name, leg, { fits, share, aside: 8, isBorder: true }));
    }
  }

  visiblePart([x0, y0], [x1, y1]) {
    const part = L.LineUtil.clipSegment(L.point(x0, y0), L.point(x1, y1), L.bounds([0, 0], [this.width, this.height]));
    return part && part.map(({ x, y }) => [x, y]);
  }

  // Write a name at a share of the way along a leg, if it is no wider than `fits`.
  place(name, [[x0, y0], [x1, y1]], { fits, share = 0.5, aside = 0, isBorder = false }) {
    const length = Math.hypot(x1 - x0, y1 - y0);
    const widthOf = (text) => this.ruler.measureText(text).width * (isBorder ? 1 : 0.8);
    const text = widthOf(name) < 0.7 * fits ? name : name.replace(/\w+$/, (word) => (Object.hasOwn(SHORT_WORDS, word) ? SHORT_WORDS[word] : word));
    const half = widthOf(text) / 2;
    if (!length || 2 * half > fits) return false;
    const [east, south] = [(x1 - x0) / length, (y1 - y0) / length];
    const at = (along, off) => [x0 + east * along + south * off, y0 + south * along - east * off];
    const middle = at(share * length, aside);
    if (this.placed.some((other) => other.name === name && distanceBetween(other.middle, middle) < REPEAT_PIXELS)) return false;
    const cells = [];
    for (let along = -half; along <= half + 2; along += 3) {
      for (const off of [-4, 0, 4]) {
        const point = at(share * length + along, aside + off);
        if (point[0] < 2 || point[1] < 2 || point[0] > this.width - 2 || point[1] > this.height - 2) return false;
        cells.push(this.cellOf(point));
      }
    }
    if (cells.some((cell) => this.taken.has(cell))) return false;
    cells.forEach((cell) => this.taken.add(cell));
    // Text never stands on its head, and an upright street reads from below.
    const angle = (((Math.atan2(south, east) * 180) / Math.PI + 460) % 180) - 100;
    return this.placed.push({ name, text, middle, angle, isBorder });
  }
}

function distanceBetween([x0, y0], [x1, y1]) {
  return Math.hypot(x1 - x0, y1 - y0);
}

// A district's border streets, with their points put through `project`.
function borderStreets({ borderNames }, project) {
  return unpackLines(borderNames).map((line, at) => ({ name: borderNames.names[at], line: line.map(project) }));
}
