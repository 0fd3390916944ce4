// What can be done to the selection, from the keyboard, a menu or the form.

import { askForText, toast } from "../popups.js";
import { blockNamed, change, edit, enter, state, wireNamed } from "../state.js";
import { draw } from "./drawing.js";
import { GRID } from "./routing.js";
import { holdStill } from "./viewport.js";

export const selectedBlocks = () =>
  state.view.diagram.nodes.filter((node) => state.selection.blocks.includes(node.name));

/** Writes down where the blocks now are. */
export function place(/** @type {Block[]} */ blocks, /** @type {string | null} */ gesture = null) {
  if (!blocks.length) return;
  const positions = blocks.map(({ name, x, y, mirrored }) => [name, mirrored ? [x, y, "mirrored"] : [x, y]]);
  holdStill();
  draw();
  return edit("move", { positions: Object.fromEntries(positions) }, gesture);
}

export function nudge(right, down) {
  const blocks = selectedBlocks();
  for (const block of blocks) Object.assign(block, { x: block.x + right * GRID, y: block.y + down * GRID });
  place(blocks, `nudge ${state.selection.blocks}`);
}

export function mirror() {
  const blocks = selectedBlocks();
  for (const block of blocks) block.mirrored = !block.mirrored;
  place(blocks);
}

export function remove() {
  const { blocks, wire } = state.selection;
  if (wireNamed(wire)?.implied) toast("a formula makes this connection; change the formula");
  else if (blocks.length || wire) edit("delete", { blocks, wires: wire ? [wire] : [] });
}

export function duplicate() {
  if (state.selection.blocks.length) edit("duplicate", { blocks: state.selection.blocks });
}

export function rename() {
  const [old, ...others] = state.selection.blocks;
  if (old && !others.length) askForText(`Rename ${old}`, old, "Rename", (name) => renameTo(old, name));
}

export const renameTo = (old, name) => name !== old && edit("rename", { old, new: name });

export function group() {
  const { blocks } = state.selection;
  askForText("Name of the new subsystem", "unit", "Group", (name) => edit("group", { blocks, name }));
}

/** A subsystem that has a file of its own is edited in that file. */
export function openSubsystem(name) {
  const { type } = /** @type {Block} */ (blockNamed(name));
  const file = state.view.subsystemFiles[type];
  if (file) return openBeside(file);
  return enter(["subsystems", type], name);
}

export const openBeside = (file) => change("open", { name: state.view.file.name.replace(/[^/]*$/, "") + file });

export function selectionMenu() {
  const blocks = selectedBlocks();
  const [only] = blocks.length === 1 ? blocks : [];
  const mayGroup = blocks.length > 1 && state.view.scope.length === 0;
  return [
    only?.subject === "subsystems" && { label: "Open", hint: "Double click", action: () => openSubsystem(only.name) },
    only && { label: "Rename", hint: "F2", action: rename },
    blocks.length > 0 && { label: "Duplicate", hint: "Ctrl+D", action: duplicate },
    blocks.length > 0 && { label: "Mirror", hint: "M", action: mirror },
    mayGroup && { label: "Group", hint: "Into a subsystem", action: group },
    { label: "Delete", hint: "Delete", action: remove },
  ].filter((each) => typeof each === "object");
}
