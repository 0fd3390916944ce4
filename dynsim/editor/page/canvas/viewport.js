// Which part of the diagram is in sight.

import { byId } from "../dom.js";
import { state } from "../state.js";

const [SMALLEST, LARGEST, LARGEST_FITTED] = [0.02, 3, 1.1];
const BORDER = { side: 36, top: 56, bottom: 32 };
const SMALLEST_READABLE = 0.35;

const canvas = byId("canvas");
const viewport = { x: 0, y: 0, zoom: 1 };
// Until the user pans, zooms or edits, the whole diagram is kept in sight.
let isFitted = false;

export const holdStill = () => (isFitted = false);

function apply() {
  const { x, y, zoom } = viewport;
  byId("world").setAttribute("transform", `translate(${x} ${y}) scale(${zoom})`);
  canvas.classList.toggle("far", zoom < SMALLEST_READABLE);
}

/** @returns {Point} */
export function toWorld({ clientX, clientY }) {
  const frame = canvas.getBoundingClientRect();
  return [(clientX - frame.left - viewport.x) / viewport.zoom, (clientY - frame.top - viewport.y) / viewport.zoom];
}

export function middle() {
  const frame = canvas.getBoundingClientRect();
  return { clientX: frame.left + frame.width / 2, clientY: frame.top + frame.height / 2 };
}

export function panBy(right, down) {
  holdStill();
  viewport.x += right;
  viewport.y += down;
  apply();
}

export function zoomBy(factor, around = middle()) {
  const [x, y] = toWorld(around);
  const before = viewport.zoom;
  viewport.zoom = Math.min(Math.max(before * factor, SMALLEST), LARGEST);
  panBy(x * (before - viewport.zoom), y * (before - viewport.zoom));
}

export function fit() {
  const box = byId("world").getBBox();
  const [width, height] = [canvas.clientWidth - 2 * BORDER.side, canvas.clientHeight - BORDER.top - BORDER.bottom];
  isFitted = true;
  if (width <= 0 || height <= 0) return;
  const zoom = box.width ? Math.max(Math.min(width / box.width, height / box.height, LARGEST_FITTED), SMALLEST) : 1;
  const x = box.width ? BORDER.side + (width - box.width * zoom) / 2 - box.x * zoom : 0;
  const y = box.width ? BORDER.top + (height - box.height * zoom) / 2 - box.y * zoom : 0;
  Object.assign(viewport, { x, y, zoom });
  apply();
}

/** Brings a block to the middle, unless it can be read where it is. */
export function reveal(/** @type {Block} */ block) {
  const place = () => [
    viewport.x + (block.x + block.width / 2) * viewport.zoom - canvas.clientWidth / 2,
    viewport.y + (block.y + block.height / 2) * viewport.zoom - canvas.clientHeight / 2,
  ];
  if (viewport.zoom < SMALLEST_READABLE) viewport.zoom = 1;
  const [right, down] = place();
  const isInSight = Math.abs(right) < 0.45 * canvas.clientWidth && Math.abs(down) < 0.45 * canvas.clientHeight;
  panBy(isInSight ? 0 : -right, isInSight ? 0 : -down);
}

canvas.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    // A pinch on a touchpad comes as small turns of the wheel with Ctrl.
    zoomBy(Math.exp(-Math.max(Math.min(pixels * (event.ctrlKey ? 0.01 : 0.0015), 0.3), -0.3)), event);
  },
  { passive: false },
);
new ResizeObserver(() => isFitted && state.view?.file && fit()).observe(canvas);
