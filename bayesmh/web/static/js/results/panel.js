// The Results step, and the bar's button and progress, which every step shows.

import { request } from "../api.js";
import { byId } from "../dom.js";
import { setProblem } from "../problems.js";
import { draft, forget, known, on } from "../state.js";
import { goTo } from "../steps.js";
import { drawDetail } from "./detail.js";
import { cancel, compare, isActive, progressText, refresh, run } from "./jobs.js";
import { drawList, tickedFits } from "./list.js";

export function startResults() {
  const press = (id, action) => byId(id).addEventListener("click", action);
  press("fit", () => run("fit"));
  press("transition", () => run("transition"));
  press("compare", () => compare(tickedFits().map(({ id }) => id)));
  press("cancel", () => cancel(known.jobs.find(isActive)));
  press("forget", leave);
  window.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) run("fit");
  });
  const hours = known.limits.idle_seconds / 3600;
  byId("kept").textContent =
    `Results are kept until the server stops, or for ${hours} hours after your last visit.`;
  on("jobs step", draw);
  on("queued", () => refresh().then(() => goTo("results")));
  on("model data seed", () => {
    setProblem("start", null);
    setProblem("failure", null);
  });
  refresh();
}

function draw() {
  if (known.jobs.length && !known.jobs.some(({ id }) => id === draft.shown))
    draft.shown = known.jobs.at(-1).id;
  const active = known.jobs.find(isActive);
  byId("activity").hidden = !active || (draft.step === "results" && active.id === draft.shown);
  if (active) {
    byId("activity-text").textContent = `${active.name}: ${progressText(active)}`;
    byId("activity-progress").value = active.fraction;
  }
  drawList();
  drawDetail();
}

async function leave() {
  if (!confirm("Delete all your files and fits from this server?")) return;
  try {
    await request("DELETE", "visit");
    forget();
    location.reload();
  } catch (problem) {
    setProblem("start", problem);
  }
}
