// The Model step. The forms follow the draft at once; the server's judgement follows shortly.

import { oneAtATime, Problem, request } from "../api.js";
import { openModel } from "../data/loading.js";
import { byId } from "../dom.js";
import { whole } from "../format.js";
import { drawProblems, setProblem } from "../problems.js";
import { draft, known, look, on, tell } from "../state.js";
import { drawStack } from "./drawing.js";
import { drawLayers, startLayers } from "./layers.js";
import { drawOptions } from "./options.js";
import { drawDefaults } from "./rows.js";
import { modelSettings, writeStack } from "./stack.js";
import { drawValues } from "./values.js";

const TYPING_PAUSE = 250; // ms; half a number is not yet a mistake
let version = 0;
let timer = 0;
let wasBeyondPlanar = false;

export const checkModel = oneAtATime(async () => {
  try {
    known.model = await request("POST", "model", {
      settings: modelSettings(),
      top_fields: topFields(),
    });
    setProblem("model", known.model.question, "model");
    setProblem("toml", null);
    if (document.activeElement !== byId("toml")) byId("toml").value = known.model.toml;
  } catch (problem) {
    known.model = null;
    setProblem("model", problem, "model");
  }
  byId("planes").textContent = known.model ? `${whole(known.model.planes)} atomic planes` : "";
  // A field out of the plane, or a loop, calls for an anisotropy.
  const needsAxis = known.model ? !known.model.is_planar : wasBeyondPlanar;
  if (needsAxis && !wasBeyondPlanar) byId("anisotropy").closest("details").open = true;
  wasBeyondPlanar = needsAxis;
  drawDefaults();
  tell("checked");
});

const topFields = () =>
  Object.fromEntries(
    draft.curves
      .filter((each) => look(each)?.read)
      .map((each) => [each.name, Math.max(...look(each).read.field_range.map(Math.abs))]),
  );

export function startModel() {
  startLayers();
  byId("stack").addEventListener("input", (event) => writeStack(event.target.value));
  byId("apply-toml").addEventListener("click", applyFile);
  on("replaced", () => (version += 1));
  on("model look", draw);
  on("model data look", () => {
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
  drawDefaults();
  drawProblems();
}

async function applyFile() {
  try {
    await openModel(new Blob([byId("toml").value]));
  } catch (problem) {
    setProblem("toml", new Problem(problem.message, "toml"));
  }
}
