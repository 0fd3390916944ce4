// The small parts that forms are made of.

import { h, iconButton } from "../dom.js";
import { toast } from "../popups.js";
import { asText, quantity, read, renamed, withUnit, write } from "./places.js";
import { hasSlider, toggleSlider } from "./sliders.js";

/** Its text is taken on Enter or on leaving it; Escape takes the typing back. */
export function textBox(label, value, take, props = {}) {
  const onkeydown = (event) => {
    if (event.key !== "Escape") return;
    event.target.value = value;
    event.target.blur();
  };
  const onchange = (event) => event.target.value.trim() !== value && take(event.target.value.trim());
  const quiet = { spellcheck: "false", autocomplete: "off" };
  return h("input", { "aria-label": label, ...quiet, value, onchange, onkeydown, ...props });
}

/** @param {Partial<Field>} field */
export function valueBox(/** @type {Place} */ place, field = {}, props = {}) {
  const value = read(place);
  const take = (text) => write(place, text ? withUnit(text, value ?? field.default ?? null, field.usualUnit) : null);
  const placeholder = field.required
    ? `required${field.usualUnit ? `, in ${field.usualUnit}` : ""}`
    : asText(field.default ?? null);
  const label = place.path.slice(place.path[0] === "blocks" ? 1 : 0).join(".");
  const canSlide = quantity(value ?? field.default ?? null) && field.kind !== "fluid";
  const pressed = { "aria-pressed": String(hasSlider(place)), key: "slider" };
  return [
    textBox(label, asText(value), take, { placeholder: placeholder || field.usualUnit, key: "value", ...props }),
    canSlide && iconButton("slider", `Slider for ${label}`, () => toggleSlider(place, field, label), pressed),
  ];
}

/** Each option is a text, or a value and its text. */
export function choiceBox(label, value, options, take) {
  const pairs = options.map((each) => (Array.isArray(each) ? each : [each, each]));
  const all = pairs.some(([each]) => each === value) ? pairs : [...pairs, [value, value]];
  return h(
    "select",
    { "aria-label": label, value, onchange: (event) => take(event.target.value) },
    all.map(([each, text]) => h("option", { key: each, value: each }, text)),
  );
}

/** The box for one key of a mapping. `complete` may add to what is typed. */
export function keyBox(/** @type {Place} */ place, mapping, key, complete = (text) => text) {
  const take = (text) => {
    const name = complete(text);
    if (name && !(name in mapping)) write(place, renamed(mapping, key, name));
    else toast(name ? `there is an entry "${name}" already` : "an entry needs a name");
  };
  return textBox(`Name of the entry ${key}`, key, take, { class: "key" });
}

export const removeButton = (what, action) => iconButton("close", `Remove ${what}`, action);

export const addButton = (label, action) => h("button.quiet.add", { type: "button", onclick: action }, `+ ${label}`);

export const suggestions = (id, values) =>
  h(
    "datalist",
    { id },
    values.map((value) => h("option", { value })),
  );

/** Words between backticks are names. */
export const prose = (text) => text.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));

export const faults = (/** @type {Mistake[]} */ mistakes) => mistakes.map((each) => h("p.fault", {}, each.text));

const opened = new Map();

/** A part of a form that can be folded, and that stays as the user left it. */
export function fold(title, isOpenAtFirst, mustBeOpen, ...content) {
  const open = Boolean(mustBeOpen || (opened.get(title) ?? isOpenAtFirst));
  const ontoggle = (event) => opened.set(title, event.target.open);
  return h("details.fold", { key: title, open, ontoggle }, h("summary", {}, title), content);
}
