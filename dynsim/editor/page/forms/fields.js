// One setting in a form, as its declaration describes it.

import { signalsFor } from "../canvas/fitting.js";
import { button, h, iconButton } from "../dom.js";
import { menu } from "../popups.js";
import { edit, state } from "../state.js";
import { addButton, choiceBox, faults, keyBox, prose, removeButton, suggestions, valueBox } from "./controls.js";
import { chooseFile, chooseSeries } from "./files.js";
import { freeKey, inside, isChanged, isMapping, quantity, read, write } from "./places.js";
import { asSource, mappingEditor, newSchedule, newTable, scheduleEditor, tableEditor } from "./tables.js";

const FILE_NAME = /\.(csv|xlsx?|txt|tsv|dat|gz|fmu)\b/i;

const isFile = (value) => (isMapping(value) ? "file" in value : typeof value === "string" && FILE_NAME.test(value));

/** Declarations say EUR for the plant's currency. */
const inCurrency = (text) => (typeof text === "string" ? text.replace(/\bEUR\b/, state.view.currency) : text);

function pickFile(
  /** @type {Place} */ place,
  /** @type {Field} */ field,
  /** @type {Function} */ then = (source) => write(place, source),
) {
  const value = read(place);
  const [title, source] = [`File for ${field.name}`, isFile(value) ? asSource(value) : ""];
  const use = (chosen) => chosen !== source && then(chosen || null);
  if (field.kind === "input") chooseSeries(title, source, field.unit, use);
  else chooseFile({ title, source, use });
}

const fileButton = (place, field, value) =>
  button(value ? asSource(value) : "Choose a file…", () => pickFile(place, field), { class: "file-name" });

function signalMenu(event, target, /** @type {Field} */ field, /** @type {Wire | undefined} */ wire) {
  const entry = ({ name, hint }) => ({ label: name, hint, action: () => edit("connect", { source: name, target }) });
  const offers = signalsFor(target, field.unit, wire?.name).flatMap((each) => each.signals.map(entry));
  menu(event, [offers.length ? `Feed ${target} from` : `No block has an output in ${field.unit}`, ...offers]);
}

/** What else an input can be: a constant, a schedule, a file or a signal. */
function inputKinds(
  /** @type {Place} */ place,
  /** @type {Field} */ field,
  target,
  /** @type {Wire | undefined} */ wire,
) {
  const value = read(place);
  const become = (changed) => {
    const gesture = `become ${performance.now()}`;
    if (wire) edit("delete", { blocks: [], wires: [wire.name], keep_selection: true }, gesture);
    write(place, changed, gesture);
  };
  const constant = [value, ...Object.values(value?.schedule ?? {})].find((each) => quantity(each)) ?? null;
  const choose = (event) => {
    const { clientX, clientY } = event;
    menu(event, [
      {
        label: "A constant",
        action: () => become(constant ?? (isMapping(field.default) ? `0 ${field.usualUnit}` : null)),
      },
      { label: "A weekly schedule", action: () => value?.schedule || become(newSchedule(field, value)) },
      { label: "A file…", action: () => pickFile(place, field, become) },
      { label: "A signal…", action: () => signalMenu({ clientX, clientY }, target, field, wire) },
    ]);
  };
  return iconButton("more", `Let ${target} vary in time`, choose, { key: "kinds" });
}

function input(/** @type {Place} */ place, /** @type {Field} */ field, target) {
  const wire = state.view.diagram.wires.find((each) => each.target === target && !each.implied);
  const value = read(place) ?? field.default;
  const kinds = inputKinds(place, field, target, wire);
  if (wire) {
    const another = (event) => signalMenu(event, target, field, wire);
    return { beside: [button(`← ${wire.source}`, another, { class: "file-name", title: wire.source }), kinds] };
  }
  if (isMapping(value) && "schedule" in value) {
    const base = place.base ?? (read(place) ? undefined : value);
    return { beside: [h("span.kind", {}, "schedule"), kinds], below: scheduleEditor({ ...place, base }, field) };
  }
  return { beside: [isFile(value) ? fileButton(place, field, value) : valueBox(place, field), kinds] };
}

