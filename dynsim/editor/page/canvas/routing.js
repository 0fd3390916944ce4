// Right-angled wires that go around blocks: an A* search on the grid, which pays for bends, crossings and overlaps.

export const GRID = 8;

const MARGIN = 12;
const STUB = 2;
const MOST_CELLS = 3_000_000;
const MOST_VISITS = 40_000;
// In a larger diagram, only the wires that a change concerns are routed again.
const MOST_ROUTED_AFRESH = 80;
const COST = { bend: 5, crossing: 4, overlap: 14, nearBlock: 1.5, nearWire: 0.3 };
// A little greed finds nearly the same paths in far fewer visits.
const GREED = 1.15;
const [FREE, NEAR, BLOCKED] = [0, 1, 2];

/**
 * @typedef {{x: number, y: number, direction: number}} End  `direction` is 1 if the wire leaves it to the right
 * @typedef {{name: string, net: string, from: End, to: End}} Request  the wires of one net may share their way
 */

class Heap {
  /** @type {number[]} */ items = [];
  /** @type {number[]} */ costs = [];

  push(item, cost) {
    const { items, costs } = this;
    let at = items.length;
    for (; at && costs[(at - 1) >> 1] > cost; at = (at - 1) >> 1) {
      items[at] = items[(at - 1) >> 1];
      costs[at] = costs[(at - 1) >> 1];
    }
    items[at] = item;
    costs[at] = cost;
  }

  pop() {
    const { items, costs } = this;
    const [top, item, cost] = [items[0], items[items.length - 1], costs[costs.length - 1]];
    const size = --items.length;
    costs.length = size;
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && costs[child + 1] < costs[child]) child++;
      if (costs[child] >= cost) break;
      items[at] = items[child];
      costs[at] = costs[child];
      at = child;
    }
    if (size) [items[at], costs[at]] = [item, cost];
    return top;
  }
}

/** A search's state is twice its cell, plus 1 while it runs upright. */
class Board {
  constructor(/** @type {Block[]} */ blocks) {
    this.left = Math.min(...blocks.map((each) => each.x)) / GRID - MARGIN;
    this.top = Math.min(...blocks.map((each) => each.y)) / GRID - MARGIN;
    this.width = Math.max(...blocks.map((each) => each.x + each.width)) / GRID + MARGIN - this.left;
    const height = Math.max(...blocks.map((each) => each.y + each.height)) / GRID + MARGIN - this.top;
    this.size = this.width * height <= MOST_CELLS ? this.width * height : 0;
    this.ground = new Uint8Array(this.size).fill(BLOCKED, 0, this.width).fill(BLOCKED, -this.width);
    for (let cell = 0; cell < this.size; cell += this.width) this.ground[cell] = BLOCKED;
    this.owners = new Uint16Array(2 * this.size);
    this.reached = new Uint16Array(2 * this.size);
    this.costs = new Float32Array(2 * this.size);
    this.origins = new Int32Array(2 * this.size);
    this.searches = 0;
    for (const block of this.size ? blocks : []) this.cover(block, 2, NEAR);
    for (const block of this.size ? blocks : []) this.cover(block, 1, BLOCKED);
  }

  cell(x, y) {
    return (y / GRID - this.top) * this.width + x / GRID - this.left;
  }

  /** @returns {Point} */
  point(cell) {
    return [((cell % this.width) + this.left) * GRID, (Math.floor(cell / this.width) + this.top) * GRID];
  }

  cover({ x, y, width, height }, cells, ground) {
    const around = cells * GRID;
    for (let row = y - around; row <= y + height + around; row += GRID) {
      this.ground.fill(ground, this.cell(x - around, row), this.cell(x + width + around, row) + 1);
    }
  }

  occupy(points, net) {
    for (let index = 1; index < points.length && this.size; index++) {
      const ends = [this.cell(...points[index - 1]), this.cell(...points[index])];
      const upright = Number(points[index - 1][0] === points[index][0]);
      const last = Math.max(...ends);
      for (let cell = Math.min(...ends); cell <= last; cell += upright ? this.width : 1) {
        this.owners[2 * cell + upright] = net;
      }
    }
  }

