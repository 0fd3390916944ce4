// The diagram as SVG.

import { byId, h, render } from "../dom.js";
import { blockOf, inResults, on, state } from "../state.js";
import { directRoute, routes } from "./routing.js";
import { symbolPath } from "./symbols.js";
import { layerBands, layerCaption, wireColour, wireLabels } from "./values.js";
import { fit } from "./viewport.js";

const HEAD = 40;
const CORNER = 6;
const KINDS = ["fluid", "heat", "electricity", "fuel", "unknown", "signal"];

/** What a gesture in progress adds to the picture. */
export const passing = {
  isDragging: false,
  /** @type {{from: any, to: any, kind: string, replaces: string | null} | null} */
  wire: null,
  /** @type {((block: Block, pin: Pin) => boolean) | null} */
  accepts: null,
  /** @type {string | null} */
  wireToEnter: null,
  /** @type {{x: number, y: number, width: number, height: number} | null} */
  frame: null,
};
export const shown = { signals: true };

/** Where a wire meets a pin, and to which side it leaves. */
export function endAt(/** @type {Block} */ block, /** @type {Pin} */ pin) {
  const isRight = pin.out !== block.mirrored;
  return { x: block.x + (isRight ? block.width : 0), y: block.y + pin.y, direction: isRight ? 1 : -1 };
}

export function currentRoutes() {
  const { nodes, wires } = state.view.diagram;
  const ends = new Map();
  for (const block of nodes) {
    for (const pin of block.pins) for (const wire of pin.wires) ends.set(`${pin.out} ${wire}`, endAt(block, pin));
  }
  const requests = wires.map(({ name, kind, source }) => {
    const [from, to] = [ends.get(`true ${name}`), ends.get(`false ${name}`)];
    const length = Math.abs(from.x - to.x) + Math.abs(from.y - to.y);
    return { name, net: kind === "signal" ? source : name, from, to, order: (kind === "signal" ? 1e6 : 0) + length };
  });
  return routes(
    nodes,
    requests.sort((a, b) => a.order - b.order),
    passing.isDragging,
  );
}

function pathThrough(/** @type {Point[]} */ points) {
  const towards = ([x, y], [otherX, otherY]) => {
    const share = Math.min(CORNER / (Math.hypot(otherX - x, otherY - y) || 1), 0.5);
    return `${x + (otherX - x) * share} ${y + (otherY - y) * share}`;
  };
  const corners = points
    .slice(1, -1)
    .map((corner, index) => `L${towards(corner, points[index])}Q${corner} ${towards(corner, points[index + 2])}`);
  return `M${points[0]}${corners.join("")}L${points.at(-1)}`;
}

function arrowHead(/** @type {Point[]} */ points) {
  const [x, y] = points[points.length - 1];
  const back = Math.sign(points[points.length - 2][0] - x) || -1;
  return h("path.head", { d: `M${x + 3 * back} ${y}l${9 * back} -4.500v9z` });
}

function drawWire({ wire, points, colour, classes, faults }) {
  const d = pathThrough(points);
  return h(
    "g.wire",
    { key: wire.name, class: [wire.kind, ...classes], style: colour && `color:${colour}` },
    h("title", {}, [`${wire.source} → ${wire.target}`, ...faults].join("\n")),
    h("path.reach", { d }),
    h("path.line", { d }),
    arrowHead(points),
  );
}

function drawPin(/** @type {Block} */ block, /** @type {Pin} */ pin, index, mark) {
  const isRight = pin.out !== block.mirrored;
  const about = [`${pin.name}: ${pin.kind} ${pin.out ? "out" : "in"}`, pin.unit !== "1" && pin.unit, pin.hint];
  const classes = [pin.kind, pin.wires.length ? "wired" : pin.needed && "needed", mark];
  const place = `translate(${isRight ? block.width : 0} ${pin.y})`;
  return [
    h("text.label", { x: isRight ? block.width - 8 : 8, y: pin.y + 3.5, class: isRight && "right" }, pin.label),
    h(
      "g.pin",
      { key: `${block.name}.${pin.name}`, "data-pin": index, class: classes, transform: place },
      h("title", {}, about.filter(Boolean).join("\n")),
      h("rect.reach", { x: -11, y: -8, width: 22, height: 16 }),
      h("circle", { r: 4 }),
    ),
  ];
}

/** Long names are squeezed into the room that there is. */
const squeezed = (text, room, letter) => (text.length * letter > room ? { textLength: room } : {});

