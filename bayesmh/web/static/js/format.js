// Names and numbers as a physicist writes them.

import { html } from "./dom.js";

const SYMBOLS = {
  J1: ["J", "1"],
  J2: ["J", "2"],
  J3: ["J", "3"],
  J4: ["J", "4"],
  Aex: ["A", "ex"],
  Atr: ["A", "tr"],
  Ms: ["M", "s"],
  t: ["t", ""],
};

/** `Aex_Co` as A with a subscript, then the material. */
export function symbol(name) {
  const [quantity, ...rest] = name.split("_");
  if (!Object.hasOwn(SYMBOLS, quantity)) return html("span", { class: "symbol" }, words(name));
  const [letter, index] = SYMBOLS[quantity];
  return html(
    "span",
    { class: "symbol" },
    html("var", {}, letter),
    html("sub", {}, index),
    rest.length > 0 && ` ${rest.join(", ")}`,
  );
}

export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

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
