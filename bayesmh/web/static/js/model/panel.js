// The Model step. The forms follow the draft at once; the server's judgement follows shortly.

import { oneAtATime, Problem, request } from "../api.js";
import { byId } from "../dom.js";
import { whole } from "../format.js";
import { drawProblems, setProblem } from "../problems.js";
import { draft, known, on, replaceSettings, tell } from "../state.js";
import { drawStack } from "./drawing.js";
import { drawLayers, startLayers } from "./layers.js";
import { drawOptions } from "./options.js";
import { writeStack } from "./stack.js";
import { drawValues } from "./values.js";

const TYPING_PAUSE = 250; // ms; half a number is not yet a mistake
let version = 0;
let timer = 0;

export const checkModel = oneAtATime(async () => {
  try {
    known.model = await request("POST", "model", { settings: draft.settings });
    setProblem("model", null);
    setProblem("toml", null);
    if (document.activeElement !== byId("toml")) byId("toml").value = known.model.toml;
  } catch (problem) {
    known.model = null;
    setProblem("model", problem, "model");
  }
  byId("planes").textContent = known.model ? `${whole(known.model.planes)} atomic planes` : "";
  tell("checked");
});

export function startModel() {
  startLayers();
  byId("stack").addEventListener("input", (event) => writeStack(event.target.value));
  byId("apply-toml").addEventListener("click", applyFile);
  on("replaced", () => (version += 1));
  on("model look", draw);
  on("model data", () => {
    clearTimeout(timer);
    timer = setTimeout(checkModel, TYPING_PAUSE);
  });
}

function draw() {
  if (byId("stack").value !== draft.settings.stack) byId("stack").value = draft.settings.stack;
  drawStack();
  drawLayers();
  drawValues(version);
  drawOptions(version);
  drawProblems();
}

async function applyFile() {
  try {
    const { settings } = await request("POST", "model", { toml: byId("toml").value });
    replaceSettings(settings);
  } catch (problem) {
    setProblem("toml", new Problem(problem.message, "toml"));
  }
}
