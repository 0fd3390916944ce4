// Menus, dialogs and passing messages.

import { button, byId, h, render } from "./dom.js";

const TOAST_MILLISECONDS = 7000;
const LONG_MENU = 14;
let toastTimer;

export function toast(text) {
  const place = byId("toast");
  place.textContent = text.charAt(0).toUpperCase() + text.slice(1);
  place.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (place.hidden = true), TOAST_MILLISECONDS);
}

const closeMenu = () => (byId("menu").hidden = true);

addEventListener("pointerdown", (event) => byId("menu").contains(event.target) || closeMenu(), true);

/** Each item is a heading, or `{label, hint, action}`. It opens under a button, or else at the pointer. */
export function menu(event, items) {
  const place = byId("menu");
  const opener = event.currentTarget instanceof HTMLButtonElement ? event.currentTarget : null;
  const frame = opener?.getBoundingClientRect();
  const entry = ({ label, hint, action }) => {
    const choose = () => {
      closeMenu();
      action();
    };
    return h("button", { role: "menuitem", key: label, onclick: choose }, h("span", {}, label), h("small", {}, hint));
  };
  const filter = h("input", {
    "aria-label": "Filter",
    placeholder: "Filter",
    oninput: ({ target }) => show(target.value),
  });
  const show = (text) => {
    const matches = (item) => typeof item === "string" || item.label.toLowerCase().includes(text.toLowerCase());
    const shown = items.filter((item) => item && matches(item));
    render(
      place,
      items.length > LONG_MENU && filter,
      shown.map((item) => (typeof item === "string" ? h("h4", {}, item) : entry(item))),
    );
  };
  render(place);
  show("");
  place.hidden = false;
  place.style.left = `${Math.min(frame?.left ?? event.clientX, innerWidth - place.offsetWidth - 8)}px`;
  place.style.top = `${Math.min(frame?.bottom ?? event.clientY, innerHeight - place.offsetHeight - 8)}px`;
  place.querySelector("input, button")?.focus();
  place.onkeydown = (press) => {
    press.stopPropagation();
    const stops = [...place.querySelectorAll("input, button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[press.key];
    if (step) stops.at((stops.indexOf(document.activeElement) + step) % stops.length).focus();
    if (press.key === "Enter" && press.target.matches("input")) stops[1]?.click();
    if (press.key === "Escape") {
      closeMenu();
      opener?.focus();
    }
  };
}

export const closeDialog = () => byId("dialog").close();

/** Call it again to change what an open dialog shows. Enter does what its main button does. */
export function dialog(title, content, label, accept) {
  const place = byId("dialog");
  const submit = (event) => {
    event.preventDefault();
    closeDialog();
    accept(event.currentTarget);
  };
  const buttons = h("footer", {}, button("Cancel", closeDialog), h("button.main", { type: "submit" }, label));
  if (!place.open) render(place);
  render(place, h("form", { onsubmit: submit }, h("h2", {}, title), content, buttons));
  if (!place.open) place.showModal();
}

export function askForText(title, value, label, accept) {
  const input = h("input", { name: "answer", value, required: true, spellcheck: "false", "aria-label": title });
  dialog(title, input, label, (form) => accept(form.elements.answer.value.trim()));
  byId("dialog").querySelector("input").select();
}
