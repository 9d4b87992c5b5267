// Starting fits and studies, and following them. The server keeps them, so a reload loses nothing.

import { oneAtATime, request } from "../api.js";
import { show } from "../curves.js";
import { obstacle } from "../data/files.js";
import { lookAtData } from "../data/panel.js";
import { byId } from "../dom.js";
import { checkModel } from "../model/panel.js";
import { modelSettings } from "../model/stack.js";
import { hasProblem, reveal, setProblem } from "../problems.js";
import { draft, known, tell } from "../state.js";
import { goTo } from "../steps.js";

const POLL = 400; // ms
const RETRY = 3000;
let timer = 0;
let isStarting = false;

export const isActive = (job) => job.state === "queued" || job.state === "running";

export function progressText({ state, ahead, message }) {
  return state === "queued" && ahead ? `Waiting for ${ahead} ahead in the queue` : message;
}

export const refresh = oneAtATime(async () => {
  clearTimeout(timer);
  try {
    const before = known.jobs.filter(isActive).map(({ id }) => id);
    known.jobs = (await request("GET", "jobs")).jobs;
    setProblem("connection", null);
    const ended = known.jobs.find((job) => before.includes(job.id) && !isActive(job));
    if (ended)
      byId("announcement").textContent = `${ended.name}: ${ended.headline?.verdict ?? ended.state}`;
    tell("jobs");
    if (known.jobs.some(isActive)) timer = setTimeout(refresh, POLL);
  } catch (problem) {
    setProblem("connection", problem);
    timer = setTimeout(refresh, RETRY);
  }
});

/** Run the present model, or else take the user to what stands in the way. */
export async function run(kind) {
  if (isStarting) return;
  isStarting = true;
  setProblem("loading", null);
  await lookAtData(); // it may move the window, which is part of the model
  await checkModel();
  const stuck = draft.curves.findIndex(obstacle);
  if (stuck >= 0) await revealCurve(stuck);
  else if (hasProblem("model")) reveal("model");
  else {
    const ids = draft.curves.map(({ name, file, blank }) => [
      name,
      { file: file.id, blank: blank?.id },
    ]);
    const curves = Object.fromEntries(ids);
    const body = { kind, settings: modelSettings(), seed: draft.seed, curves };
    await start("jobs", body, kind === "fit" ? "page" : kind);
  }
  isStarting = false;
}

async function revealCurve(at) {
  show(at);
  await lookAtData();
  if (!hasProblem("data")) setProblem("missing", obstacle(draft.curves[at]));
  const activity = ["data", "missing"].find(hasProblem);
  if (activity) reveal(activity);
}

export const compare = (fits) => start("comparisons", { fits }, "fits");

async function start(path, body, home) {
  try {
    draft.shown = (await request("POST", path, body)).id;
    setProblem("start", null);
    await refresh();
    goTo("results");
  } catch (problem) {
    setProblem("start", problem, home);
    reveal("start");
  }
}

export const cancel = (job) => act("POST", `jobs/${job.id}/cancel`);

export const remove = (job) => act("DELETE", `jobs/${job.id}`);

async function act(method, path) {
  try {
    await request(method, path);
    setProblem("start", null);
  } catch (problem) {
    setProblem("start", problem);
  }
  byId(`tab-${draft.step}`).focus(); // the button that was pressed is about to go
  await refresh();
}
