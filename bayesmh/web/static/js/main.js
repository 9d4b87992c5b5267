import { arrive } from "./api.js";
import { startData } from "./data/panel.js";
import { startExplore } from "./explore/panel.js";
import { startModel } from "./model/panel.js";
import { setProblem } from "./problems.js";
import { startResults } from "./results/panel.js";
import { draft, known, tell } from "./state.js";
import { startSteps } from "./steps.js";

/** The server may have been restarted. One of several curves then asks for its files again. */
function forgetLost(each, uploads) {
  for (const role of ["file", "blank"]) {
    if (!each[role] || uploads.some(({ id }) => id === each[role].id)) continue;
    each.wanted[role] = each.name ? each[role].name : undefined;
    each[role] = null;
    draft.step = "data";
  }
}

try {
  const { catalogue, limits, uploads } = await arrive();
  Object.assign(known, { catalogue, limits });
  for (const each of draft.curves) forgetLost(each, uploads);
  startData();
  startModel();
  startExplore();
  startResults();
  startSteps();
  tell("replaced", "data", "model");
} catch (problem) {
  setProblem("arrival", problem);
}
