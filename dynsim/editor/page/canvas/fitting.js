// Which ends may be joined by a wire.

import { state } from "../state.js";

/** @typedef {{name: string, out: boolean, kind: string, unit: string | null}} LooseEnd  its `name` is in full */

/** A unit of null follows the wiring. */
const unitsAgree = (first, second) => first === null || second === null || first === second;

export const looseEnd = (/** @type {Block} */ block, /** @type {Pin} */ pin) => ({
  name: pin.name ? `${block.name}.${pin.name}` : block.name,
  out: pin.out,
  kind: pin.kind,
  unit: pin.unit,
});

export const takesMany = (/** @type {Pin} */ pin) => pin.many || (pin.out && ["signal", "heat"].includes(pin.kind));

/** `moved` is the wire whose end is being carried, which no longer occupies its pin. */
export function fits(/** @type {LooseEnd} */ end, /** @type {Block} */ block, /** @type {Pin} */ pin, moved) {
  const others = pin.wires.filter((name) => name !== moved);
  const name = wireName(end, looseEnd(block, pin).name);
  const isAlike = end.kind === "unknown" || (pin.kind === end.kind && unitsAgree(pin.unit, end.unit));
  const isNew = name === moved || !state.view.diagram.wires.some((wire) => wire.name === name);
  return pin.out !== end.out && isAlike && isNew && (takesMany(pin) || !others.length);
}

export const inOrder = (/** @type {LooseEnd} */ end, other) => (end.out ? [end.name, other] : [other, end.name]);
const wireName = (end, other) => inOrder(end, other).join(" -> ");

/** All that a block offers to an end. For a signal, that is more than its pins. */
export function partnersIn(/** @type {Block} */ block, /** @type {LooseEnd} */ end, moved) {
  if (end.kind !== "signal") {
    const pins = block.pins.filter((pin) => fits(end, block, pin, moved));
    return [...new Map(pins.map((pin) => [pin.name, { name: looseEnd(block, pin).name, hint: pin.hint }])).values()];
  }
  const fed = state.view.diagram.wires.filter((wire) => wire.name !== moved).map((wire) => wire.target);
  const isWired = (port) => block.pins.some((pin) => pin.name === port && pin.wires.length);
  return (end.out ? block.inputs : block.outputs)
    .filter((each) => unitsAgree(each.unit, end.unit) && (!each.atPort || isWired(each.name.replace(/\.\w+$/, ""))))
    .sort((a, b) => Number(a.atPort) - Number(b.atPort))
    .map((each) => ({ name: `${block.name}.${each.name}`, hint: each.description }))
    .filter((each) => !fed.includes(each.name));
}

/** The outputs that could feed an input, by block. */
export function signalsFor(name, unit, moved) {
  const { nodes, weather } = state.view.diagram;
  const all = [...nodes.filter((node) => node.name !== "weather"), { name: "weather", outputs: weather, pins: [] }];
  const end = { name, out: false, kind: "signal", unit };
  return all
    .map((block) => ({ block: block.name, signals: partnersIn(/** @type {Block} */ (block), end, moved) }))
    .filter((each) => each.signals.length);
}

/** The ways in which a block could take its place in a wire. Ports that are in use are left out. */
export function passagesInto(/** @type {Wire} */ wire, /** @type {Passage[]} */ passages, pins = []) {
  const isFree = (name) => !pins.some((pin) => pin.name === name && pin.wires.length);
  return passages.filter(({ kind, inlet, outlet }) => kind === wire.kind && isFree(inlet) && isFree(outlet));
}
