// Choosing a weather, series or other file, with what was understood from it.

import { button, byId, h, newestOnly } from "../dom.js";
import { dialog, toast } from "../popups.js";
import { ask, BASE, change, state } from "../state.js";
import { choiceBox, removeButton, suggestions, textBox } from "./controls.js";

const MOST_PICKS = 12;

function upload(then) {
  const input = document.createElement("input");
  input.type = "file";
  input.onchange = async () => {
    const file = input.files?.[0];
    if (!file) return;
    const address = new URL(`upload?${new URLSearchParams({ name: file.name })}`, BASE);
    const answer = await fetch(address, { method: "POST", body: file }).catch(() => null);
    if (answer?.ok) then(await answer.text());
    else toast((await answer?.text()) ?? `${file.name} could not be uploaded; copy it into the plant's folder`);
  };
  input.click();
}

function understoodLines({ lines, notes }) {
  const rows = Object.entries(lines).map(([label, text]) => h("tr", {}, h("th", {}, label), h("td", {}, text)));
  return [
    rows.length > 0 && [h("h3", {}, "What was understood"), h("table.facts", {}, h("tbody", {}, rows))],
    notes.map((note) => h(rows.length ? "p.note" : "p.fault", {}, note)),
  ];
}

/**
 * `source` is a name with any options after `#`. `understand`, if given, asks the server what it makes of a source.
 * @param {{title: string, source: string, hint?: string, understand?: Function, use: Function}} how
 */
export async function chooseFile({ title, source, hint, understand, use }) {
  const [first, ...written] = source.split("#");
  let name = first;
  let options = written.map((each) => [each.split("=", 1)[0], each.replace(/^[^=]*=?/, "")]);
  let answer = null;
  let files = [];
  const whole = () => name && [name, ...options.filter(([, value]) => value).map((each) => each.join("="))].join("#");

  const look = newestOnly(async () => {
    answer = await understand?.(whole());
    if (byId("dialog").open) draw();
  });
  const changed = () => {
    answer = answer && { ...answer, lines: {}, notes: [], isOld: true };
    draw();
    look();
  };
  const rename = (text) => {
    name = text;
    changed();
  };
  const optionRow = (option) => {
    const setValue = (text) => {
      option[1] = text;
      changed();
    };
    const remove = () => {
      options = options.filter((each) => each !== option);
      changed();
    };
    const [key, value] = option;
    return h("div.row", { key }, h("label", {}, key), textBox(key, value, setValue), removeButton(key, remove));
  };
  const addOption = (key) => {
    options.push([key, ""]);
    draw();
  };

  function draw() {
    const unused = (answer?.options ?? []).filter((key) => !options.some(([used]) => used === key));
    const picks = files.filter((each) => !understand || !each.endsWith(".fmu"));
    // Enter reads the file, so that it can be seen before it is used.
    const onkeydown = (event) => {
      if (event.key !== "Enter" || !event.target.matches("input[data-typed]") || !understand) return;
      event.preventDefault();
      event.target.blur();
    };
    const content = h(
      "div.file-choice",
      { onkeydown },
      h(
        "div.row",
        {},
        textBox("File", name, rename, { list: "files", placeholder: "A file in the plant's folder" }),
        button("Upload…", () => upload(rename)),
        suggestions("files", picks),
      ),
      hint && h("p.hint", {}, hint),
      h(
        "div.picks",
        {},
        picks.slice(0, MOST_PICKS).map((each) => button(each, () => rename(each), { class: "chip" })),
      ),
      options.map(optionRow),
      name && unused.length > 0 && choiceBox("Add an option", "", [["", "Add an option…"], ...unused], addOption),
      h(
        "div.understood",
        { key: "understood" },
        answer && (answer.isOld ? h("p.hint", {}, "Reading…") : understoodLines(answer)),
      ),
    );
    dialog(title, content, "Use it", () => use(whole()));
  }

  files = (await ask("data_files")) ?? [];
  draw();
  look();
}

export function chooseSeries(title, source, unit, use) {
  const hint = "A CSV or xlsx file with a column of values, and times or a whole year of rows.";
  chooseFile({ title, source, hint, use, understand: (value) => value && ask("series", { value, unit }) });
}

export const setOption = (name, value) => change("set_option", { name, value });

export function chooseWeather() {
  chooseFile({
    title: "Weather",
    source: state.view.file.options.weather ?? "",
    hint: "EPW, TMY3, a PVGIS or other table; or pvgis:LAT,LON, which is fetched. Leave it empty for the default.",
    understand: (source) => ask("weather", { source }),
    use: (source) => setOption("weather", source),
  });
}
