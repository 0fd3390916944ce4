// What floats over the canvas: the diagrams of the file, the tools and the legend.

import { button, byId, h, iconButton, render } from "../dom.js";
import { change, enter, isHere, on, state } from "../state.js";
import { draw, shown } from "./drawing.js";
import { colourScale, wireColour } from "./values.js";
import { fit, zoomBy } from "./viewport.js";

const KINDS = ["fluid", "heat", "electricity", "fuel", "signal"];

export const scopeName = (scope) => scope[1] ?? (scope.length ? "Reference plant" : "Plant");

const togglePalette = () => byId("desk").classList.toggle("no-palette");

async function arrange() {
  await change("arrange");
  fit();
}

function legend() {
  const scale = state.instant && colourScale();
  const used = KINDS.filter((kind) => state.view.diagram.wires.some((wire) => wire.kind === kind));
  const sample = (kind) => h("svg", {}, h("g.wire", { class: kind }, h("path.line", { d: "M0 5h22" })));
  const gradient = (/** @type {number[]} */ [low, high]) =>
    [0, 1, 2, 3].map((third) => wireColour(low + ((high - low) * third) / 3));
  return used.map((kind) =>
    kind === "fluid" && scale
      ? h(
          "span",
          {},
          `fluid at ${scale[0].toFixed(0)}`,
          h("i", { style: `background:linear-gradient(90deg,${gradient(scale)})` }),
          `${scale[1].toFixed(0)} °C`,
        )
      : h("span", {}, sample(kind), kind),
  );
}

const firstSteps = () =>
  h(
    "div.first-steps",
    {},
    h("h3", {}, "Open a subject on the left, and drag its blocks here"),
    h("p", {}, "Then drag from port to port to connect them. A block that is dropped on a line joins it."),
    h("p", {}, "The year runs as soon as the plant is whole."),
  );

function drawTools() {
  const { scopes, diagram } = state.view;
  const tab = (scope) => button(scopeName(scope), () => enter(scope), { "aria-pressed": String(isHere(scope)) });
  const signals = h("input", {
    type: "checkbox",
    checked: shown.signals,
    onchange: (event) => {
      shown.signals = event.target.checked;
      draw();
    },
  });
  render(
    byId("tools"),
    h(
      "div.scopes",
      {},
      iconButton("side", "Show or hide the palette", togglePalette),
      h("span.joined", {}, scopes.length > 1 && scopes.map(tab)),
    ),
    h(
      "div.buttons",
      {},
      h("label.check", {}, signals, "Signals"),
      button("Arrange", arrange, { title: "Place all blocks automatically", disabled: !diagram.nodes.length }),
      button("Fit", fit, { title: "Show the whole diagram (F)" }),
      iconButton("minus", "Zoom out", () => zoomBy(0.8)),
      iconButton("plus", "Zoom in", () => zoomBy(1.25)),
    ),
    h("div.legend", {}, legend()),
    !diagram.nodes.length && firstSteps(),
  );
}

on("view instant", drawTools);
