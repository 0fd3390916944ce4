// The types of block, by subject. Drag one to the canvas, or click it.

import { addInView, carryNewBlock } from "./canvas/gestures.js";
import { symbolIcon } from "./canvas/symbols.js";
import { byId, h, render } from "./dom.js";
import { on, state } from "./state.js";

const FIRST = ["your own", "subsystems", "boundaries", "solar", "storage", "hydraulics", "heat sources", "heat pumps"];
const LAST = "control";
const TITLES = { boundaries: "demand, supply" };

let search = "";
// The others start folded, so that all subjects are in sight on a small screen.
const unfolded = new Set(["your own", "subsystems"]);

const rank = (subject) => (FIRST.includes(subject) ? FIRST.indexOf(subject) : FIRST.length + Number(subject === LAST));

/** Best first: by the whole name, by a part of it, then by what the block does. */
function matches() {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  const holdsAll = (text) => words.every((word) => text.toLowerCase().includes(word));
  const score = ({ type, subject, summary }) =>
    [type.toLowerCase() === words.join(""), holdsAll(type), holdsAll(`${type} ${subject} ${summary}`)].indexOf(true);
  return usable()
    .filter((each) => score(each) >= 0)
    .sort((a, b) => score(a) - score(b));
}

const usable = () => state.view.palette.filter((each) => each.type !== state.view.scope[1]);

function entry(/** @type {PaletteEntry} */ each) {
  const props = {
    key: each.type,
    title: `${each.type}\n${each.summary.replaceAll("`", "")}`,
    onpointerdown: (event) => event.button === 0 && carryNewBlock(event, each),
    onclick: (event) => event.detail === 0 && addInView(each),
  };
  // A long name breaks between its words.
  const name = each.type.split(/(?<=[a-z])(?=[A-Z])/).map((word) => [word, h("wbr", {})]);
  return h("button.entry", props, symbolIcon(each), h("span", {}, name));
}

function subjects() {
  const all = usable();
  const names = [...new Set(all.map((each) => each.subject))].sort((a, b) => rank(a) - rank(b) || a.localeCompare(b));
  return names.map((name) => {
    const ontoggle = (event) => (event.target.open ? unfolded.add(name) : unfolded.delete(name));
    const entries = all.filter((each) => each.subject === name).map(entry);
    return h(
      "details",
      { key: name, open: unfolded.has(name), ontoggle },
      h("summary", {}, TITLES[name] ?? name, h("small", {}, entries.length)),
      entries,
    );
  });
}

function draw() {
  const field = h("input", {
    id: "search",
    type: "search",
    placeholder: "Search blocks  ( / )",
    "aria-label": "Search blocks",
    autocomplete: "off",
    oninput: (event) => {
      search = event.target.value;
      draw();
    },
    onkeydown: (event) => event.key === "Enter" && search && matches()[0] && addInView(matches()[0]),
  });
  const found = search.trim() ? matches().map(entry) : subjects();
  render(byId("palette"), field, h("div.entries", {}, found.length ? found : h("p.hint", {}, "No block matches.")));
}

on("view", draw);
