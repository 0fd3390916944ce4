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
const LABEL_WIDTH = 56;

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

/** Around the first level stretch that has room for it, or else across the longest stretch. */
export function wireLabel({ points, readings, kind }) {
  const stretches = points.slice(1).map(([x, y], index) => {
    const [lastX, lastY] = points[index];
    return { x: (x + lastX) / 2, y: (y + lastY) / 2, across: Math.abs(x - lastX), down: Math.abs(y - lastY) };
  });
  const roomy = stretches.find((each) => each.across >= LABEL_WIDTH);
  const { x, y } = roomy ?? stretches.sort((a, b) => b.across + b.down - a.across - a.down)[0];
  const lines = readings.map(({ value, unit }, index) =>
    h("text.value", { x, y: y + (index ? 12 : -5) }, `${shortNumber(value)} ${unit}`),
  );
  return h("g", { class: kind }, lines);
}

export function layerBands({ zones }, width, height) {
  const thickness = (height - 2) / zones.length;
  const bands = zones.map((temperature, index) =>
    h("rect", { x: 1, y: 1 + index * thickness, width: width - 2, height: thickness, fill: wireColour(temperature) }),
  );
  return h("g.layers", {}, bands);
}

export const layerCaption = ({ zones }) => `${zones[0].toFixed(0)} over ${zones.at(-1).toFixed(0)} °C`;
