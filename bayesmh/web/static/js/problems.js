// Showing each refusal beside the field whose `data-key` it names.

import { Problem } from "./api.js";
import { byId, html, prose } from "./dom.js";
import { change, setting } from "./state.js";
import { goTo } from "./steps.js";

const CONTROLS = "input, select, textarea";
const current = new Map(); // by the activity that met it
let drawn = [];

/** Set an activity's problem, or clear it with null. `home` shows one that names no field. */
export function setProblem(activity, problem, home = "page") {
  if (problem instanceof Error && !(problem instanceof Problem)) throw problem;
  if (problem) current.set(activity, { ...problem, message: problem.message, home });
  else if (!current.delete(activity)) return;
  drawProblems();
}

export const hasProblem = (activity) => current.has(activity);

/** Call this after rebuilding a form. */
export function drawProblems() {
  for (const undo of drawn) undo();
  drawn = [];
  const said = new Set();
  for (const [activity, problem] of current) {
    if (said.has(problem.key || problem.message)) continue;
    said.add(problem.key || problem.message);
    const place = placeOf(problem);
    const id = `problem-${activity}`;
    const panel = place.closest("[role=tabpanel]");
    // There is no need to send the user to the step that they are on.
    const message = problem.message.replace(new RegExp(` in the ${panel?.id} step`, "gi"), "");
    const attributes = { class: "problem", role: "alert", id };
    const note = html("p", attributes, prose(message), problem.unusual && insisting(problem));
    // A question about several fields goes below them all.
    (problem.keys?.length > 1 ? find(problem.home) : place).append(note);
    drawn.push(() => note.remove());
    place.closest("details")?.setAttribute("open", "");
    for (const holder of problem.keys?.map(find) ?? [place]) {
      if (!holder?.matches(".field, .value")) continue;
      for (const control of holder.querySelectorAll(CONTROLS)) {
        mark(control, "aria-invalid", "true");
        mark(control, "aria-describedby", id);
      }
    }
    if (panel) mark(byId(`tab-${panel.id}`), "data-problem", "");
  }
}

/** Take the user to the field. */
export function reveal(activity) {
  const place = placeOf(current.get(activity));
  const panel = place.closest("[role=tabpanel]");
  if (panel) goTo(panel.id);
  place.scrollIntoView({ block: "nearest" });
  place.querySelector(`${CONTROLS}, button`)?.focus();
}

function insisting({ unusual }) {
  const onclick = () => change(["unusual"], [...(setting(["unusual"]) ?? []), unusual]);
  return html("button", { class: "link", onclick }, "It is right as it stands");
}

function mark(node, attribute, value) {
  node.setAttribute(attribute, value);
  drawn.push(() => node.removeAttribute(attribute));
}

function placeOf({ key, home }) {
  const names = (key ?? "")
    .replace(/^curves\..*\.(?=data|instrument|noise|forward)/, "")
    .split(".");
  for (; names.length; names.pop()) {
    const place = find(names.join("."));
    if (place) return place;
  }
  return find(home) ?? byId("banner");
}

function find(key) {
  return [...document.querySelectorAll(`[data-key="${CSS.escape(key)}"]`)].find(
    (node) => !node.closest("[hidden]:not([role=tabpanel])"),
  );
}
