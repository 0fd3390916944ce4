// Settings that are mappings: schedules, tables with one or two axes, and named values.

import { h } from "../dom.js";
import { addButton, keyBox, removeButton, textBox, valueBox } from "./controls.js";
import { asText, freeKey, inside, isMapping, quantity, read, renamed, withUnit, write } from "./places.js";

const SCHEDULE_ENTRIES = [
  "mon-fri 06:00-22:00",
  "sat 06:00-14:00",
  "sun 06:00-14:00",
  "mon-fri 22:00-06:00",
  "holiday",
];

/** JavaScript moves whole numbers to the front of a mapping, so a table that has any is shown rising. */
function inOrder(keys) {
  const number = (key) => quantity(key)?.number ?? 0;
  return keys.some((key) => /^\d+$/.test(key)) ? keys.toSorted((a, b) => number(a) - number(b)) : keys;
}

/** A row for each entry. `newKey` names one more. */
function entryRows(/** @type {Place} */ place, mapping, field, newKey, keyUnit = "") {
  const rows = inOrder(Object.keys(mapping)).map((key, index) =>
    h(
      "div.row",
      { key: index },
      keyBox(place, mapping, key, (text) => withUnit(text, key, keyUnit)),
      valueBox(inside(place, key), field),
      removeButton(key, () => write(inside(place, key), null)),
    ),
  );
  const value = Object.values(mapping).at(-1) ?? `0 ${field.usualUnit ?? ""}`.trim();
  return [rows, addButton("entry", () => write(place, { ...mapping, [newKey]: value }))];
}

export function newSchedule(/** @type {Field} */ field, value) {
  const level = [value, field.default].find((each) => quantity(each)) ?? `0 ${field.usualUnit}`.trim();
  return { schedule: { [SCHEDULE_ENTRIES[0]]: level } };
}

export function scheduleEditor(/** @type {Place} */ place, /** @type {Field} */ field) {
  const value = read(place) ?? field.default;
  const entries = isMapping(value.schedule) ? value.schedule : {};
  const usualUnit = quantity(Object.values(entries)[0] ?? null)?.unit.trim() || field.usualUnit;
  const level = { usualUnit, unit: field.unit, lowest: field.lowest, highest: field.highest };
  const newKey = SCHEDULE_ENTRIES.find((each) => !(each in entries)) ?? freeKey(entries, "mon");
  const takeHolidays = (text) => write(inside(place, "holidays"), text ? text.split(/[\s,;]+/).filter(Boolean) : null);
  const holidays = textBox("Holidays", [value.holidays ?? []].flat().join(", "), takeHolidays, {
    placeholder: "12-25, 08-01..08-21",
  });
  const otherwise = valueBox(inside(place, "otherwise"), { ...level, default: `0 ${usualUnit}`.trim() });
  return h(
    "div.nested",
    {},
    entryRows(inside(place, "schedule"), entries, level, newKey),
    h("div.row", { key: "otherwise" }, h("label", {}, "otherwise"), otherwise),
    h("div.row", { key: "holidays" }, h("label", {}, "holidays"), holidays),
    "scale" in value && h("div.row", { key: "scale" }, h("label", {}, "scale"), valueBox(inside(place, "scale"))),
    h("p.hint", {}, "Days and hours on the plant's clock. Later entries win."),
  );
}

/** Names with their values, such as a subsystem's exposed ports or a formula for each mode. */
export function mappingEditor(/** @type {Place} */ place, mapping) {
  return h("div.nested.named", {}, entryRows(place, mapping, {}, freeKey(mapping, "name")));
}

/** The point after the last of an axis. */
function nextPoint(keys) {
  const [last, before] = [keys.at(-1), keys.at(-2)].map((each) => quantity(each ?? null));
  if (!last) return "0";
  return Number((last.number + (before ? last.number - before.number : 10)).toPrecision(12)) + last.unit;
}

export function newTable(/** @type {Field} */ field) {
  const points = (unit) => [`0 ${unit}`.trim(), `10 ${unit}`.trim()];
  const filled = (/** @type {Field["axes"]} */ [axis, ...others]) =>
    axis ? Object.fromEntries(points(axis.unit).map((key) => [key, filled(others)])) : `1 ${field.usualUnit}`.trim();
  return filled(field.axes);
}

