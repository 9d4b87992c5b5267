import { arrive } from "./api.js";
import { startData } from "./data/panel.js";
import { startExplore } from "./explore/panel.js";
import { startModel } from "./model/panel.js";
import { setProblem } from "./problems.js";
import { startResults } from "./results/panel.js";
import { draft, known, tell } from "./state.js";
import { startSteps } from "./steps.js";

try {
  const { catalogue, limits, uploads } = await arrive();
  Object.assign(known, { catalogue, limits });
  if (!uploads.some(({ id }) => id === draft.upload?.id)) {
    Object.assign(draft, { upload: null, step: draft.upload ? "data" : draft.step });
  }
  startData();
  startModel();
  startExplore();
  startResults();
  startSteps();
  tell("replaced", "data", "model");
} catch (problem) {
  setProblem("arrival", problem);
}
