// The plant file as text, for whatever is quicker to type and for files that cannot be drawn.

import { byId, h, render } from "./dom.js";
import { change, on, set, state } from "./state.js";

const PAUSE_MILLISECONDS = 400;
const LINE_HEIGHT = 19;

const area = byId("yaml");
let known = "";
let timer = 0;

export function sendTyped() {
  if (!timer) return;
  clearTimeout(timer);
  timer = 0;
  const before = known;
  known = state.view.file.text = area.value;
  change("write", { text: known, before });
}

export function showLine(line) {
  set({ showsText: true });
  const start = known.split("\n", line - 1).reduce((sum, each) => sum + each.length + 1, 0);
  area.focus();
  area.setSelectionRange(start, (known + "\n").indexOf("\n", start));
  area.scrollTop = (line - 5) * LINE_HEIGHT;
}

/** Only the numbers that are in sight. */
function drawGutter() {
  const first = Math.floor(area.scrollTop / LINE_HEIGHT);
  const count = Math.min(area.clientHeight / LINE_HEIGHT + 2, area.value.split("\n").length - first);
  const numbers = Array.from({ length: count }, (_, index) => {
    const line = first + index + 1;
    const title = state.view.mistakes.flatMap((each) => (each.line === line ? [each.text] : [])).join("\n");
    return h("div", { class: title && "wrong", title }, line);
  });
  render(byId("gutter"), h("div", { style: `margin-top:${-(area.scrollTop % LINE_HEIGHT)}px` }, numbers));
}

area.oninput = () => {
  clearTimeout(timer);
  timer = setTimeout(sendTyped, PAUSE_MILLISECONDS);
  drawGutter();
};
area.onblur = sendTyped;
area.onscroll = drawGutter;
area.onkeydown = (event) => {
  if (event.key === "Escape") area.blur();
  if (event.key !== "Tab" || event.shiftKey) return;
  event.preventDefault();
  document.execCommand("insertText", false, "  ");
};
addEventListener("pagehide", sendTyped);
new ResizeObserver(() => state.view?.file && drawGutter()).observe(area);

on("view showsText", () => {
  if (!state.view.readable && !state.showsText) return set({ showsText: true });
  byId("text").hidden = !state.showsText;
  byId("desk").classList.toggle("as-text", state.showsText);
  if (!timer && known !== state.view.file.text) {
    const { selectionStart } = area;
    known = area.value = state.view.file.text;
    area.setSelectionRange(selectionStart, selectionStart);
  }
  if (state.showsText) drawGutter();
});
