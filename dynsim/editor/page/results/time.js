// The time plot of whatever is selected, and the scrubber that shows one instant on the diagram.

import { suggestions, textBox } from "../forms/controls.js";
import { button, byId, h, iconButton, newestOnly, render } from "../dom.js";
import { ask, inResults, on, set, state, wireNamed } from "../state.js";
import { COLOURS, FONT, OPTIONS } from "./charts.js";

const DAY = 86_400_000;
const SPANS = { Day: DAY, Week: 7 * DAY, Month: 31 * DAY, All: Infinity };
const FRAME_MILLISECONDS = 120;
const FRAMES_A_DAY = 48;

const place = byId("time");
const plot = {
  /** @type {string[] | null} null leaves the choice to the server */
  names: null,
  /** @type {string | null} */
  block: null,
  /** @type {any[]} */
  lines: [],
  /** In milliseconds from the start of the run. */
  from: 0,
  to: 0,
  /** @type {number | null} the instant that the diagram shows */
  at: null,
  span: SPANS.Week,
};
let player = 0;
let plottedPeriod = "";

const timeline = () => /** @type {Results} */ (state.results).timeline;
const duration = () => timeline().rows * timeline().step;
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const stamp = (milliseconds) => new Date(milliseconds).toISOString().slice(0, -1);

function showSpan(from, span = plot.span) {
  const length = Math.min(span, duration());
  const start = Math.max(Math.min(from, duration() - length), 0);
  Object.assign(plot, { from: start, to: start + length, span });
  drawPlot();
}

function figure() {
  const { start, nominal } = timeline();
  const units = [...new Set(plot.lines.map((line) => line.unit))];
  const labels = [...new Set(plot.lines.map((line) => line.label))];
  const data = plot.lines.map((line) => ({
    x0: stamp(line.x0),
    dx: line.dx,
    y: line.y,
    name: plain(line.label + (line.pinned ? ", pinned" : "")),
    yaxis: `y${units.indexOf(line.unit) + 1}`,
    mode: line.y.length > 1 ? "lines" : "markers",
    line: {
      color: COLOURS[labels.indexOf(line.label) % COLOURS.length],
      width: 1.5,
      dash: line.pinned ? "dot" : "solid",
    },
    hovertemplate: `%{y:.4~r} ${plain(line.unit)}`,
  }));
  const axis = { gridcolor: "#e8ecef", linecolor: "#9aa5ae", zeroline: false, automargin: true };
  // The year of a typical year is only a stand-in.
  const stops = [
    { dtickrange: [null, DAY - 1], value: "%H:%M\n%d %b" },
    { dtickrange: [DAY - 1, null], value: "%d %b" },
  ];
  const range = [stamp(start + plot.from), stamp(start + plot.to)];
  const layout = {
    width: place.clientWidth,
    height: place.clientHeight,
    font: FONT,
    margin: { l: 8, r: 8, t: 6, b: 8 },
    showlegend: false,
    hovermode: "x unified",
    hoverlabel: { namelength: -1 },
    xaxis: { ...axis, type: "date", range, hoverformat: "%d %b %H:%M", tickformatstops: nominal ? stops : [] },
    shapes: cursor(),
  };
  units.forEach((unit, index) => {
    const beside = { overlaying: "y", side: "right", showgrid: false, anchor: "free", autoshift: true, position: 1 };
    const title = { text: plain(unit), standoff: 4 };
    layout[`yaxis${index ? index + 1 : ""}`] = {
      ...axis,
      title,
      fixedrange: true,
      tickmode: "auto",
      rangemode: unit === "°C" ? "normal" : "tozero",
      ...(index && beside),
    };
  });
  return { data, layout };
}

function cursor() {
  if (plot.at === null) return [];
  const x = stamp(timeline().start + plot.at + timeline().step / 2);
  return [{ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: "#1d2730", width: 1 } }];
}

const fromStart = (text) =>
  Date.parse(`${String(text).replace(" ", "T")}${String(text).length > 10 ? "" : "T00:00"}Z`) - timeline().start;

function listen() {
  place.on("plotly_click", ({ points }) => scrubTo(fromStart(points[0].x) - timeline().step / 2));
  place.on("plotly_relayout", (changed) => {
    if (!("xaxis.range[0]" in changed)) return;
    const [from, to] = place.layout.xaxis.range.map(fromStart);
    showSpan(from, Math.max(to - from, 2 * timeline().step));
  });
}

const drawPlot = newestOnly(async () => {
  const { results } = state;
  if (!results || !place.clientHeight) return;
  const { step } = results.timeline;
  const [first, last] = [Math.floor(plot.from / step), Math.ceil(plot.to / step)];
  const answer = await ask("lines", { first, last, names: plot.names, block: plot.block });
  if (!answer || !state.results) return;
  plot.lines = answer.lines;
  const { data, layout } = figure();
  const isNew = !place.on;
  await Plotly.react(place, data, layout, OPTIONS);
  if (isNew) listen();
  place.dataset.key = results.key;
  drawStrips();
});

const showInstant = newestOnly(async () => {
  if (plot.at === null || !state.results) return set({ instant: null });
  const instant = await ask("instant", { row: Math.floor(plot.at / timeline().step + 1e-6) });
  if (plot.at === null || !state.results || !instant) return;
  set({ instant });
  if (plot.at < plot.from || plot.at >= plot.to)
    showSpan(Math.floor(plot.at / DAY) * DAY - (plot.span > DAY ? DAY : 0));
  else if (place.on) await Plotly.relayout(place, { shapes: cursor() });
});

