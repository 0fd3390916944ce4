// The bar at the top: the file, its history, the weather and the state of the run.

import { button, byId, counted, h, iconButton, render } from "./dom.js";
import { chooseWeather } from "./forms/files.js";
import { askForText, dialog, menu, toast } from "./popups.js";
import { messages } from "./results/messages.js";
import { showTab } from "./results/panel.js";
import { ask, BASE, change, onAny, set, state } from "./state.js";
import { sendTyped } from "./text.js";

const DOWNLOADS = [
  ["Report", "one HTML page", ".html", ""],
  ["Workbook, hourly", "xlsx", ".xlsx", "1h"],
  ["Workbook, monthly", "xlsx", ".xlsx", "month"],
  ["Table of every step", "CSV", ".csv", ""],
  ["Results file", "HDF5", ".h5", ""],
];

/** @param {string | null} name */
async function saveAs(name) {
  if ((await change("save", { name })) !== false) return;
  const what = name ? `${name} exists already.` : `${state.view.file.name} has changed on disk since it was opened.`;
  const warning = h("p", {}, `${what} Saving replaces what is there.`);
  dialog("Replace the file?", warning, "Replace it", () => change("save", { name, overwrite: true }));
}

function askForName() {
  const withSuffix = (name) => (/\.\w+$/.test(name) ? name : `${name}.yaml`);
  askForText("Save as", state.view.file.name, "Save", (name) => saveAs(withSuffix(name)));
}

export function save() {
  const focused = document.activeElement;
  if (focused instanceof HTMLInputElement) focused.blur();
  sendTyped();
  return state.view.file.exists ? saveAs(null) : askForName();
}

async function download(suffix, every) {
  const answer = await fetch(new URL(`download?${new URLSearchParams({ suffix, every })}`, BASE));
  if (!answer.ok) return toast(await answer.text());
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await answer.blob());
  link.download = state.view.file.name.replace(/^.*\/|\.\w+$/g, "") + suffix;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** What the results say against the plant, for whichever tab is open. */
function concerns() {
  const count = (level) => messages().filter((each) => each.level === level).length;
  const show = (level, text) => count(level) > 0 && button(text, () => showTab("messages"), { class: level });
  return [
    show("fault", `${counted(count("fault"), "requirement")} broken`),
    show("warning", counted(count("warning"), "warning")),
  ];
}

function runState() {
  const { status, view } = state;
  const stop = button("Stop", () => ask("stop"));
  const run = button("Run", () => ask("run_now"));
  const fault = (text) => button(text, () => showTab("messages"), { class: "fault" });
  if (status.progress) {
    const { text, share } = status.progress;
    return [h("span.doing", { title: text }, text), h("progress", shareOf(share)), stop];
  }
  if (!view.file) return [];
  if (view.mistakes.length && view.readable && !view.diagram.nodes.length) return [];
  if (view.mistakes.length) return [fault(counted(view.mistakes.length, "mistake"))];
  return {
    running: [h("span.doing", {}, "Running"), stop],
    blocked: [],
    current: [concerns(), h("span.good", { key: "good" }, "Up to date")],
    failed: [fault("The run failed"), run],
    stopped: [h("span.doing", {}, "Stopped"), run],
    waiting: [h("span.doing", {}, "Not run yet"), run],
  }[status.state];
}

const shareOf = (share) => (share === null ? { key: "unknown" } : { key: "known", value: share });

function fileTools(/** @type {OpenFile} */ file) {
  const others = [
    { label: "Save as…", action: askForName },
    file.exists && file.changed && { label: "Back to the saved file", action: () => change("revert") },
    { label: "Open another plant…", action: () => change("close") },
  ];
  const isUnsaved = file.changed || !file.exists;
  const tab = (label, showsText) =>
    button(label, () => set({ showsText }), { "aria-pressed": String(state.showsText === showsText) });
  return [
    h("strong.file", { title: file.name }, file.name),
    isUnsaved && h("span.unsaved", {}, "not saved"),
    h(
      "span.joined",
      {},
      button("Save", save, { title: "Ctrl+S", class: isUnsaved && "main" }),
      iconButton("more", "More ways to save", (event) => menu(event, others), { class: "framed" }),
    ),
    iconButton("undo", "Undo (Ctrl+Z)", () => change("undo"), { disabled: !file.canUndo }),
    iconButton("redo", "Redo (Ctrl+Y)", () => change("redo"), { disabled: !file.canRedo }),
    h("span.joined", {}, tab("Diagram", false), tab("Text", true)),
  ];
}

function runTools(/** @type {OpenFile} */ file) {
  const weather = file.options.weather?.split("#")[0].replace(/^.*[/\\]/, "") ?? "Greensboro (default)";
  const automatic = h("input", {
    type: "checkbox",
    checked: state.status.automatic,
    onchange: (event) => ask("set_automatic", { automatic: event.target.checked }),
  });
  const downloads = DOWNLOADS.map(([label, hint, suffix, every]) => ({
    label,
    hint,
    action: () => download(suffix, every),
  }));
  return [
    h("label.check", { title: "Run after each change" }, automatic, "Live"),
    button(`Weather: ${weather}`, chooseWeather, { class: "weather", key: "weather" }),
    button("Download", (event) => menu(event, downloads), { disabled: state.status.state !== "current" }),
  ];
}

onAny("view status results stepCheck showsText", () => {
  if (!state.view) return;
  const { file } = state.view;
  document.title = file ? `${file.changed ? "• " : ""}${file.name} – dynsim` : "dynsim";
  document.body.dataset.run = state.status.state;
  render(
    byId("bar"),
    button("dynsim", () => change("close"), { class: "quiet brand", title: "All plants" }),
    file && fileTools(file),
    h("span.run", { key: "run", role: "status" }, runState()),
    file && runTools(file),
  );
});
