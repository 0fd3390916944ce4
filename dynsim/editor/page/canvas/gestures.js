// The pointer on the canvas: selecting, moving, wiring, and dropping a block into a line.

import { byId, drag, h, render } from "../dom.js";
import { menu, toast } from "../popups.js";
import { blockNamed, blockOf, edit, select, state, wireNamed } from "../state.js";
import { openSubsystem, place, rename, selectedBlocks, selectionMenu } from "./actions.js";
import { currentRoutes, draw, endAt, passing, shown } from "./drawing.js";
import { fits, inOrder, looseEnd, partnersIn, passagesInto, takesMany } from "./fitting.js";
import { GRID } from "./routing.js";
import { symbolIcon } from "./symbols.js";
import { holdStill, middle, panBy, reveal, toWorld } from "./viewport.js";

const NEW_BLOCK = { width: 128, height: 80 };
const WIRE_REACH = 14;

const canvas = byId("canvas");
const onGrid = (length) => Math.round(length / GRID) * GRID;

function under({ clientX, clientY }) {
  const element = document.elementFromPoint(clientX, clientY);
  const data = (selector) => /** @type {SVGElement | null | undefined} */ (element?.closest(selector))?.dataset;
  const block = blockNamed(data(".block")?.key);
  const pin = block?.pins[Number(data(".pin")?.pin)];
  return { block, pin, wire: data(".wire")?.key, isOnCanvas: canvas.contains(element) };
}

function endGesture() {
  Object.assign(passing, { isDragging: false, wire: null, accepts: null, wireToEnter: null, frame: null });
  byId("carried").hidden = true;
  draw();
}

/** Does the one thing at once, or lets the user choose. */
function oneOf(event, heading, choices) {
  if (choices.length === 1) choices[0].action();
  else menu(event, [heading, ...choices]);
}

/** The wire at the pointer that could take a block with these passages. */
function wireAt(event, ways, passages, /** @type {Block | undefined} */ block) {
  const [x, y] = toWorld(event);
  const off = (value, first, second) => Math.max(Math.min(first, second) - value, value - Math.max(first, second), 0);
  const distance = ({ name }) => {
    const { points } = ways.get(name);
    const to = (end, index) => Math.hypot(off(x, points[index][0], end[0]), off(y, points[index][1], end[1]));
    return Math.min(...points.slice(1).map(to));
  };
  return state.view.diagram.wires
    .filter((wire) => ways.has(wire.name) && ![wire.source, wire.target].some((end) => blockOf(end) === block?.name))
    .filter((wire) => passagesInto(wire, passages, block?.pins).length && distance(wire) <= WIRE_REACH)
    .sort((a, b) => distance(a) - distance(b))[0];
}

function intoWire(event, /** @type {Wire} */ wire, passages, insert) {
  const choices = passages.map(({ inlet, outlet }) => ({
    label: `${inlet} → ${outlet}`,
    action: () => insert({ wire: wire.name, ports: [inlet, outlet] }),
  }));
  oneOf(event, "Lead the line through", choices);
}

function add(/** @type {PaletteEntry} */ { type }, [x, y], more = {}) {
  holdStill();
  return edit("add", { type, x: onGrid(x), y: onGrid(y), ...more });
}

/** At the free place that is nearest to the middle of what is in sight. */
export async function addInView(/** @type {PaletteEntry} */ entry) {
  const [x, y] = toWorld(middle());
  const { width, height } = NEW_BLOCK;
  const isFree = ([left, top]) =>
    !state.view.diagram.nodes.some(
      (b) =>
        left < b.x + b.width + 40 && left + width + 40 > b.x && top < b.y + b.height + 24 && top + height + 24 > b.y,
    );
  const steps = Array.from({ length: 41 }, (_, index) => (index - 20) * 4 * GRID);
  const offsets = steps.flatMap((right) => steps.map((down) => [right, down / 2]));
  const places = offsets
    .sort((a, b) => Math.hypot(a[0], 2 * a[1]) - Math.hypot(b[0], 2 * b[1]))
    .map(([right, down]) => /** @type {Point} */ ([x + right - width / 2, y + down - height / 2]));
  await add(entry, places.find(isFree) ?? places[0]);
  selectedBlocks().forEach(reveal);
}