function table(/** @type {Place} */ place, /** @type {Field} */ field) {
  const value = read(place) ?? field.default;
  const choose = (event) =>
    menu(event, [
      { label: "A new table", action: () => write(place, newTable(field)) },
      field.axes.length > 1 && {
        label: "A new table with one axis",
        action: () => write(place, newTable({ ...field, axes: field.axes.slice(0, 1) })),
      },
      { label: "A file…", action: () => pickFile(place, field) },
      !field.required && { label: field.default ? "The default" : "None", action: () => write(place, null) },
    ]);
  const kinds = iconButton("more", `Ways to give ${field.name}`, choose);
  if (isFile(value)) return { beside: [fileButton(place, field, value), kinds] };
  if (value === null) return { beside: [button("Give a table…", choose, { class: "file-name" }), kinds] };
  if (!isMapping(value)) return { beside: [valueBox(place, field), kinds] };
  const below = tableEditor({ ...place, base: place.base ?? value }, field, value);
  return { beside: [h("span.kind", {}, "table"), kinds], below };
}

/** A part may be written as its first setting alone. */
function parts(/** @type {Place} */ place, /** @type {Field} */ field, owner) {
  const written = read(place) ?? field.default;
  const all = isMapping(written) ? written : {};
  const [first] = field.fields;
  const part = (name, index) => {
    const isShort = !isMapping(all[name]);
    const settings = isShort ? (all[name] === null ? {} : { [first.name]: all[name] }) : all[name];
    const placeOf = (inner) =>
      isShort && all[name] !== null && inner === first && inner.kind !== "input"
        ? { path: [...place.path, name], base: all }
        : { path: [...place.path, name, inner.name], base: { ...all, [name]: settings } };
    const remove = removeButton(name, () => write(inside({ ...place, base: all }, name), null));
    return h(
      "div.nested",
      { key: index },
      h("div.row", {}, keyBox(place, all, name), remove),
      field.fields.map((inner) => fieldRow(placeOf(inner), inner, `${owner}.${name}`, [])),
    );
  };
  const add = addButton("add", () => write(place, { ...all, [freeKey(all, field.name.replace(/s$/, ""))]: {} }));
  return { beside: [h("span.kind", {}), add], below: Object.keys(all).map(part) };
}

function controlsFor(/** @type {Place} */ place, /** @type {Field} */ field, owner) {
  const value = read(place);
  const name = `${owner}.${field.name}`;
  const orDefault = (chosen) => write(place, chosen === "" ? null : chosen);
  switch (field.kind) {
    case "choice": {
      const unset = ["", field.required ? "choose…" : `${field.default ?? "none"} (default)`];
      return { beside: choiceBox(name, value ?? "", [unset, ...field.options], orDefault) };
    }
    case "flag": {
      const checked = /^(true|yes|on)$/i.test(value ?? field.default);
      const onchange = (event) => write(place, String(event.target.checked));
      return { beside: h("input", { type: "checkbox", "aria-label": name, checked, onchange }) };
    }
    case "input":
      return input(place, field, name);
    case "table":
      return table(place, field);
    case "parts":
      return parts(place, field, owner);
    case "file":
      return { beside: fileButton(place, field, value) };
    case "formula":
      return { below: h("div.row", {}, valueBox(place, field)) };
    case "formulas": {
      const mapping = value ?? field.default ?? {};
      if (isMapping(mapping)) return { below: mappingEditor({ ...place, base: place.base ?? mapping }, mapping) };
    }
  }
  const list = field.options.length ? `options-${name}` : null;
  return { beside: [valueBox(place, field, { list }), list && suggestions(list, field.options)] };
}

/** `owner` is the dotted name of the block or part that has the setting. */
export function fieldRow(
  /** @type {Place} */ place,
  /** @type {Field} */ field,
  owner,
  /** @type {Mistake[]} */ mistakes,
) {
  field = { ...field, usualUnit: inCurrency(field.usualUnit), default: inCurrency(field.default) };
  const { beside, below } = /** @type {{beside?: any, below?: any}} */ (controlsFor(place, field, owner));
  const name = field.name.split("_").map((word, index) => [index > 0 && ["_", h("wbr", {})], word]);
  const help = [field.description, field.allowed].filter(Boolean).join("; ");
  return h(
    "div.field",
    { key: field.name, class: [mistakes.length && "wrong", isChanged(read(place), field) && "given"] },
    h("div.row", {}, h("label", {}, name), beside),
    h("p.hint", {}, prose(help)),
    faults(mistakes),
    below,
  );
}