function drawBlock({ block, marks, layers, faults, isSelected }) {
  const { name, width, height } = block;
  const caption = layers ? layerCaption(layers) : block.caption || block.type || "missing";
  const props = {
    key: name,
    "data-subject": block.subject,
    class: [isSelected && "selected", faults.length && "faulty"],
    transform: `translate(${block.x} ${block.y})`,
  };
  const text = { x: 38, lengthAdjust: "spacingAndGlyphs" };
  return h(
    "g.block",
    props,
    h("title", {}, [`${name} (${block.type})`, ...faults].join("\n")),
    h("rect.body", { width, height, rx: 6 }),
    layers
      ? layerBands(layers, width, height)
      : h("rect.head", { x: 1, y: 1, width: width - 2, height: HEAD - 2, rx: 5 }),
    h("rect.outline", { width, height, rx: 6 }),
    h("path.mark", { d: symbolPath(block), transform: "translate(8 8)" }),
    h("text.name", { ...text, y: 18, ...squeezed(name, width - 42, 5.5) }, name),
    h("text.caption", { ...text, y: 32, ...squeezed(caption, width - 42, 4.5) }, caption),
    block.pins.map((pin, index) => drawPin(block, pin, index, marks[index])),
    faults.length > 0 &&
      h("g.badge", { transform: `translate(${width - 2} 2)` }, h("circle", { r: 8 }), h("text", { y: 4 }, "!")),
  );
}

// What has not changed keeps its description, which `render` then passes over.
let described = new Map();

function drawAll() {
  const { view, selection, instant, status } = state;
  const fresh = new Map();
  const remembered = (draw, facts) => {
    const key = JSON.stringify(facts);
    fresh.set(key, described.get(key) ?? draw(facts));
    return fresh.get(key);
  };
  const ways = currentRoutes();
  const isShown = ({ name, kind }) => name !== passing.wire?.replaces && (shown.signals || kind !== "signal");
  const wires = view.diagram.wires.filter(isShown).sort((a, b) => KINDS.indexOf(b.kind) - KINDS.indexOf(a.kind));
  const labelled = [];
  const drawnWires = wires.map((wire) => {
    const readings = instant?.wires[inResults(wire) ?? ""];
    const faults = view.mistakes.filter((each) => each.wires.includes(wire.name)).map((each) => each.text);
    const classes = [
      (wire.name === selection.wire || wire.name === passing.wireToEnter) && "selected",
      [wire.source, wire.target].some((end) => selection.blocks.includes(blockOf(end))) && "near",
      faults.length && "faulty",
      wire.kind !== "signal" && Math.abs(readings?.at(-1)?.value ?? 1) < 1e-9 && "still",
    ];
    const colour = readings && wire.kind === "fluid" && wireColour(readings[0].value);
    const points = ways.get(wire.name)?.points;
    if (readings) labelled.unshift({ points, readings, kind: wire.kind });
    return remembered(drawWire, { wire, points, colour, classes, faults });
  });
  const drawnBlocks = view.diagram.nodes.map((block) => {
    const { accepts } = passing;
    const isNamed = (problem) =>
      state.view.prefix !== null && ` ${problem}`.includes(` ${state.view.prefix}${block.name}:`);
    const faults = view.mistakes.filter((each) => each.block === block.name).map((each) => each.text);
    return remembered(drawBlock, {
      block: { ...block, settings: null, inputs: null, outputs: null },
      marks: accepts ? block.pins.map((pin) => (accepts(block, pin) ? "fits" : "unfit")) : [],
      layers: state.view.prefix === null ? null : instant?.layers[state.view.prefix + block.name],
      faults: [...faults, ...status.problems.filter(isNamed)],
      isSelected: selection.blocks.includes(block.name),
    });
  });
  described = fresh;
  const { wire, frame } = passing;
  render(
    byId("world"),
    h("g", { key: "wires" }, drawnWires),
    h("g", { key: "blocks" }, drawnBlocks),
    h("g.values", { key: "values" }, wireLabels(labelled, view.diagram.nodes)),
    wire && h("g.wire.loose", { class: wire.kind }, h("path.line", { d: pathThrough(directRoute(wire)) })),
    frame && h("rect.frame", frame),
  );
}

let drawnDiagram = "";
let drawnProblems = "";

export function draw() {
  drawAll();
  const diagram = JSON.stringify([state.view.file.name, state.view.scope]);
  if (diagram !== drawnDiagram) fit();
  drawnDiagram = diagram;
}

on("view selection instant", draw);
on("status", () => {
  if (drawnProblems !== String(state.status.problems)) draw();
  drawnProblems = String(state.status.problems);
});