/** Cells from a spreadsheet: two columns, or a grid with the second axis in its first row. */
function pastedTable(text, /** @type {Field} */ field) {
  const rows = text
    .replace(/[\r\n]+$/, "")
    .split(/\r?\n/)
    .map((row) => row.split("\t").map((cell) => cell.trim()));
  if (rows.length < 2 || rows[0].length < 2) return null;
  const [first, second] = field.axes;
  const cell = (value) => (value ? withUnit(value, null, field.usualUnit) : null);
  const isGrid = second && rows[0].length > 2;
  const across = (cells) =>
    Object.fromEntries(rows[0].slice(1).map((key, index) => [withUnit(key, null, second.unit), cell(cells[index])]));
  const body = rows.slice(isGrid || !/^[-+−.\d]/.test(rows[0][0]) ? 1 : 0);
  return Object.fromEntries(
    body.map(([key, ...cells]) => [withUnit(key, null, first.unit), isGrid ? across(cells) : cell(cells[0])]),
  );
}

function grid(/** @type {Place} */ place, table, /** @type {Field} */ field) {
  const [rows, columns] = [Object.keys(table), [...new Set(Object.values(table).flatMap(Object.keys))]].map(inOrder);
  const eachRow = (change) => write(place, Object.fromEntries(rows.map((row) => [row, change(table[row])])));
  const heading = (column) => {
    const take = (text) => {
      const name = withUnit(text, column, field.axes[1]?.unit);
      if (name && !columns.includes(name)) eachRow((cells) => renamed(cells, column, name));
    };
    const without = (cells) => Object.fromEntries(Object.entries(cells).filter(([key]) => key !== column));
    const box = textBox(`Column ${column}`, column, take, { class: "key" });
    return h(
      "th",
      {},
      h(
        "div.row",
        {},
        box,
        removeButton(column, () => eachRow(without)),
      ),
    );
  };
  const line = (row) =>
    h(
      "tr",
      {},
      h(
        "th",
        {},
        keyBox(place, table, row, (text) => withUnit(text, row, field.axes[0].unit)),
      ),
      columns.map((column) => h("td", {}, valueBox(inside(place, row, column), { usualUnit: field.usualUnit }))),
      h(
        "td",
        {},
        removeButton(row, () => write(inside(place, row), null)),
      ),
    );
  const addColumn = () => eachRow((cells) => ({ ...cells, [nextPoint(columns)]: Object.values(cells).at(-1) }));
  const body = h("tbody", {}, h("tr", {}, h("th", {}), columns.map(heading)), rows.map(line));
  return [
    h("div.grid", {}, h("table", {}, body)),
    addButton("row", () => write(place, { ...table, [nextPoint(rows)]: Object.values(table).at(-1) })),
    addButton("column", addColumn),
  ];
}

export function tableEditor(/** @type {Place} */ place, /** @type {Field} */ field, table) {
  const isGrid = Object.values(table).length > 0 && Object.values(table).every(isMapping);
  const [first, second] = field.axes.map((axis) => axis.name.replaceAll("_", " "));
  const onpaste = (event) => {
    const pasted = pastedTable(event.clipboardData.getData("text"), field);
    if (!pasted) return;
    event.preventDefault();
    write(place, pasted);
  };
  const level = { usualUnit: field.usualUnit };
  return h(
    "div.nested",
    { onpaste },
    isGrid
      ? grid(place, table, field)
      : entryRows(place, table, level, nextPoint(inOrder(Object.keys(table))), field.axes[0].unit),
    h("p.hint", {}, `Rows: ${first}.${isGrid ? ` Columns: ${second}.` : ""} Cells can be pasted from a spreadsheet.`),
  );
}

/** A file's name with its options after `#`, however the plant file wrote them. */
export function asSource(value) {
  if (!isMapping(value)) return asText(value);
  const { file, ...options } = value;
  return [file, ...Object.entries(options).map(([key, each]) => `${key}=${asText(each)}`)].join("#");
}
