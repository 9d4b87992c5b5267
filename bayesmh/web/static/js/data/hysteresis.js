// Hysteresis in the data, and the two ways on: a window above it, or a history.

import { hasHistory, historyOf, own, show } from "../curves.js";
import { byId, html, refillOn } from "../dom.js";
import { round } from "../format.js";
import { hasAnisotropy } from "../model/rows.js";
import { curve, draft, known, look, put, setting } from "../state.js";

const lowest = (each) => setting(own("data", "min_field", each)) ?? null;

/** A new file's window starts above its hysteresis, until the user sets one. True if it moved. */
export function proposeWindow(each) {
  const seen = known.looks.get(each);
  if (!seen?.course || lowest(each) !== each.window) return false;
  const proposal = (!hasHistory(each) && seen.hysteresis?.min_field) || null;
  if (proposal === each.window) return false;
  each.window = proposal;
  put(own("data", "min_field", each), proposal ?? undefined);
  return true;
}

export function drawHysteresis() {
  const found = look()?.hysteresis;
  const box = byId("hysteresis");
  box.hidden = !found;
  if (!found) return;
  const { below, min_field: proposal } = found;
  const isAbove = lowest() >= below;
  const isSettled = hasHistory() || isAbove;
  box.className = isSettled ? "notice" : "notice doubt";
  const state = hasHistory()
    ? `The ${historyOf()} history fits ${isAbove ? "the points above that" : "the loop"}.` +
      (hasAnisotropy() ? "" : " It needs an easy axis: set one under Anisotropy in the Model step.")
    : isAbove
      ? `The fit starts above that, at ${lowest()} T.`
      : "A model at equilibrium cannot describe those points, and its fit would be wrong.";
  const button = (text, onclick) => html("button", { onclick }, text);
  refillOn([found, state], box, () => [
    html(
      "p",
      {},
      html("b", {}, `Hysteresis: the up and down sweeps differ up to ${round(below)} T. `),
      state,
    ),
    proposal &&
      (hasHistory() || !isAbove) &&
      button(`Fit above ${proposal} T`, () => settle(undefined, proposal)),
    !hasHistory() && button("Fit the whole loop", () => settle("pinned", undefined)),
  ]);
}

function settle(history, minField) {
  put(own("forward", "history"), history);
  put(own("data", "min_field"), minField);
  curve().window = minField ?? null;
  show(draft.at);
  byId("data-min_field").focus(); // the button that was pressed has gone
}
