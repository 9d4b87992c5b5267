// The Data step: the file, and what the server understands of it under the present settings.

import { oneAtATime, request } from "../api.js";
import { byId, html, refill } from "../dom.js";
import { whole } from "../format.js";
import { drawProblems, setProblem } from "../problems.js";
import { draft, known, on, tell } from "../state.js";
import { drawForms } from "./form.js";
import { startLoading } from "./loading.js";
import { drawWindow } from "./window.js";

let version = 0;

export const lookAtData = oneAtATime(async () => {
  const { upload, settings } = draft;
  if (!upload) return setProblem("data", null);
  let error;
  try {
    const look = await request("POST", `uploads/${upload.id}/look`, { data: settings.data ?? {} });
    if (upload !== draft.upload) return;
    known.look = look;
    error = look.error;
  } catch (problem) {
    error = problem;
    if (problem.status === 404) draft.upload = known.look = null;
  }
  draw();
  // The page chooses among temperatures by their run.
  setProblem("data", error?.key === "data.temperature" ? chooseRun(error) : error, "data");
  tell("look");
}, 100);

function chooseRun({ message }) {
  return { key: "data.run", message: message.replace("“Temperature”", "“Run”") };
}

export function startData() {
  startLoading();
  on("replaced", () => {
    version += 1;
    draw();
  });
  on("data", () => {
    drawWindow();
    lookAtData();
  });
}

function draw() {
  const { read, description = [], used_count: used } = known.look ?? {};
  byId("welcome").hidden = Boolean(draft.upload);
  byId("loaded").hidden = !draft.upload;
  byId("file-name").textContent = draft.upload?.name ?? "";
  byId("window-note").textContent = read
    ? `${whole(used)} of ${whole(read.points)} points will be fitted. Drag the handles to change that.`
    : "";
  byId("understood-card").hidden = !read;
  refill(
    byId("understood"),
    description.map((sentence) => html("li", {}, sentence)),
  );
  drawForms(version);
  drawWindow();
  drawProblems();
}
