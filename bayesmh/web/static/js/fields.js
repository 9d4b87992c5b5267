// Labelled controls, each bound to one setting of the model.

import { show } from "./curves.js";
import { html } from "./dom.js";
import { typedNumber } from "./format.js";
import { change, draft, setting } from "./state.js";

/** The forms show one curve at a time, so a control's key and id leave out the curve's name. */
export const localKey = (path) => path.slice(path[0] === "curves" ? 2 : 0).join(".");

const idOf = (path) => localKey(path).replaceAll(".", "-");

export function field(key, label, control, note) {
  return html(
    "div",
    { class: "field", "data-key": key },
    html("label", { for: control.id }, label),
    control,
    note && html("p", { class: "note" }, note),
  );
}

/** `options` are pairs of a value, of any type, and its text. */
export function select(attributes, options, chosen, choose) {
  const listed = options.some(([value]) => value === chosen)
    ? options
    : [...options, [chosen, typeof chosen === "object" ? JSON.stringify(chosen) : String(chosen)]];
  return html(
    "select",
    { ...attributes, onchange: (event) => choose(listed[event.target.selectedIndex][0]) },
    listed.map(([value, text]) => html("option", { selected: value === chosen }, text)),
  );
}

export function input(attributes, value, type) {
  const oninput = (event) => type(event.target.value);
  return html("input", { autocomplete: "off", spellcheck: "false", ...attributes, value, oninput });
}

export function choiceField(path, label, options, { note, id = idOf(path), after } = {}) {
  const control = select({ id }, options, setting(path), (value) => {
    change(path, value);
    after?.();
  });
  return field(localKey(path), label, control, note);
}

export function numberField(path, label, placeholder) {
  const control = input(
    { id: idOf(path), inputmode: "decimal", placeholder },
    setting(path),
    (text) => change(path, text.trim() ? typedNumber(text) : undefined),
  );
  return field(localKey(path), label, control);
}

/** Which of several curves the forms and the drawings show. */
export function curveField(id, label) {
  const names = draft.curves.map(({ name }, at) => [at, name]);
  return names.length > 1 && field(id, label, select({ id }, names, draft.at, show));
}
