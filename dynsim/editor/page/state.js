// The page's state, and the line to the server that owns most of it.

import { toast } from "./popups.js";

/** The server's address, with the token. */
export const BASE = new URL("..", import.meta.url);

const RETRY_MILLISECONDS = 2000;

/** @type {State} */
export const state = {
  view: /** @type {any} */ (null),
  status: { state: "blocked", progress: null, problems: [], automatic: true },
  results: null,
  pinned: null,
  stepCheck: null,
  notice: null,
  instant: null,
  selection: { blocks: [], wire: null },
  showsText: false,
  isConnected: true,
};

const listeners = [];
const unanswered = new Map();
let socket;
let lastId = 0;
let lastView = null;
let changesUnderWay = 0;

/** Calls the listener after any of the named parts of the state has changed, provided that a plant is open. */
export const on = (topics, listener) => onAny(topics, () => state.view?.file && listener());

export function onAny(topics, listener) {
  listeners.push({ topics: topics.split(" "), listener });
}

/** @param {Partial<State>} parts */
export function set(parts) {
  // What came while no plant was open has yet to be drawn.
  const isOpened = parts.view?.file && !state.view?.file;
  Object.assign(state, parts);
  for (const { topics, listener } of listeners) if (isOpened || topics.some((topic) => topic in parts)) listener();
}

export function connect() {
  socket = new WebSocket(new URL("line", BASE).href.replace(/^http/, "ws"));
  socket.onopen = () => state.isConnected || set({ isConnected: true });
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (message.topic === "view") {
      lastView = message.content;
      showServersView();
    } else if (message.topic) set({ [message.topic]: message.content });
    else unanswered.get(message.id)?.(message);
  };
  socket.onclose = () => {
    // One more try tells a computer that slept from a server that has ended.
    if (state.isConnected) setTimeout(connect, RETRY_MILLISECONDS);
    set({ isConnected: false });
    for (const settle of unanswered.values()) settle({ error: "the editor has ended" });
  };
}

// The page shows its own changes at once, in its copy of the view. The server's word replaces that when all are done.
function showServersView() {
  if (!changesUnderWay && lastView) set({ view: structuredClone(lastView) });
}

/**
 * The server's answer; undefined if it refused, which the user is then told.
 * @returns {Promise<any>}
 */
export function ask(command, args = {}) {
  if (socket.readyState !== WebSocket.OPEN) return Promise.resolve(void toast("the editor has ended"));
  const id = ++lastId;
  socket.send(JSON.stringify({ id, command, arguments: args }));
  document.body.ariaBusy = "true";
  return new Promise((resolve) => {
    unanswered.set(id, ({ result, error }) => {
      unanswered.delete(id);
      document.body.ariaBusy = String(unanswered.size > 0);
      if (error) toast(error);
      resolve(result);
    });
  });
}

/** A command that changes the view. */
export async function change(command, args = {}) {
  changesUnderWay++;
  const result = await ask(command, args);
  changesUnderWay--;
  showServersView();
  return result;
}

/**
 * One of the server's `Operations`. Those of one `gesture` are undone together.
 * @param {string | null} gesture
 */
export async function edit(operation, args, gesture = null) {
  const selected = await change("edit", { operation, arguments: args, gesture });
  if (selected) select(selected);
}

/** @param {string | null} wire */
export const select = (blocks = [], wire = null) => set({ selection: { blocks, wire } });

export const blockOf = (end) => end.split(/[./]/, 1)[0];
export const blockNamed = (name) => state.view.diagram.nodes.find((node) => node.name === name);
export const wireNamed = (name) => state.view.diagram.wires.find((wire) => wire.name === name);
export const isHere = (scope) => String(scope) === String(state.view.scope);

/** @param {string | null} through  the block of the open diagram that is that subsystem */
export async function enter(scope, through = null) {
  await change("enter", { scope, through });
  select();
}

/** How the results name a wire of the open diagram; null if they do not. */
export function inResults(/** @type {Wire} */ wire) {
  const outside = (end) => (blockOf(end) === "weather" ? end : state.view.prefix + end);
  return state.view.prefix === null ? null : wire.inner.map(outside).join(" -> ");
}
