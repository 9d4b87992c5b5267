// The Data step: the files, and what the server understands of them under the present settings.

import { oneAtATime, request } from "../api.js";
import { reading } from "../curves.js";
import { byId, html, prose, refill } from "../dom.js";
import { whole } from "../format.js";
import { drawProblems, setProblem } from "../problems.js";
import { curve, draft, known, look, on, tell } from "../state.js";
import { drawFiles } from "./files.js";
import { drawForms, hasTemperature } from "./form.js";
import { drawHysteresis, proposeWindow } from "./hysteresis.js";
import { startLoading } from "./loading.js";
import { drawWindow } from "./window.js";

const asked = new WeakMap(); // by a look, the question that it answers
let version = 0;

export const lookAtData = oneAtATime(async () => {
  for (const each of [...draft.curves]) {
    await lookAt(each);
    if (!proposeWindow(each)) continue;
    await lookAt(each);
    version += 1;
    tell("model");
  }
  draw();
  const error = look()?.error;
  // The page chooses among temperatures by their run, unless a model file gave one.
  const isOpen = error?.key === "data.temperature" && !hasTemperature();
  setProblem("data", isOpen ? chooseRun(error) : error, "data");
  tell("look");
}, 100);

async function lookAt(each) {
  const { file, blank } = each;
  const data = reading(each);
  const question = JSON.stringify([file, blank, data]);
  const before = known.looks.get(each);
  if (!file || asked.get(before) === question) return;
  const ask = ({ id }) => request("POST", `uploads/${id}/look`, { data });
  let seen;
  try {
    seen = await ask(file);
    // A blank that cannot be used is explained by the fit, which knows what it needs.
    seen.blank = blank && (await ask(blank).catch(() => null));
    asked.set(seen, question);
  } catch (problem) {
    seen = { ...before, error: problem };
    if (problem.status === 404 && each.file === file) {
      Object.assign(each, { file: null, wanted: { ...each.wanted, file: file.name } });
      seen = { error: problem };
    }
  }
  if (each.file === file || !each.file) known.looks.set(each, seen);
}

function chooseRun({ message }) {
  return { key: "data.run", message: message.replace("“Temperature”", "“Run”") };
}

export function startData() {
  startLoading();
  on("replaced", () => {
    version += 1;
    setProblem("missing", null);
    draw();
  });
  on("step", drawHysteresis);
  on("data", () => {
    drawWindow();
    lookAtData();
  });
}

function draw() {
  const { read, description = [], used_count: used } = look() ?? {};
  const isStarted = Boolean(curve().file || curve().name);
  byId("welcome").hidden = isStarted;
  byId("loaded").hidden = !isStarted;
  byId("window-note").textContent = read
    ? `${whole(used)} of ${whole(read.points)} points will be fitted. Drag the handles to change that.`
    : "";
  byId("understood-card").hidden = !read;
  refill(
    byId("understood"),
    description.map((sentence) => html("li", {}, prose(sentence))),
  );
  drawFiles(version);
  drawForms(version);
  drawHysteresis();
  drawWindow();
  drawProblems();
}
