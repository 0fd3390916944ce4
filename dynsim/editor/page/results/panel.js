// The results under the diagram: headline figures, and the tabs with charts, all figures and messages.

import { button, byId, counted, drag, h, iconButton, render } from "../dom.js";
import { ask, on, state } from "../state.js";
import { drawChart, drawSources } from "./charts.js";
import { currentStepCheck, messageList, messages } from "./messages.js";
import "./time.js";

const TABS = { months: "Months", sankey: "Energy flow", costs: "Costs", figures: "Figures", messages: "Messages" };
const CHARTS = ["months", "sankey", "costs"];
const [LOWEST, ROOM_FOR_TWO] = [52, 760];
const STEP_ERROR_WARNED_FROM = 0.02;

const panel = byId("results");
let chosen = "months";

export function showTab(name) {
  chosen = name;
  draw();
}

function difference({ key, unit }) {
  const [now, before] = [state.results, state.pinned].map((each) => each?.summary[key]);
  if (typeof before !== "number" || state.pinned?.key === state.results?.key) return null;
  const change = unit === "%" ? 100 * (now - before) : (100 * (now - before)) / Math.abs(before);
  if (!Number.isFinite(change)) return null;
  const text = `${change < 0 ? "−" : "+"}${Math.abs(change).toFixed(1)} ${unit === "%" ? "pt" : "%"}`;
  return h(
    "em",
    { title: `Against the pinned run${unit === "%" ? ", in percentage points" : ""}` },
    Math.abs(change) < 0.05 ? "same" : text,
  );
}

function stepError() {
  const check = currentStepCheck();
  if (check?.error === null) return null;
  const title = "step_error: the largest change in the yearly totals at a much finer step";
  const isLarge = (check?.error ?? 0) >= STEP_ERROR_WARNED_FROM;
  const number = h("b", {}, check ? (check.error * 100).toFixed(1) : "…");
  const props = { key: "step_error", title, class: isLarge && "warning" };
  return h("div.headline", props, h("small", {}, "Step error"), h("span", {}, number, " %"));
}

function headlines() {
  const { results, pinned } = state;
  if (!results) return h("p.hint", {}, "Results appear here once the plant has run.");
  const card = (each) =>
    h(
      "div.headline",
      { key: each.key },
      h("small", {}, each.label),
      h("span", {}, h("b", {}, each.number), ` ${each.unit} `, difference(each)),
    );
  const pin = button(pinned ? "Unpin" : "Pin this run", () => ask("pin", { pinned: !pinned }), {
    "aria-pressed": String(Boolean(pinned)),
    title: "Compare the next runs with this one",
  });
  return [h("div.cards-in-line", {}, results.headlines.map(card)), stepError(), pin];
}

function figureTables() {
  const { results, pinned } = state;
  if (!results) return null;
  const table = ([title, rows]) => {
    const before = (label) => pinned?.tables[title]?.find(([other]) => other === label)?.[1] ?? "–";
    const row = ([label, number, unit]) =>
      h(
        "tr",
        {},
        h("td", {}, label),
        pinned && h("td.number.hint", {}, before(label)),
        h("td.number", {}, number),
        h("td", {}, unit),
      );
    const head = h("tr", {}, h("th", {}, title), pinned && [h("th.number", {}, "pinned"), h("th.number", {}, "now")]);
    return h("table", {}, h("tbody", {}, head, rows.map(row)));
  };
  return [h("p.hint", {}, results.period), h("div.tables", {}, Object.entries(results.tables).map(table))];
}

function tabs(shown) {
  const levels = messages().map((each) => each.level);
  const gravest = ["fault", "warning"].find((level) => levels.includes(level));
  const count = levels.filter((level) => level === (gravest ?? "note")).length;
  const badge = count > 0 && h("span.count", { class: gravest, title: counted(count, gravest ?? "note") }, count);
  const tab = ([name, title]) => {
    const props = { role: "tab", class: "quiet", "aria-selected": String(shown.includes(name)) };
    return button([title, name === "messages" && badge], () => showTab(name), props);
  };
  const enlarge = () => byId("desk").classList.toggle("large-results");
  return [Object.entries(TABS).map(tab), h("span.grow", {}), iconButton("larger", "Larger or smaller charts", enlarge)];
}

function draw() {
  const { results, status } = state;
  const hasFaults = status.state === "failed" || (!results && status.state === "blocked");
  const tab = hasFaults && CHARTS.includes(chosen) ? "messages" : chosen;
  const isPair = ["months", "sankey"].includes(tab) && byId("totals").clientWidth >= ROOM_FOR_TWO;
  const shown = isPair ? ["months", "sankey"] : [tab];
  // A short run does not make the figures flicker.
  const isStale = status.state === "running" ? status.progress !== null : status.state !== "current";
  panel.classList.toggle("stale", isStale);
  panel.classList.toggle("none", !results);
  render(byId("headlines"), headlines());
  render(byId("tabs"), tabs(shown));
  for (const name of CHARTS) byId(name).hidden = !shown.includes(name);
  byId("listing").hidden = CHARTS.includes(tab);
  render(byId("listing"), tab === "figures" ? figureTables() : tab === "messages" && messageList());
  panel.dataset.key = results?.key ?? "";
  byId("months-pane").hidden = byId("months").hidden;
  drawSources();
  CHARTS.forEach(drawChart);
}

byId("grip").onpointerdown = (press) =>
  drag(press, {
    move: ({ clientY }) => {
      const height = Math.min(Math.max(innerHeight - clientY, LOWEST), innerHeight - 160);
      byId("desk").classList.remove("large-results");
      byId("desk").style.setProperty("--results", `${height}px`);
    },
  });

on("view results status pinned stepCheck", draw);
new ResizeObserver(() => requestAnimationFrame(() => state.view?.file && draw())).observe(byId("totals"));
