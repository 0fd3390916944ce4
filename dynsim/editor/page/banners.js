// What the user must know or decide before going on.

import { button, byId, h, render } from "./dom.js";
import { change, onAny, set, state } from "./state.js";

let acknowledged = "";

const banner = (kind, text, ...buttons) => h(`div.banner.${kind}`, { role: "alert" }, h("span", {}, text), buttons);

function aboutFile(/** @type {View} */ { file, nativeCode }) {
  const keep = () => {
    acknowledged = file.name;
    draw();
  };
  const files = [...new Set(nativeCode.map((each) => each.file))].join(", ");
  return [
    file.conflict &&
      banner(
        "warning",
        `${file.name} has changed on disk, and you have unsaved changes here.`,
        button("Load the file from disk", () => change("revert")),
        button("Replace it with mine", () => change("save", { overwrite: true })),
      ),
    file.recovered &&
      !file.conflict &&
      acknowledged !== file.name &&
      banner(
        "note",
        "Your unsaved work has been recovered.",
        button("Go on with it", keep),
        button("Discard it", () => change("revert")),
      ),
    file.draftFailure && banner("warning", file.draftFailure),
    files &&
      banner(
        "warning",
        `To run this plant is to run the machine code in ${files}, with your rights. Do you trust its source?`,
        button("Run it", () => change("allow_code", { digests: nativeCode.map((each) => each.digest) })),
      ),
  ];
}

function draw() {
  const ended = "The editor has ended. Unsaved work is kept: start dynsim edit again, and open the address it prints.";
  document.body.classList.toggle("ended", !state.isConnected);
  const close = button("Close", () => set({ notice: null }));
  render(
    byId("banners"),
    !state.isConnected && banner("fault", ended),
    state.notice && banner("warning", state.notice, close),
    state.isConnected && state.view?.file && aboutFile(state.view),
  );
}

onAny("view notice isConnected", draw);