function scrubTo(/** @type {number | null} */ at) {
  plot.at = at === null ? null : Math.max(Math.min(at, duration() - timeline().step), 0);
  if (at === null) pause();
  if (at === null && place.on) Plotly.relayout(place, { shapes: [] });
  showInstant();
  drawStrips();
}

function pause() {
  clearInterval(player);
  player = 0;
}

function playOrPause() {
  if (player) pause();
  else {
    const stride = () => Math.max(Math.min(plot.to - plot.from, DAY) / FRAMES_A_DAY, timeline().step);
    const next = () => {
      const at = (plot.at ?? plot.from) + stride();
      if (at >= duration()) pause();
      scrubTo(at);
    };
    player = setInterval(next, FRAME_MILLISECONDS);
  }
  drawStrips();
}

const plottedNames = () => [...new Set(plot.lines.map((line) => line.name))];

function plotOnly(names, /** @type {string | null} */ block = null) {
  Object.assign(plot, { names, block });
  drawPlot();
}

export const plotAlso = (name) => plotOnly([...new Set([...plottedNames(), name])]);

function clockText(at) {
  const { start, nominal, step } = timeline();
  const parts = { day: "numeric", month: "short", weekday: "short", hour: "2-digit", minute: "2-digit" };
  const finer = { year: nominal ? undefined : "numeric", second: step < 60_000 ? "2-digit" : undefined };
  const options = /** @type {Intl.DateTimeFormatOptions} */ ({ ...parts, ...finer, timeZone: "UTC" });
  return new Date(start + Math.floor(at / step + 1e-6) * step).toLocaleString("en-GB", options);
}

function drawStrips() {
  if (!state.results) return ["plotted", "scrubber"].forEach((id) => render(byId(id)));
  const { series } = state.results;
  const { step, zone } = timeline();
  const current = plot.lines.filter((line) => !line.pinned);
  const chip = ({ name, label, unit, means }, index) => {
    const title = `${series[name]} [${unit}]${means && `, as means of ${means}`}. Click to remove it.`;
    const without = () => plotOnly(plottedNames().filter((each) => each !== name));
    const sample = h("i", { style: `background:${COLOURS[index % COLOURS.length]}` });
    return h("button.chip", { key: label, title, onclick: without }, sample, label);
  };
  const adder = textBox("Plot another series", "", (name) => name in series && plotAlso(name), {
    list: "all-series",
    placeholder: "+ series",
    key: "adder",
  });
  render(byId("plotted"), current.map(chip), adder, suggestions("all-series", Object.keys(series)));

  const length = plot.to - plot.from;
  const turn = (direction) => {
    if (plot.at !== null) scrubTo(plot.at + direction * length);
    showSpan(plot.from + direction * length);
  };
  const span = ([label, milliseconds]) =>
    button(label, () => showSpan(Math.floor((plot.at ?? plot.from) / DAY) * DAY, milliseconds), {
      class: "quiet",
      "aria-pressed": String(plot.span === milliseconds),
    });
  render(
    byId("scrubber"),
    h(
      "span.spans",
      {},
      iconButton("left", "Earlier", () => turn(-1)),
      Object.entries(SPANS).map(span),
      iconButton("right", "Later", () => turn(1)),
    ),
    iconButton(player ? "pause" : "play", player ? "Pause" : "Play on the diagram", playOrPause, { key: "play" }),
    h("input", {
      type: "range",
      "aria-label": "Time shown on the diagram",
      title: "Drag to see temperatures and flows on the diagram",
      min: Math.floor(plot.from / step),
      max: Math.ceil(plot.to / step) - 1,
      value: String(Math.floor((plot.at ?? plot.from) / step + 1e-6)),
      oninput: (event) => scrubTo(event.target.value * step),
      onpointerdown: (event) => scrubTo(event.target.value * step),
    }),
    h("output", { title: zone }, plot.at === null ? "Drag to see values" : clockText(plot.at)),
    plot.at !== null && iconButton("close", "Hide the values", () => scrubTo(null)),
  );
}

function followSelection() {
  const { blocks, wire } = state.selection;
  const selected = wireNamed(wire);
  if (selected) plotOnly(state.results?.wires[inResults(selected) ?? ""] ?? null);
  else if (blocks.length === 1 && state.view.prefix !== null) plotOnly(null, state.view.prefix + blocks[0]);
}

on("selection", followSelection);
on("pinned", drawPlot);
on("results", () => {
  if (!state.results) {
    Object.assign(plot, { names: null, block: null, lines: [] });
    plottedPeriod = "";
    Plotly.purge(place);
    return scrubTo(null);
  }
  const period = [timeline().start, duration()].join();
  if (plot.names?.length && !plot.names.some((name) => name in (state.results?.series ?? {}))) plot.names = null;
  // At first a week from the middle, since a whole year of days is a blur.
  if (period === plottedPeriod) drawPlot();
  else showSpan(duration() > 3 * SPANS.Week ? Math.floor(duration() / 2 / DAY) * DAY : 0, SPANS.Week);
  plottedPeriod = period;
  if (plot.at !== null) scrubTo(plot.at);
});
new ResizeObserver(() => drawPlot()).observe(place);