  /** The corners from one stub to the other; null if there is no way, or if it is too hard to find. */
  search(/** @type {Point} */ from, /** @type {Point} */ to, net) {
    if (!this.size) return null;
    const { width, ground, owners, reached, costs, origins } = this;
    const [start, goal] = [this.cell(...from), this.cell(...to)];
    const [goalX, goalY] = [goal % width, Math.floor(goal / width)];
    const search = ++this.searches;
    const open = new Heap();
    const offer = (state, cost, origin) => {
      if (reached[state] === search && costs[state] <= cost + 1e-3) return;
      reached[state] = search;
      costs[state] = cost;
      origins[state] = origin;
      const down = Math.abs(Math.floor((state >> 1) / width) - goalY);
      const bends = state & 1 ? 1 : down ? 2 : 0;
      open.push(state, cost + GREED * (Math.abs(((state >> 1) % width) - goalX) + down) + bends * COST.bend);
    };
    const isForeign = (state) => owners[state] !== FREE && owners[state] !== net;
    offer(2 * start, 0, -1);
    for (let visits = 0; open.items.length && visits < MOST_VISITS; visits++) {
      const state = open.pop();
      if (state === 2 * goal) return this.corners(state);
      const [along, across] = state & 1 ? [2 * width, 2] : [2, 2 * width];
      offer(state ^ 1, costs[state] + COST.bend + (isForeign(state ^ 1) ? COST.overlap : 0), state);
      for (let next = state - along; next <= state + along; next += 2 * along) {
        if (ground[next >> 1] === BLOCKED && next >> 1 !== goal) continue;
        let cost = ground[next >> 1] === NEAR ? 1 + COST.nearBlock : 1;
        if (isForeign(next)) cost += COST.overlap;
        if (isForeign(next ^ 1)) cost += COST.crossing;
        if (isForeign(next - across) || isForeign(next + across)) cost += COST.nearWire;
        offer(next, costs[state] + cost, state);
      }
    }
    return null;
  }

  corners(last) {
    const corners = [];
    for (let state = last; state >= 0; state = this.origins[state]) {
      if (this.origins[state] === (state ^ 1)) corners.unshift(this.point(state >> 1));
    }
    return corners;
  }
}

/** @returns {Point} */
const stub = (/** @type {End} */ end, cells = STUB) => [end.x + end.direction * cells * GRID, end.y];

/** A way that heeds no obstacle. */
function direct(/** @type {End} */ from, /** @type {End} */ to) {
  const [start, end] = [stub(from), stub(to)];
  const middle = (axis) => Math.round((start[axis] + end[axis]) / 2 / GRID) * GRID;
  if ((end[0] - start[0]) * from.direction >= 0 && from.direction !== to.direction) {
    return [start, end].map(([, y]) => [middle(0), y]);
  }
  return [start, [start[0], middle(1)], [end[0], middle(1)], end];
}

const whole = ({ from, to }, corners) => [[from.x, from.y], ...corners, [to.x, to.y]];

export const directRoute = (request) => whole(request, direct(request.from, request.to));

function isClear(points, blocks) {
  return points.slice(1).every(([x, y], index) => {
    const [lastX, lastY] = points[index];
    const [left, right, top, bottom] = [Math.min(x, lastX), Math.max(x, lastX), Math.min(y, lastY), Math.max(y, lastY)];
    return !blocks.some((b) => right > b.x && left < b.x + b.width && bottom >= b.y && top <= b.y + b.height);
  });
}

/** @type {Map<string, {ends: string, points: Point[]}>} */
let known = new Map();
let knownFor = "";

/**
 * Each wire's points, by its name. Earlier requests get the better ways.
 * While blocks are dragged through a large diagram, their wires go straight to them.
 */
export function routes(/** @type {Block[]} */ blocks, /** @type {Request[]} */ requests, isDragging = false) {
  const shape = JSON.stringify([blocks.map((each) => [each.x, each.y, each.width, each.height]), requests, isDragging]);
  if (shape === knownFor) return known;
  const isLarge = requests.length > MOST_ROUTED_AFRESH;
  const endsOf = ({ from, to }) => JSON.stringify([from, to]);
  const found = new Map();
  for (const request of isLarge ? requests : []) {
    const old = known.get(request.name);
    if (old?.ends === endsOf(request) && (isDragging || isClear(old.points, blocks))) found.set(request.name, old);
    else if (isDragging) found.set(request.name, { ends: "", points: directRoute(request) });
  }
  if (found.size < requests.length) {
    const board = new Board(blocks);
    const nets = new Map(requests.map((each, index) => [each.net, index + 1]));
    for (const { name, net, from, to } of requests) {
      for (const end of [from, to]) board.occupy([[end.x, end.y], stub(end, STUB + 1)], nets.get(net));
      board.occupy(found.get(name)?.points ?? [], nets.get(net));
    }
    for (const request of requests.filter((each) => !found.has(each.name))) {
      const corners = board.search(stub(request.from), stub(request.to), nets.get(request.net));
      const points = corners ? whole(request, corners) : directRoute(request);
      board.occupy(points, nets.get(request.net));
      found.set(request.name, { ends: endsOf(request), points });
    }
  }
  [known, knownFor] = [found, shape];
  return known;
}
