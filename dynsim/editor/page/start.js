// The first view: the folder's plants, an empty canvas, and the gallery.

import { byId, h, render } from "./dom.js";
import { ask, BASE, change, onAny, set, state } from "./state.js";

function card({ name, summary }) {
  const picture = new URL(`picture?${new URLSearchParams({ name })}`, BASE).href;
  return h(
    "button.card",
    { key: name, onclick: () => change("start_from", { name }) },
    h("img", { loading: "lazy", src: picture, alt: "" }),
    h("strong", {}, name),
    h("span", {}, summary.replaceAll("`", "")),
  );
}

function plant({ name, unsaved }) {
  const mark = unsaved && h("span.unsaved", {}, "unsaved work");
  return h("button.plant", { key: name, onclick: () => change("open", { name }) }, name, mark);
}

async function draw() {
  const { plants, readyMade } = (await ask("gallery")) ?? { plants: [], readyMade: [] };
  const groups = [...new Set(readyMade.map((each) => each.group))];
  const empty = { key: "empty", onclick: () => change("start_from", { name: null }) };
  render(
    byId("start"),
    h("h2", {}, "Your plants", h("small", {}, `in ${state.view.folder}`)),
    h("div.plants", {}, h("button.plant.main", empty, "Start with an empty canvas"), plants.map(plant)),
    groups.map((group) => [
      h("h2", {}, group, h("small", {}, "Click one to start from a copy")),
      h("div.cards", {}, readyMade.filter((each) => each.group === group).map(card)),
    ]),
  );
}

onAny("view", () => {
  const isOpen = Boolean(state.view.file);
  if (!isOpen) {
    draw();
    set({ showsText: false, selection: { blocks: [], wire: null } });
  }
  byId("start").hidden = isOpen;
  byId("desk").hidden = !isOpen;
});
