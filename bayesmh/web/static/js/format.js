// Names and numbers as a physicist writes them.

import { html } from "./dom.js";
import { known } from "./state.js";

/** `Aex_Co` as A with a subscript, then the material. */
export function symbol(name) {
  const { quantities } = known.catalogue;
  const quantity = Object.keys(quantities)
    .filter((each) => `${name}_`.startsWith(`${each}_`))
    .reduce((longest, each) => (each.length > longest.length ? each : longest), "");
  const [letter, index] = quantities[quantity]?.symbol ?? [];
  if (!letter) return html("span", { class: "symbol" }, words(name));
  const owners = name.slice(quantity.length + 1).replaceAll("_", ", ");
  return html(
    "span",
    { class: "symbol" },
    html("var", {}, letter),
    html("sub", {}, index),
    owners && ` ${owners}`,
  );
}

/** A name such as dJ1 keeps its case. */
export const words = (name) =>
  name.replace(/^[a-z](?![A-Z])/, (first) => first.toUpperCase()).replaceAll("_", " ");

export const round = (value, figures = 3) => Number(value.toPrecision(figures));

export const minus = (text) => String(text).replace(/^-/, "−");

export const raised = (power) =>
  [...String(power)].map((c) => (c === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c])).join("");

export function short(value) {
  if (value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e5)) return minus(round(value));
  const [digits, power] = value.toExponential(2).split("e");
  return `${minus(digits)}×10${raised(Number(power))}`;
}

export const whole = (value) => Math.round(value).toLocaleString("en");

/** A typed number, or else the text itself, which the server will refuse with its reason. */
export function typedNumber(text) {
  // 0,2 is a decimal comma, but 1,400 could be either, and is not guessed at.
  const plain = text
    .trim()
    .replace("−", "-")
    .replace(/^(?!-?[1-9]\d{0,2},\d{3}$)(-?\d*),/, "$1.");
  return /^[-+.\d][-+.\de]*$/i.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : text;
}