export function carryNewBlock(press, /** @type {PaletteEntry} */ entry) {
  const carried = byId("carried");
  const ways = currentRoutes();
  render(carried, symbolIcon(entry), h("span", {}, entry.type));
  drag(press, {
    move: (event) => {
      Object.assign(carried.style, { left: `${event.clientX}px`, top: `${event.clientY}px` });
      carried.hidden = false;
      passing.wireToEnter = wireAt(event, ways, entry.passages, undefined)?.name ?? null;
      draw();
    },
    drop: (event, hasMoved) => {
      if (!hasMoved) return addInView(entry);
      if (!under(event).isOnCanvas) return;
      canvas.focus();
      const [x, y] = toWorld(event);
      const wire = wireNamed(passing.wireToEnter);
      if (!wire) return add(entry, [x - 48, y - 24]);
      // The first pins lie level with the line, and face the way that it runs.
      const { points } = /** @type {any} */ (ways.get(wire.name));
      const isAtPointer = ([, level], index) =>
        index && Math.abs(level - y) <= WIRE_REACH && level === points[index - 1][1];
      const stretch = points.findIndex(isAtPointer);
      const mirrored = stretch > 0 && points[stretch][0] < points[stretch - 1][0];
      const corner = /** @type {Point} */ ([x - 48, (points[stretch]?.[1] ?? y) - 48]);
      intoWire(event, wire, passagesInto(wire, entry.passages), (how) => add(entry, corner, { ...how, mirrored }));
    },
    end: endGesture,
  });
}

function moveBlocks(press, /** @type {Block} */ block) {
  const { blocks: selected } = state.selection;
  const wasSelected = selected.includes(block.name);
  if (press.shiftKey || press.ctrlKey || press.metaKey) {
    return select(wasSelected ? selected.filter((name) => name !== block.name) : [...selected, block.name]);
  }
  if (!wasSelected) select([block.name]);
  const origins = new Map(selectedBlocks().map(({ name, x, y }) => [name, [x, y]]));
  const [startX, startY] = toWorld(press);
  const ways = currentRoutes();
  const shift = (right, down) => {
    for (const each of selectedBlocks()) {
      const [x, y] = origins.get(each.name) ?? [each.x, each.y];
      Object.assign(each, { x: x + right, y: y + down });
    }
  };
  let isDropped = false;
  drag(press, {
    move: (event) => {
      const [x, y] = toWorld(event);
      shift(onGrid(x - startX), onGrid(y - startY));
      const wire = origins.size === 1 ? wireAt(event, ways, block.passages, block) : undefined;
      Object.assign(passing, { isDragging: true, wireToEnter: wire?.name ?? null });
      draw();
    },
    drop: (event, hasMoved) => {
      isDropped = true;
      if (!hasMoved) return select([block.name]);
      const [wire, gesture] = [wireNamed(passing.wireToEnter), `drag ${event.timeStamp}`];
      place(selectedBlocks(), gesture);
      const insert = (how) => edit("insert", { block: block.name, ...how }, gesture);
      if (wire) intoWire(event, wire, passagesInto(wire, block.passages, block.pins), insert);
    },
    end: () => {
      if (!isDropped) shift(0, 0);
      endGesture();
    },
  });
}

