// A slider with a box for an exact number.

import { html } from "../dom.js";
import { input } from "../fields.js";
import { round, typedNumber } from "../format.js";

const STEPS = 1000;

export function slider({ id, label, spoken, unit, low, high, logarithmic, value, move }) {
  const [warp, unwarp] = logarithmic ? [Math.log, Math.exp] : [Number, Number];
  const span = warp(high) - warp(low);
  const decimals = Math.min(12, Math.max(0, Math.ceil(-Math.log10(span / STEPS))));
  const range = html("input", { type: "range", id, min: 0, max: STEPS, "aria-label": spoken });
  const box = input(
    { id: `${id}-number`, inputmode: "decimal", "aria-label": `${spoken}, in ${unit}` },
    value,
    (text) => {
      const typed = typedNumber(text);
      box.setAttribute("aria-invalid", typeof typed !== "number");
      if (typeof typed !== "number") return;
      range.value = position(typed);
      settle(typed);
    },
  );
  const position = (at) => (STEPS * (warp(Math.max(at, low)) - warp(low))) / span;
  const describe = (at) => {
    range.setAttribute("aria-valuetext", `${at} ${unit}`);
    range.style.setProperty("--filled", `${(100 * range.value) / STEPS}%`);
  };
  const settle = (at) => {
    describe(at);
    move(at);
  };
  range.addEventListener("input", () => {
    const exact = unwarp(warp(low) + (span * range.value) / STEPS);
    const at = logarithmic ? round(exact) : Number(exact.toFixed(decimals));
    box.value = at;
    box.removeAttribute("aria-invalid");
    settle(at);
  });
  range.value = position(value);
  describe(value);
  return html(
    "div",
    { class: "slider" },
    html("label", { for: id }, label),
    box,
    html("span", { class: "note" }, unit),
    range,
  );
}
