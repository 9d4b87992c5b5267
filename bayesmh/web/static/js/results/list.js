// The fits made so far.

import { breakable, byId, html, refillOn } from "../dom.js";
import { words } from "../format.js";
import { draft, known, tell } from "../state.js";

const unticked = new Set();

const canCompare = (job) => job.kind === "fit" && job.state === "done";

export const tickedFits = () =>
  known.jobs.filter((job) => canCompare(job) && !unticked.has(job.id));

/** What sets one fit apart from the next, in a line. */
export function outline({ about: { settings, fits, saved } }) {
  if (fits) return Object.keys(fits).join(", ");
  const { stack, forward = {}, noise = {}, data = {}, curves } = settings ?? {};
  const count = Object.keys(curves ?? {}).length;
  return [
    saved && `opened from ${saved}`,
    stack,
    count > 1 && `${count} curves`,
    forward.solver,
    forward.history,
    typeof forward.transition === "string" && forward.transition,
    noise.model && `${noise.model} noise`,
    data.min_field && `from ${data.min_field} T`,
  ]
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
  const status = (state === "done" && headline?.status) || words(state);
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
      html("span", { class: "note" }, breakable(outline(job))),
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
