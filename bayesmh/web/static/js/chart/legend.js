// What each kind of mark in a chart stands for.

import { html, refillOn, svg } from "../dom.js";

/** `entries` are pairs of a mark's classes and its meaning. A false one is left out. */
export function drawLegend(list, entries) {
  const sample = (kind) =>
    kind.startsWith("area")
      ? svg("rect", { class: kind, width: 22, height: 12 })
      : svg("path", {
          class: kind,
          d: kind.startsWith("dots") ? "M5 6h0M11 6h0M17 6h0" : "M1 6h20",
        });
  refillOn(entries, list, () =>
    entries
      .filter(Boolean)
      .map(([kind, meaning]) =>
        html("li", {}, svg("svg", { width: 22, height: 12 }, sample(kind)), meaning),
      ),
  );
}
