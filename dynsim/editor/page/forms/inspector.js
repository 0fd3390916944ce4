// The form of whatever is selected.

import { renameTo, selectedBlocks, selectionMenu } from "../canvas/actions.js";
import { symbolIcon } from "../canvas/symbols.js";
import { button, byId, counted, h, iconButton, render } from "../dom.js";
import { plotAlso } from "../results/time.js";
import { blockOf, edit, on, select, state, wireNamed } from "../state.js";
import { faults, fold, prose, removeButton, textBox, valueBox } from "./controls.js";
import { fieldRow } from "./fields.js";
import { isChanged, write } from "./places.js";
import { plantForm } from "./plant.js";

const USUAL_COSTS = 3;

const actions = (leftOut = "") =>
  h(
    "div.picks",
    {},
    selectionMenu()
      .filter(({ label }) => label !== leftOut)
      .map(({ label, hint, action }) => button(label, action, { title: hint })),
  );

const back = () => iconButton("close", "Back to the plant's settings (Esc)", () => select());

function outputs(/** @type {Block} */ block) {
  const start = `${state.view.prefix}${block.name}`;
  const isOwn = ([name, _description]) =>
    state.view.prefix !== null && [".", "/"].some((sign) => name.startsWith(start + sign));
  const row = ([name, description]) =>
    h(
      "div.field",
      { key: name },
      h(
        "div.row",
        {},
        h("span.grow", {}, name.slice(start.length + 1)),
        iconButton("plot", `Plot ${name}`, () => plotAlso(name)),
      ),
      h("p.hint", {}, prose(description)),
    );
  const rows = Object.entries(state.results?.series ?? {})
    .filter(isOwn)
    .map(row);
  return rows.length > 0 && fold("Results", false, false, rows);
}

let ordered = { form: "", ranks: new Map() };

/** What must be given comes first, then what differs from its default. The order holds while the block is selected. */
function inOrder(/** @type {Block} */ block, /** @type {Field[]} */ fields) {
  const form = `${block.name} ${block.form}`;
  const rank = (field) =>
    field.required ? 0 : field.kind === "fluid" || isChanged(block.settings[field.name], field) ? 1 : 2;
  if (ordered.form !== form) ordered = { form, ranks: new Map(fields.map((field) => [field.name, rank(field)])) };
  return fields.toSorted((a, b) => ordered.ranks.get(a.name) - ordered.ranks.get(b.name));
}

function blockForm(/** @type {Block} */ block) {
  const { summary = "", details = "", fields = [] } = state.view.diagram.forms[block.form ?? ""] ?? {};
  const mistakes = state.view.mistakes.filter((each) => each.block === block.name);
  const about = (name) => mistakes.filter((each) => each.setting === name || each.setting?.startsWith(`${name}.`));
  const placeOf = (name) => ({ path: ["blocks", block.name, name] });
  const row = (field) => fieldRow(placeOf(field.name), field, block.name, about(field.name));
  const isCosted = (field) =>
    field.isCost && (isChanged(block.settings[field.name], field) || about(field.name).length > 0);
  // A misspelt setting, or one of a subsystem's inner blocks.
  const undeclared = Object.keys(block.settings).filter((name) => !fields.some((field) => field.name === name));
  const undeclaredRow = (name) =>
    h(
      "div.field",
      { key: name },
      h(
        "div.row",
        {},
        h("label", {}, name),
        valueBox(placeOf(name)),
        removeButton(name, () => write(placeOf(name), null)),
      ),
      faults(about(name)),
    );
  const placed = [...fields.map((field) => field.name), ...undeclared].flatMap(about);
  const costs = fields.filter((field) => field.isCost);
  const isReal = !["weather", "missing"].includes(block.subject);
  const retype = (value) => value && edit("set", { path: ["blocks", block.name, "type"], value });
  const name = textBox("Name", block.name, (text) => renameTo(block.name, text), { class: "title", disabled: !isReal });
  return [
    h("header", {}, symbolIcon(block), name, back()),
    h("p.about", {}, h("strong", {}, block.type), " ", prose(summary)),
    actions("Rename"),
    block.shared &&
      h("p.hint", {}, `The file shares ${block.shared} through an anchor. A change there reaches its aliases.`),
    faults(mistakes.filter((each) => !placed.includes(each))),
    isReal && !block.form && h("div.row", {}, h("label", {}, "type"), textBox("Type", block.type, retype)),
    undeclared.map(undeclaredRow),
    inOrder(
      block,
      fields.filter((field) => !field.isCost),
    ).map(row),
    costs.length > 0 &&
      fold(
        "Costs and prices",
        true,
        false,
        costs.filter((each, index) => isCosted(each) || index < USUAL_COSTS).map(row),
        costs.length > USUAL_COSTS &&
          fold(
            "More cost terms",
            false,
            false,
            costs.filter((each, index) => !isCosted(each) && index >= USUAL_COSTS).map(row),
          ),
      ),
    outputs(block),
    details && fold("Equations and sources", false, false, details.split("\n\n").map(paragraph)),
  ];
}

const paragraph = (text) => (/^(\s{2}|- )/m.test(text) ? h("pre", {}, text) : h("p.about", {}, prose(text)));

/** Among the wires of one port, the order in the file is the order of use, as for a dispatcher. */
function order(/** @type {Wire} */ wire, end) {
  const siblings = state.view.diagram.wires.filter((each) => each[end] === wire[end]);
  const place = siblings.indexOf(wire);
  if (siblings.length < 2 || wire.kind === "signal") return null;
  const swap = (label, other) => {
    const wires = other && { [wire.name]: [other.source, other.target], [other.name]: [wire.source, wire.target] };
    return button(label, () => edit("rewire", { wires }), { disabled: !other });
  };
  return [
    h("p.about", {}, `Connection ${place + 1} of ${siblings.length} at ${wire[end]}.`),
    h("div.picks", {}, swap("Earlier", siblings[place - 1]), swap("Later", siblings[place + 1])),
  ];
}

function wireForm(/** @type {Wire} */ wire) {
  const end = (label, name) =>
    h(
      "div.row",
      {},
      h("label", {}, label),
      button(name, () => select([blockOf(name)]), { class: "file-name" }),
    );
  return [
    h("header", {}, h("h2", {}, wire.kind === "unknown" ? "Connection" : `Connection for ${wire.kind}`), back()),
    end("from", wire.source),
    end("to", wire.implied ? blockOf(wire.target) : wire.target),
    h("p.hint", {}, wire.implied ? "A formula names this signal." : "Drag either end to another port to rewire it."),
    faults(state.view.mistakes.filter((each) => each.wires.includes(wire.name))),
    order(wire, "target"),
    order(wire, "source"),
    !wire.implied && actions(),
  ];
}

let drawnFor = "";

function draw() {
  const blocks = selectedBlocks();
  const wire = wireNamed(state.selection.wire);
  const key = [state.view.file.name, state.view.scope, wire?.name, blocks.map((each) => each.name)].join(" ");
  let content;
  if (!state.view.readable)
    content = [h("header", {}, h("h2", {}, "This text cannot be drawn")), faults(state.view.mistakes)];
  else if (wire) content = wireForm(wire);
  else if (blocks.length === 1) content = blockForm(blocks[0]);
  else if (blocks.length) content = [h("header", {}, h("h2", {}, counted(blocks.length, "block")), back()), actions()];
  else content = plantForm(draw);
  render(byId("inspector"), h("div", { key }, content));
  if (key !== drawnFor) byId("inspector").scrollTop = 0;
  drawnFor = key;
}

on("view selection results status", draw);
