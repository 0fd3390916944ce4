// The values of one instant on the diagram: labels on wires, and temperatures as colours.

import { h } from "../dom.js";
import { on, state } from "../state.js";

const COLD_TO_HOT = [
  [33, 102, 172],
  [103, 169, 207],
  [240, 170, 60],
  [200, 40, 35],
];
const SMALLEST_SPAN = 10;
const [LABEL_WIDTH, LETTER_WIDTH] = [56, 5.8];

// The scale only widens while time moves, so that a colour keeps its meaning.
let [coldest, hottest] = [Infinity, -Infinity];

on("results", () => ([coldest, hottest] = [Infinity, -Infinity]));
on("instant", () => {
  const { wires = {}, layers = {} } = state.instant ?? {};
  const inFluids = Object.values(wires).flatMap((each) => (each.length > 1 ? [each[0].value ?? []].flat() : []));
  const all = [...inFluids, ...Object.values(layers).flatMap((each) => each.range)];
  [coldest, hottest] = [Math.min(coldest, ...all), Math.max(hottest, ...all)];
});

export const colourScale = () => (coldest <= hottest ? [coldest, Math.max(hottest, coldest + SMALLEST_SPAN)] : null);

export function wireColour(temperature) {
  const [low, high] = colourScale() ?? [0, 100];
  const place = Math.min(Math.max((temperature - low) / (high - low), 0), 0.999) * (COLD_TO_HOT.length - 1);
  const [from, to] = COLD_TO_HOT.slice(Math.floor(place));
  return `rgb(${from.map((part, index) => Math.round(part + (to[index] - part) * (place % 1)))})`;
}

export function shortNumber(value) {
  if (value === null) return "∞";
  if (Math.abs(value) < 1 && Math.abs(value) >= 0.1) return value.toFixed(2);
  return Math.abs(value) >= 1000 ? value.toFixed(0) : String(Math.abs(value) < 1e-6 ? 0 : Number(value.toPrecision(3)));
}

/** Level stretches with room come first, then the others from the longest. */
function placesAlong(/** @type {Point[]} */ points) {
  const stretches = points.slice(1).map(([x, y], index) => {
    const [lastX, lastY] = points[index];
    const length = Math.abs(x - lastX) >= LABEL_WIDTH ? Number.MAX_SAFE_INTEGER : Math.hypot(x - lastX, y - lastY);
    return { x: (x + lastX) / 2, y: (y + lastY) / 2, length };
  });
  return stretches.sort((a, b) => b.length - a.length);
}

/** A label that would cover an earlier one is left out, and so is a signal's that would cover a block. */
export function wireLabels(wires, /** @type {Block[]} */ blocks) {
  const taken = [];
  const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
  return wires.map(({ points, readings, kind }) => {
    const texts = readings.map(({ value, unit }) => `${shortNumber(value)} ${unit}`);
    const width = LETTER_WIDTH * Math.max(...texts.map((text) => text.length));
    const boxAt = ({ x, y }) => ({ x: x - width / 2, y: y - 14, width, height: texts.length > 1 ? 27 : 11 });
    const obstacles = kind === "signal" ? [...taken, ...blocks] : taken;
    const place = placesAlong(points).find((each) => !obstacles.some((other) => overlap(boxAt(each), other)));
    if (!place) return null;
    taken.push(boxAt(place));
    const lines = texts.map((text, index) => h("text.value", { x: place.x, y: place.y + (index ? 12 : -5) }, text));
    return h("g", { class: kind }, lines);
  });
}

export function layerBands({ zones }, width, height) {
  const thickness = (height - 2) / zones.length;
  const bands = zones.map((temperature, index) =>
    h("rect", { x: 1, y: 1 + index * thickness, width: width - 2, height: thickness, fill: wireColour(temperature) }),
  );
  return h("g.layers", {}, bands);
}

export const layerCaption = ({ zones }) => `${zones[0].toFixed(0)} over ${zones.at(-1).toFixed(0)} °C`;