/** A new wire from a pin. From a pin that has no room for another, or whose wire is selected, that wire's end. */
function pullWire(press, /** @type {Block} */ pressedBlock, /** @type {Pin} */ pressedPin) {
  const isSelected = (name) => name === state.selection.wire;
  const moved = pressedPin.wires.find(isSelected) ?? (takesMany(pressedPin) ? null : (pressedPin.wires[0] ?? null));
  if (wireNamed(moved)?.implied) return select([], moved);
  const all = state.view.diagram.nodes.flatMap((block) => block.pins.map((pin) => ({ block, pin })));
  const isFarEnd = ({ pin }) => moved && pin.out !== pressedPin.out && pin.wires.includes(moved);
  const { block, pin } = all.find(isFarEnd) ?? { block: pressedBlock, pin: pressedPin };
  const end = looseEnd(block, pin);
  const join = (other) => {
    const [source, target] = inOrder(end, other);
    if (end.kind === "signal") shown.signals = true;
    holdStill();
    if (!moved) edit("connect", { source, target });
    else if (moved !== `${source} -> ${target}`) edit("rewire", { wires: { [moved]: [source, target] } });
  };
  drag(press, {
    move: (event) => {
      const [[x, y], from, found] = [toWorld(event), endAt(block, pin), under(event)];
      const snapped =
        found.block && found.pin && fits(end, found.block, found.pin, moved) && endAt(found.block, found.pin);
      passing.wire = { from, to: snapped || { x, y, direction: -from.direction }, kind: pin.kind, replaces: moved };
      passing.accepts = (other, its) => fits(end, other, its, moved);
      draw();
    },
    drop: (event, hasMoved) => {
      if (!hasMoved) return pressedPin.wires.length ? select([], pressedPin.wires[0]) : select([pressedBlock.name]);
      const found = under(event);
      if (!found.block || found.pin === pin) return;
      const aimedAt = found.pin && looseEnd(found.block, found.pin).name;
      if (found.pin && fits(end, found.block, found.pin, moved)) return join(aimedAt);
      const partners = found.pin ? [] : partnersIn(found.block, end, moved);
      const wanted = `free ${end.kind} ${end.out ? "inlet" : "outlet"}${end.unit ? ` in ${end.unit}` : ""}`;
      const refusal = aimedAt ? `${aimedAt} is not a` : `${found.block.name} has no`;
      if (!partners.length) return toast(`No wire was made: ${refusal} ${wanted}.`);
      const choices = partners.map(({ name, hint }) => ({ label: name, hint, action: () => join(name) }));
      oneOf(event, `Connect ${end.name} to`, choices);
    },
    end: endGesture,
  });
}

function pan(press) {
  let last = press;
  drag(press, {
    move: (event) => {
      panBy(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    },
    drop: (_, hasMoved) => hasMoved || press.button || select(),
  });
}

function frameBlocks(press) {
  const [startX, startY] = toWorld(press);
  drag(press, {
    move: (event) => {
      const [endX, endY] = toWorld(event);
      const [x, y] = [Math.min(startX, endX), Math.min(startY, endY)];
      const [width, height] = [Math.abs(endX - startX), Math.abs(endY - startY)];
      passing.frame = { x, y, width, height };
      const isTouched = (b) => b.x < x + width && b.x + b.width > x && b.y < y + height && b.y + b.height > y;
      select(state.view.diagram.nodes.filter(isTouched).map((each) => each.name));
    },
    end: endGesture,
  });
}

canvas.onpointerdown = (event) => {
  if (event.button > 1) return;
  // A field that is being typed in hands over its text before the selection changes.
  canvas.focus();
  const { block, pin, wire } = event.button ? {} : under(event);
  if (block && pin) pullWire(event, block, pin);
  else if (block) moveBlocks(event, block);
  else if (wire) select([], wire);
  else if (event.shiftKey) frameBlocks(event);
  else pan(event);
};

canvas.ondblclick = (event) => {
  const { block } = under(event);
  if (block?.subject === "subsystems") openSubsystem(block.name);
  else if (block) rename();
};

canvas.oncontextmenu = (event) => {
  const { block, wire } = under(event);
  if (!block && !wire) return;
  event.preventDefault();
  if (!block) select([], wire);
  else if (!state.selection.blocks.includes(block.name)) select([block.name]);
  menu(event, selectionMenu());
};
