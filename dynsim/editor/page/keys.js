// The keyboard.

import { save } from "./bar.js";
import * as actions from "./canvas/actions.js";
import { fit, zoomBy } from "./canvas/viewport.js";
import { byId } from "./dom.js";
import { change, select, state } from "./state.js";
import { sendTyped } from "./text.js";

function history(command) {
  sendTyped();
  change(command);
}

const ANYWHERE = {
  "ctrl+s": save,
  "ctrl+z": () => history("undo"),
  "ctrl+y": () => history("redo"),
  "ctrl+shift+z": () => history("redo"),
};

const ON_DIAGRAM = {
  delete: actions.remove,
  backspace: actions.remove,
  "ctrl+d": actions.duplicate,
  "ctrl+a": () => select(state.view.diagram.nodes.map((node) => node.name)),
  escape: () => select(),
  f2: actions.rename,
  m: actions.mirror,
  f: fit,
  "+": () => zoomBy(1.25),
  "-": () => zoomBy(0.8),
  "/": () => {
    byId("desk").classList.remove("no-palette");
    byId("search").select();
  },
  arrowleft: () => actions.nudge(-1, 0),
  arrowright: () => actions.nudge(1, 0),
  arrowup: () => actions.nudge(0, -1),
  arrowdown: () => actions.nudge(0, 1),
};

addEventListener("keydown", (event) => {
  if (!state.view?.file || byId("dialog").open || event.altKey || !event.key) return;
  const hasControl = event.ctrlKey || event.metaKey;
  const name = (hasControl ? `ctrl+${event.shiftKey ? "shift+" : ""}` : "") + event.key.toLowerCase();
  const target = /** @type {HTMLElement} */ (event.target);
  // Text that is still being typed in a field has the browser's own undo.
  if (target.matches("input[data-typed]") && name !== "ctrl+s") return;
  const isInField = target.matches("input, textarea, select");
  const action = ANYWHERE[name] ?? (isInField || state.showsText ? null : ON_DIAGRAM[name]);
  if (!action) return;
  event.preventDefault();
  action();
});
