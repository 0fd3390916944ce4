// Mistakes, failures, broken requirements and notes, the gravest first.

import { reveal } from "../canvas/viewport.js";
import { scopeName } from "../canvas/tools.js";
import { h } from "../dom.js";
import { blockNamed, enter, isHere, select, state } from "../state.js";
import { showLine } from "../text.js";

async function goTo(/** @type {number} */ index) {
  const { scope, line } = state.view.mistakes[index];
  if (state.showsText && line) return showLine(line);
  if (!isHere(scope)) await enter(scope);
  const { block, wires } = state.view.mistakes[index];
  const found = blockNamed(block);
  select(found ? [found.name] : [], found ? null : (wires[0] ?? null));
  if (found) reveal(found);
}

export function currentStepCheck() {
  const { stepCheck, results } = state;
  return stepCheck?.key === results?.key ? stepCheck : null;
}

/** @typedef {{level: string, text: string, place?: string, action?: Function}} Message */

/** @returns {Message[]} */
export function messages() {
  const { view, status, results } = state;
  const isEmpty = view.readable && !view.diagram.nodes.length && isHere([]);
  const mistakes = (isEmpty ? [] : view.mistakes).map(({ text, line, scope }, index) => ({
    level: "fault",
    text,
    place: [scope.length && scopeName(scope), line && `line ${line}`].filter(Boolean).join(", "),
    action: () => goTo(index),
  }));
  const all = (level, texts) => texts.map((text) => ({ level, text }));
  const faults = [...mistakes, ...all("fault", status.problems)];
  if (!results || faults.length) return faults;
  const verdicts = (passed) =>
    results.verdicts.filter((each) => each.passed === passed).map((each) => each.text.trim());
  return [
    ...all(
      "fault",
      verdicts(false).map((text) => `Requirement broken: ${text}`),
    ),
    ...all("warning", [...results.alerts, ...(currentStepCheck()?.notes ?? []), ...results.warnings]),
    ...all(
      "passed",
      verdicts(true).map((text) => `Requirement met: ${text}`),
    ),
    ...all("note", results.notes),
  ];
}

export function messageList() {
  const line = (/** @type {Message} */ { level, text, place, action }) =>
    h(
      action ? "button.message" : "div.message",
      { class: level, onclick: action },
      h("span", {}, text),
      h("small", {}, place),
    );
  const all = messages();
  return all.length ? all.map(line) : h("p.hint", {}, "There are no messages.");
}
