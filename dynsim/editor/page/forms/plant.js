// The form of the plant as a whole, of its reference, or of a subsystem.

import { openBeside } from "../canvas/actions.js";
import { scopeName } from "../canvas/tools.js";
import { button, h } from "../dom.js";
import { menu } from "../popups.js";
import { edit, enter, isHere, state } from "../state.js";
import { addButton, choiceBox, faults, fold, removeButton, suggestions, textBox, valueBox } from "./controls.js";
import { fieldRow } from "./fields.js";
import { chooseWeather, setOption } from "./files.js";
import { asText, inside, isChanged, isMapping, read, write } from "./places.js";
import { mappingEditor } from "./tables.js";

const PERIOD = {
  start: "01-01, or 2024-07-01",
  days: "a year",
  timezone: "such as Europe/Rome",
};
const FIRST_EVENTS = {
  fail: { mean_time_to_failure: "30 d", mean_time_to_repair: "8 h" },
  cloud: { cloud: "80 %", at: "07-02 12:00", duration: "1 h" },
  repair: { at: "07-02 14:00" },
  release: { at: "07-02 14:00" },
};
const USUAL_TIMING = { at: "07-02 10:00", duration: "4 h" };
const DEFAULTS = { step: "1 h", currency: "EUR" };
const USUAL_ECONOMICS = 5;
const [LISTS, MAPPINGS] = [
  ["notes", "python"],
  ["expose", "figures", "exchange_rates"],
];

const mistakesIn = (section) => state.view.mistakes.filter((each) => isHere(each.scope) && each.section === section);
const listAt = (name) => [read({ path: [name] }) ?? []].flat();
const describe = (name) => h("p.hint", {}, state.view.sections[name].description);
const blockNames = () => state.view.diagram.nodes.filter((node) => node.form).map((node) => node.name);

function lines(name, placeholder, list) {
  const entries = listAt(name);
  const place = { path: [name], base: entries };
  const row = (entry, index) =>
    h(
      "div.row",
      { key: index },
      textBox(`${name} ${index + 1}`, asText(entry), (text) => write(inside(place, index), text || null), { list }),
      removeButton(asText(entry), () => write(inside(place, index), null)),
    );
  const add = (text) => text && write(place, [...entries, text]);
  return [entries.map(row), h("div.row", { key: "new" }, textBox(`Add to ${name}`, "", add, { placeholder, list }))];
}

/** Any section that has no form of its own, so that a new kind of section needs no change here. */
function sectionRow(name) {
  const place = { path: [name] };
  const value = read(place);
  const isMapped = isMapping(value) || (value === null && MAPPINGS.includes(name));
  const below = LISTS.includes(name) ? lines(name, "Add one") : isMapped && mappingEditor(place, value ?? {});
  const area = h("textarea", {
    rows: 2,
    "aria-label": name,
    value: asText(value),
    onchange: (event) => write(place, event.target.value.trim() || null),
  });
  const box =
    name === "description"
      ? area
      : valueBox(place, { default: DEFAULTS[name], usualUnit: name === "step" ? "min" : "" });
  return h(
    "div.field",
    { key: name, class: mistakesIn(name).length && "wrong" },
    h("div.row", {}, h("label", {}, name), !below && box),
    describe(name),
    faults(mistakesIn(name)),
    below,
  );
}

function period() {
  const { options } = state.view.file;
  const row = ([name, placeholder]) =>
    h(
      "div.row",
      {},
      h("label", {}, name),
      textBox(name, options[name] ?? "", (text) => setOption(name, text), { placeholder }),
    );
  const weather = button(options.weather ?? "Greensboro (default)", chooseWeather, { class: "file-name" });
  return [
    h("div.row", {}, h("label", {}, "weather"), weather),
    Object.entries(PERIOD).map(row),
    h("p.hint", {}, "These belong to the run, as on the command line. They are not saved in the plant file."),
  ];
}

function economics() {
  const mistakes = mistakesIn("economics");
  const fields = state.view.plantForms.economics;
  const own = (field) => mistakes.filter((each) => each.setting === field.name);
  const row = (field) => fieldRow({ path: ["economics", field.name] }, field, "economics", own(field));
  const isUsual = (field, index) =>
    index < USUAL_ECONOMICS || isChanged(read({ path: ["economics", field.name] }), field) || own(field).length > 0;
  return [
    faults(mistakes.filter((each) => !fields.some((field) => field.name === each.setting))),
    fields.filter(isUsual).map(row),
    fold("Inflation, finance and more", false, false, fields.filter((field, index) => !isUsual(field, index)).map(row)),
  ];
}

function solarAccounts() {
  const chosen = listAt("solar_installation");
  const toggle = (name) => {
    const others = chosen.filter((each) => each !== name);
    const onchange = (event) =>
      write({ path: ["solar_installation"] }, event.target.checked ? [...others, name] : others);
    return h("label.check", {}, h("input", { type: "checkbox", checked: chosen.includes(name), onchange }), name);
  };
  const place = { path: ["solar_heat_at"] };
  const options = [["", "the demand (default)"], ...blockNames()];
  const counted = choiceBox("solar_heat_at", asText(read(place)), options, (name) => write(place, name || null));
  return [
    describe("solar_installation"),
    h("div.picks", {}, [...new Set([...blockNames(), ...chosen])].map(toggle)),
    h("div.row", {}, h("label", {}, "solar_heat_at"), counted),
    describe("solar_heat_at"),
    faults([...mistakesIn("solar_installation"), ...mistakesIn("solar_heat_at")]),
  ];
}

