// Reading and writing one value of the plant file, however deep it lies in a setting.

import { blockNamed, edit, set, state } from "../state.js";

export const isMapping = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const isContainer = (value) => value !== null && typeof value === "object";
const dig = (value, keys) => keys.reduce((inner, key) => (isContainer(inner) ? inner[key] : undefined), value);

/** The part of a path that names a whole setting or section, which is what the server replaces. */
const headOf = (/** @type {Path} */ path) => path.slice(0, { blocks: 3, economics: 2 }[path[0]] ?? 1);

/** The object in the page's view that holds a whole setting, and its key there. */
function slot([section, name, setting]) {
  if (section === "blocks") return [blockNamed(name)?.settings ?? {}, setting];
  const entry = state.view.sections[section] ?? {};
  if (section !== "economics" || !name) return [entry, "value"];
  return [(entry.value = isMapping(entry.value) ? entry.value : {}), name];
}

function whole(/** @type {Place} */ { path, base }) {
  const head = headOf(path);
  const [holder, key] = slot(/** @type {any} */ (head));
  const keys = path.slice(head.length);
  const isWritten = !keys.length || isContainer(dig(holder[key], keys.slice(0, -1)));
  return { head, holder, key, keys, value: isWritten ? holder[key] : base };
}

export function read(/** @type {Place} */ place) {
  const { value, keys } = whole(place);
  return dig(value, keys) ?? null;
}

function withValue(container, /** @type {any[]} */ [key, ...deeper], value) {
  if (key === undefined) return value;
  const inner = withValue(container?.[key], deeper, value);
  if (Array.isArray(container)) return inner === null ? container.toSpliced(key, 1) : container.with(key, inner);
  const entries = Object.entries({ ...container, [key]: inner });
  return Object.fromEntries(entries.filter(([name]) => name !== key || inner !== null));
}

/** null takes the value out. */
export function write(/** @type {Place} */ place, value, /** @type {string | null} */ gesture = null) {
  const found = whole(place);
  const changed = withValue(found.value, found.keys, value);
  const kept = found.head.length === 1 && isContainer(changed) && !Object.keys(changed).length ? null : changed;
  found.holder[found.key] = kept;
  const done = edit("set", { path: found.head, value: kept }, gesture);
  set({ view: state.view });
  return done;
}

/** @returns {Place} */
export const inside = (/** @type {Place} */ place, ...keys) => ({ base: place.base, path: [...place.path, ...keys] });

/** A mapping with one key renamed, in its old place. */
export const renamed = (mapping, old, name) =>
  Object.fromEntries(Object.entries(mapping).map(([key, value]) => [key === old ? name : key, value]));

export function freeKey(mapping, stem) {
  let name = stem;
  for (let number = 2; name in mapping; number++) name = `${stem}_${number}`;
  return name;
}

/** A value as YAML on one line, which the server reads back. */
export function asText(value, isInner = false) {
  if (Array.isArray(value)) return `[${value.map((each) => asText(each, true)).join(", ")}]`;
  if (isMapping(value))
    return `{${Object.entries(value)
      .map((pair) => pair.map((each) => asText(each, true)).join(": "))
      .join(", ")}}`;
  if (value === null) return isInner ? "null" : "";
  return isInner && /[,[\]{}"']|: | #|^[&*!|>%@]|^$/.test(value) ? JSON.stringify(value) : String(value);
}

/** A file that was written out from a layout states even the defaults. */
export const isChanged = (value, /** @type {Field} */ field) =>
  ![asText(field.default), ""].includes(asText(value ?? null));

/** A text's number and its unit as written; null if it is no quantity. */
export function quantity(text) {
  const found = /^\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(\s*(?:[\p{L}%°€$£][^.:#+]*|1\/\S+)?)$/iu.exec(
    asText(text),
  );
  return found && { number: Number(found[1]), unit: found[2].trimEnd() };
}

/** A number that is typed without a unit keeps the one that was there, or else gets the usual one. */
export function withUnit(text, before, usualUnit) {
  if (quantity(text)?.unit !== "") return text;
  const unit = quantity(before)?.unit.trim() || usualUnit;
  // 0.05 in place of "4 %" is meant as a fraction.
  const isFraction = unit === "%" && Math.abs(Number(text)) < 1;
  return unit && !isFraction ? `${text} ${unit}` : text;
}
