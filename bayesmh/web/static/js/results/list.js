// The fits made so far.

import { byId, html, refillOn } from "../dom.js";
import { words } from "../format.js";
import { draft, known, tell } from "../state.js";

const TONES = { good: "Converged", doubt: "See warnings", bad: "Not converged" };
const unticked = new Set();

const canCompare = (job) => job.kind === "fit" && job.state === "done";

export const tickedFits = () =>
  known.jobs.filter((job) => canCompare(job) && !unticked.has(job.id));

/** What sets one fit apart from the next, in a line. */
export function outline({ about: { settings, fits } }) {
  if (fits) return Object.keys(fits).join(", ");
  const { forward = {}, noise = {}, data = {} } = settings;
  const rule = typeof forward.transition === "string" && forward.transition;
  const window = data.min_field && `from ${data.min_field} T`;
  return [settings.stack, forward.solver, rule, noise.model && `${noise.model} noise`, window]
    .filter(Boolean)
    .join(" · ");
}

export function drawList() {
  const key = [draft.shown, known.jobs.map(({ id, state }) => id + state)];
  refillOn(key, byId("jobs"), () =>
    known.jobs.length
      ? known.jobs.toReversed().map(item)
      : html("li", { class: "note" }, "None yet."),
  );
}

function item(job) {
  const { id, name, state, headline } = job;
  const tone = state === "done" ? headline?.tone : state === "failed" && "bad";
  const status = (state === "done" && TONES[tone]) || words(state);
  const show = () => {
    draft.shown = id;
    tell("jobs");
  };
  const tick = (event) => (event.target.checked ? unticked.delete(id) : unticked.add(id));
  return html(
    "li",
    { class: id === draft.shown && "shown" },
    html(
      "button",
      { id: `job-${id}`, onclick: show, "aria-current": id === draft.shown && "true" },
      html("b", {}, name),
      html("span", { class: `badge ${tone || state}` }, status),
      html("span", { class: "note" }, outline(job)),
    ),
    canCompare(job) &&
      html("input", {
        type: "checkbox",
        id: `tick-${id}`,
        checked: !unticked.has(id),
        "aria-label": `Compare ${name}`,
        onchange: tick,
      }),
  );
}