function reference() {
  const place = { path: ["reference"] };
  const value = read(place);
  const create = async (isCopy) => {
    await edit("add_reference", { as_copy: isCopy });
    enter(["reference"]);
  };
  const open = () => (isMapping(value) ? enter(["reference"]) : openBeside(value));
  const file = valueBox(place, {}, { placeholder: "another plant file" })[0];
  return [
    describe("reference"),
    !isMapping(value) && h("div.row", {}, h("label", {}, "file"), file),
    h(
      "div.picks",
      { key: "ways" },
      value === null
        ? [button("Draw one", () => create(false)), button("Start from a copy of the plant", () => create(true))]
        : [button("Open it", open), button("Remove it", () => write(place, null))],
    ),
    faults(mistakesIn("reference")),
  ];
}

// Keys that the user has asked for, and not yet given a value.
const wantedKeys = new Set();

function eventForm(event, index, redraw) {
  const place = { path: ["scenario", index], base: listAt("scenario") };
  const remove = removeButton(`event ${index + 1}`, () => write(place, null));
  if (!isMapping(event)) return h("div.row", {}, valueBox(place), remove);
  const kinds = state.view.plantForms.events;
  const kind = Object.keys(event).find((key) => key in kinds) ?? "";
  const unused = (kinds[kind] ?? []).filter((key) => !(key in event));
  const isWanted = (key) => wantedKeys.has(`${index} ${key}`);
  const want = (key) => {
    wantedKeys.add(`${index} ${key}`);
    redraw();
  };
  const row = (key) =>
    h(
      "div.row",
      { key },
      h("label", { class: key === kind && "strong" }, key),
      valueBox(
        inside(place, key),
        {},
        { list: ["when", "until"].includes(key) ? "series" : key === kind && "targets" },
      ),
      key === kind && remove,
    );
  const more = unused.filter((key) => !isWanted(key)).map((key) => ({ label: key, action: () => want(key) }));
  return h(
    "div.nested",
    { key: index },
    [...Object.keys(event), ...unused.filter(isWanted)].map(row),
    !kind && remove,
    more.length > 0 && addButton("timing or other key", (click) => menu(click, more)),
  );
}

function scenario(redraw) {
  const events = listAt("scenario");
  const inputs = state.view.diagram.nodes.flatMap((node) => node.inputs.map((each) => `${node.name}.${each.name}`));
  const add = (kind) => {
    const target = ["set", "release"].includes(kind) ? inputs[0] : blockNames()[0];
    const event = {
      [kind]: target ?? "block",
      ...(kind === "set" && { times: "1" }),
      ...(FIRST_EVENTS[kind] ?? USUAL_TIMING),
    };
    write({ path: ["scenario"] }, [...events, event]);
  };
  const kinds = Object.keys(state.view.plantForms.events).map((label) => ({ label, action: () => add(label) }));
  return [
    describe("scenario"),
    faults(mistakesIn("scenario")),
    events.map((event, index) => eventForm(event, index, redraw)),
    addButton("event", (click) => menu(click, kinds)),
    suggestions("targets", [...blockNames(), ...inputs]),
  ];
}

function requirements() {
  const verdict = ({ passed, text }) => h(passed ? "p.passed" : "p.fault", {}, `${passed ? "Met" : "Broken"}: ${text}`);
  const { series = {}, summary = {}, verdicts = [] } = state.results ?? {};
  return [
    describe("requirements"),
    lines("requirements", "such as: unmet_MWh < 1", "series"),
    faults(mistakesIn("requirements")),
    state.status.state === "current" && isHere([]) && verdicts.map(verdict),
    suggestions("series", [...Object.keys(summary), ...Object.keys(series)]),
  ];
}

export function plantForm(redraw) {
  const { sections, scope } = state.view;
  /** @type {[string, string[], Function][]} A title, the sections under it, and its form. */
  const special = [
    ["Economics", ["economics"], economics],
    ["Reference plant", ["reference"], reference],
    ["Scenario", ["scenario"], scenario],
    ["Requirements", ["requirements"], requirements],
    ["Solar accounts", ["solar_installation", "solar_heat_at"], solarAccounts],
  ];
  const isWrong = (names) => names.some((name) => mistakesIn(name).length);
  const first = (scope.length > 1 ? ["description", "expose"] : ["name", "description", "step", "currency"]).filter(
    (name) => name in sections,
  );
  const placed = [...first, "subsystems", ...special.flatMap(([, names]) => names)];
  const others = Object.keys(sections).filter((name) => !placed.includes(name));
  const unplaced = state.view.mistakes.filter(
    (each) => !each.block && !each.wires.length && !(isHere(each.scope) && (each.section ?? "") in sections),
  );
  return [
    h("header", {}, h("h2", {}, scopeName(scope))),
    h("p.hint", {}, "Click a block or a wire for its own settings."),
    state.view.diagram.nodes.length > 0 &&
      faults([...unplaced.filter((each) => isHere(each.scope)), ...mistakesIn("subsystems")]),
    first.map(sectionRow),
    isHere([]) && fold("Weather and period", true, false, period()),
    special
      .filter(([, names]) => names[0] in sections)
      .map(([title, names, form]) => fold(title, false, isWrong(names), form(redraw))),
    others.length > 0 && fold("Own blocks, notes and more", false, isWrong(others), others.map(sectionRow)),
  ];
}
