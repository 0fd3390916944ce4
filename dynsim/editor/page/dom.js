// Describing elements, and bringing the page into line with a description. Text is only ever set as text.

const SVG = "http://www.w3.org/2000/svg";
const PROPERTIES = new Set(["value", "checked"]);
const drawnFrom = new WeakMap();

// A field is marked from the first key until its text is taken, and is left alone meanwhile.
for (const name of ["input", "change", "focusout"]) {
  const mark = (event) => event.target.toggleAttribute?.("data-typed", name === "input");
  document.addEventListener(name, mark, true);
}

/** @returns {any} */
export const byId = (id) => document.getElementById(id);

/** An element such as `h("button.quiet", {onclick}, "Save")`. Children that are false, null or "" are left out. */
export function h(selector, props, ...children) {
  const [tag, ...classes] = selector.split(".");
  const names = [...classes, ...[props?.class].flat()].filter(Boolean).join(" ");
  return { tag, props: { ...props, class: names || null }, children: present(children) };
}

const present = (children) => children.flat(Infinity).filter((each) => each || each === 0);

/** Elements that stay are not made again, so that focus, half-typed text and a click in progress survive. */
export function render(parent, ...children) {
  update(parent, present(children));
}

const identity = (child) => (child?.tag ? `${child.tag} ${child.props.key ?? ""}` : "");

function update(parent, children) {
  const spare = new Map();
  for (const node of parent.childNodes) {
    const key = node.nodeType === Node.TEXT_NODE ? "" : identity(drawnFrom.get(node)) || "foreign";
    if (spare.has(key)) spare.get(key).push(node);
    else spare.set(key, [node]);
  }
  const nodes = children.map((child) => spare.get(identity(child))?.shift() ?? create(parent, child));
  for (const node of [...spare.values()].flat()) node.remove();
  let next = parent.firstChild;
  nodes.forEach((node, index) => {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    const child = children[index];
    if (child.tag) fill(node, child);
    else if (node.data !== String(child)) node.data = child;
  });
}

function create(parent, child) {
  if (!child.tag) return document.createTextNode("");
  const isSvg = child.tag === "svg" || parent.namespaceURI === SVG;
  return isSvg ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
}

function fill(element, description) {
  const before = drawnFrom.get(element);
  if (before === description) return;
  drawnFrom.set(element, description);
  const { props } = description;
  for (const name in { ...before?.props, ...props }) {
    const value = props[name];
    if (value === before?.props[name] || PROPERTIES.has(name)) continue;
    if (name.startsWith("on")) element[name] = value ?? null;
    else if (value === null || value === undefined || value === false) element.removeAttribute(attribute(name));
    else element.setAttribute(attribute(name), value === true ? "" : value);
  }
  update(element, description.children);
  if ("checked" in props) element.checked = props.checked;
  if ("value" in props && element.value !== props.value && !element.hasAttribute("data-typed")) {
    element.value = props.value ?? "";
  }
}

const attribute = (name) => (name === "key" ? "data-key" : name);

const ICONS = {
  undo: "M6 3 2 7l4 4M2 7h8a4 4 0 0 1 0 8H7",
  redo: "m10 3 4 4-4 4m4-4H6a4 4 0 0 0 0 8h3",
  slider: "M1 8h5m5 0h4M8.500 5.500a2.500 2.500 0 1 0 0 5 2.500 2.500 0 0 0 0-5",
  more: "m4 6 4 4 4-4",
  close: "m4 4 8 8m0-8-8 8",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  plot: "M1 12 5 5l4 6 3-7 3 3",
  play: "M4 2.500v11L13 8z",
  pause: "M5 3v10m6-10v10",
  left: "m10 3-5 5 5 5",
  right: "m6 3 5 5-5 5",
  side: "M2 3h12v10H2zM6 3v10",
  larger: "M9 2h5v5m0-5L9.500 6.500M7 14H2V9m0 5 4.500-4.500",
};

export const icon = (name) => h("svg.icon", { viewBox: "0 0 16 16" }, h("path", { d: ICONS[name] }));

export const button = (label, onclick, props = {}) => h("button", { type: "button", onclick, ...props }, label);

export const iconButton = (name, title, onclick, props = {}) =>
  h("button.quiet.square", { type: "button", title, "aria-label": title, onclick, ...props }, icon(name));

export const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;

/** Runs an action with the newest arguments, never twice at once. Calls in between are dropped. */
export function newestOnly(action) {
  let isBusy = false;
  let waiting = null;
  return async (...newest) => {
    waiting = newest;
    if (isBusy) return;
    isBusy = true;
    try {
      while (waiting) {
        const given = waiting;
        waiting = null;
        await action(...given);
      }
    } finally {
      isBusy = false;
    }
  };
}

/** Follows the pointer from a press until it is released, or until Escape. */
export function drag(press, { move, drop = (_event, _hasMoved) => {}, end = () => {} }) {
  const listening = new AbortController();
  const options = { signal: listening.signal, capture: true };
  let hasMoved = false;
  const finish = () => {
    listening.abort();
    end();
  };
  const follow = (event) => {
    hasMoved ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > 3;
    if (hasMoved) move(event);
  };
  const release = (event) => {
    follow(event);
    drop(event, hasMoved);
    finish();
  };
  addEventListener("pointermove", follow, options);
  addEventListener("pointerup", release, options);
  addEventListener("pointercancel", finish, options);
  addEventListener("keydown", (event) => event.key === "Escape" && finish(), options);
}
