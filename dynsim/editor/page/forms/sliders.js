// Sliders, which stay at hand while other blocks are selected.

import { byId, h, iconButton, newestOnly, render } from "../dom.js";
import { blockNamed, isHere, on, set, state } from "../state.js";
import { quantity, read, write } from "./places.js";

const STEPS = 100;

/** @typedef {{place: Place, scope: string[], label: string, field: Partial<Field>, low: number, high: number}} Slider */

const storageKey = () => `sliders of ${state.view.file.name}`;
/** @returns {Slider[]} */
const stored = () => JSON.parse(sessionStorage.getItem(storageKey()) ?? "[]");
const isAt = (place) => (slider) => isHere(slider.scope) && String(slider.place.path) === String(place.path);
const valueOf = ({ place, field }) => quantity(read(place) ?? field.default ?? null);

function store(sliders) {
  sessionStorage.setItem(storageKey(), JSON.stringify(sliders));
  set({ view: state.view });
}

export const hasSlider = (place) => stored().some(isAt(place));

/** The round number that is next below a hundredth of the range. */
function stepOf({ low, high, field }) {
  const rough = (high - low) / STEPS;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([5, 2].find((each) => each * power <= rough) ?? 1);
  return Number((field.integer ? Math.max(step, 1) : step).toPrecision(1));
}

/** From a quarter to twice the value, or 30 K either way, within what the setting allows. */
function firstRange({ number, unit }, field) {
  const isTemperature = /^(deg|°)[CF]$/.test(unit.trim());
  const scale = unit.trim() === "%" ? 100 : [field.unit, ""].includes(unit.trim()) ? 1 : NaN;
  const wide = isTemperature ? [number - 30, number + 30] : [number / 4, number * 2].sort((a, b) => a - b);
  const [from, to] = number || isTemperature ? wide : [0, unit.trim() ? 100 : 1];
  const [lowest, highest] = [field.lowest, field.highest].map((bound) => (bound ?? NaN) * scale);
  const step = stepOf({ low: from, high: to, field });
  const round = (value, how) => Number((how(value / step) * step).toPrecision(12));
  return { low: from < lowest ? lowest : round(from, Math.ceil), high: to > highest ? highest : round(to, Math.ceil) };
}

export function toggleSlider(/** @type {Place} */ place, /** @type {Partial<Field>} */ field, label) {
  const value = valueOf({ place, field });
  if (hasSlider(place) || !value) return store(stored().filter((each) => !isAt(place)(each)));
  store([...stored(), { place, field, label, scope: state.view.scope, ...firstRange(value, field) }]);
}

const slide = newestOnly(write);
let gesture = "";

function drawSlider(/** @type {Slider} */ slider) {
  const value = valueOf(slider);
  const { place, label } = slider;
  if (!value || (place.path[0] === "blocks" && !blockNamed(place.path[1]))) return null;
  const [low, high] = [Math.min(slider.low, value.number), Math.max(slider.high, value.number)];
  const limit = (name, number) => {
    const onchange = (event) => {
      const changed = { ...slider, [name]: Number(event.target.value) };
      store(stored().map((each) => (isAt(place)(each) && changed.low < changed.high ? changed : each)));
    };
    const title = `${name === "low" ? "Lowest" : "Highest"} value of the slider`;
    return h("input.limit", { value: String(number), onchange, title, "aria-label": title });
  };
  const range = h("input", {
    type: "range",
    "aria-label": `Slide ${label}`,
    min: low,
    max: high,
    step: stepOf(slider),
    value: String(value.number),
    onpointerdown: (event) => (gesture = `slide ${event.timeStamp}`),
    oninput: (event) => slide(place, event.target.value + value.unit, `${gesture} ${label}`),
  });
  const close = iconButton("close", "Remove the slider", () => toggleSlider(place, slider.field, label));
  return h(
    "div.slider",
    { key: label },
    h(
      "div",
      {},
      h("span", { title: label }, label),
      h("output", {}, Number(value.number.toPrecision(6)) + value.unit),
      close,
    ),
    h("div", {}, limit("low", low), range, limit("high", high)),
  );
}

on("view", () => {
  const here = stored().filter((each) => isHere(each.scope));
  render(byId("sliders"), here.map(drawSlider));
});
