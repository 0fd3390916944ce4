// The report's charts, made to fit a small pane.

import { byId, h, render } from "../dom.js";
import { state } from "../state.js";

export const OPTIONS = { displayModeBar: false, showTips: false, doubleClick: false };
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#6b4a8f", "#7a7a7a"];
export const FONT = { family: "system-ui, 'Segoe UI', Arial, sans-serif", size: 11, color: "#1d2730" };

const MARGINS = {
  months: { l: 44, r: 8, t: 6, b: 8 },
  sankey: { l: 8, r: 8, t: 10, b: 16 },
  costs: { l: 8, r: 8, t: 22, b: 8 },
};
const drawn = new Map();

// A source keeps its colour and its place in the stack while a slider changes its share.
const sourceColours = new Map();

function steady(bars) {
  const taken = () => [...sourceColours.values()];
  for (const { name, marker } of bars.filter((bar) => !sourceColours.has(bar.name))) {
    sourceColours.set(name, [marker.color, ...COLOURS].find((each) => !taken().includes(each)) ?? marker.color);
  }
  const order = [...sourceColours.keys()];
  return bars
    .map((bar) => ({ ...bar, marker: { color: sourceColours.get(bar.name) } }))
    .sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
}

/** The pinned run's bars stand beside the present ones, paler. */
function withPinned(chart, pinned) {
  const unit = (each) => each.layout.yaxis.title.text;
  const scale = !pinned || unit(pinned) === unit(chart) ? 1 : unit(chart).includes("kWh") ? 1e3 : 1e-3;
  const now = steady(chart.data).map((bar) => ({ ...bar, offsetgroup: "now" }));
  const before = steady(pinned?.data ?? []).map((bar) => ({
    ...bar,
    y: bar.y.map((value) => value * scale),
    name: `${bar.name}, pinned`,
    opacity: 0.35,
    offsetgroup: "pinned",
  }));
  return [...before, ...now];
}

function fitted(name, chart, pinned, width, height) {
  const layout = { ...chart.layout, title: undefined, width, height, margin: MARGINS[name], font: FONT };
  if (name === "sankey") {
    // The report gives each node of the fullest column 55 pixels, and 240 to the rest.
    const isTight = height < 0.9 * (chart.layout.height - 240) + 30;
    const [flows] = chart.data;
    // A large plant's diagram scrolls.
    layout.height = Math.max(height, 6 * flows.node.label.length);
    // Where there is little room, the amounts are left to the pointer.
    const label = flows.node.label.map((each) => (isTight ? each.split("<br>")[0] : each));
    const node = { ...flows.node, label, pad: isTight ? 14 : 26, hoverinfo: "all" };
    const hover = { hovertemplate: "%{label}<br>%{value}<extra></extra>" };
    return {
      layout,
      data: [{ ...flows, node: { ...node, ...(isTight && hover) }, textfont: { size: 11, shadow: "none" } }],
    };
  }
  layout.xaxis = { ...layout.xaxis, title: undefined, fixedrange: true };
  layout.yaxis = { ...layout.yaxis, fixedrange: true };
  const months = name === "months" ? chart.data[0].x : [];
  if (months.length === 12 && width < 460) {
    Object.assign(layout.xaxis, { tickvals: months, ticktext: months.map((each) => each[0]), tickangle: 0 });
  }
  if (name === "costs") {
    const parts = chart.data[0].x;
    const ticktext = parts.map((each) => each.replace(/ (?=\S+$)/, "<br>"));
    Object.assign(layout.xaxis, { tickvals: parts, ticktext, tickfont: { size: 10 }, ticks: "" });
    layout.yaxis.title = { text: layout.yaxis.title.text.replace(/.*\[|\]/g, "") };
  }
  layout.showlegend = false;
  return { layout, data: name === "months" ? withPinned(chart, pinned) : chart.data };
}

/** The key to the months' bars, which takes less room than Plotly's. */
export function drawSources() {
  if (!state.results) sourceColours.clear();
  // The names were escaped for Plotly.
  const unescaped = (name) => name.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
  const entry = ({ name, marker }) => h("span", {}, h("i", { style: `background:${marker.color}` }), unescaped(name));
  render(byId("sources"), steady(state.results?.charts.months?.data ?? []).map(entry));
}

/** Draws a chart if it is in sight and out of date. */
export async function drawChart(name) {
  const place = byId(name);
  const { results, pinned } = state;
  const { clientWidth: width, clientHeight: height } = place;
  const before = name === "months" && pinned?.key !== results?.key ? pinned : null;
  const key = [results?.key, before?.key, width, height].join();
  if (!width || !height || drawn.get(name) === key) return;
  drawn.set(name, key);
  const chart = structuredClone(results?.charts[name]);
  place.classList.toggle("empty", Boolean(results && !chart));
  if (!chart) return Plotly.purge(place);
  const { data, layout } = fitted(name, chart, before?.charts[name], width, height);
  // A Sankey diagram would otherwise glide to its new shape, and lag behind a slider.
  await (name === "sankey" ? Plotly.newPlot : Plotly.react)(place, data, layout, OPTIONS);
  place.dataset.key = results?.key;
}
