// The result on display, in whichever state it is.

import { request } from "../api.js";
import { replaceModel } from "../curves.js";
import { breakable, byId, html, refillOn } from "../dom.js";
import { reveal, setProblem } from "../problems.js";
import { draft, known } from "../state.js";
import { goTo } from "../steps.js";
import { fitResult } from "./fit.js";
import { cancel, isActive, progressText, remove } from "./jobs.js";
import { outline } from "./list.js";
import { fileAddress, verdict } from "./parts.js";
import { comparisonResult, transitionResult } from "./studies.js";

const RESULTS = { fit: fitResult, compare: comparisonResult, transition: transitionResult };
const views = new Map();

export async function drawDetail() {
  const job = known.jobs.find(({ id }) => id === draft.shown);
  if (job?.has_view && !views.has(job.id)) {
    try {
      views.set(job.id, (await request("GET", `jobs/${job.id}`)).view);
    } catch (problem) {
      return setProblem("connection", problem);
    }
    return drawDetail();
  }
  refillOn([job?.id, job?.state, job?.has_view], byId("result"), () =>
    job ? content(job) : nothingYet(),
  );
  if (job && isActive(job)) {
    byId("progress").value = job.fraction;
    byId("progress-text").textContent = progressText(job);
  }
}

function nothingYet() {
  return html(
    "p",
    { class: "empty" },
    "Press Run fit. The verdict, the intervals and the figures appear here.",
  );
}

function content(job) {
  const view = job.has_view && views.get(job.id);
  return [
    heading(job),
    isActive(job) && progress(job),
    job.state === "cancelled" && html("p", { class: "empty" }, "Cancelled before it finished."),
    job.error && failure(job),
    view && RESULTS[job.kind](job, view),
  ];
}

function heading(job) {
  const { settings, curves = {}, title = settings?.title } = job.about;
  const files = Object.values(curves).map(({ file }) => file.name);
  const link = (text, attributes) => html("a", { class: "button", ...attributes }, text);
  return html(
    "header",
    { class: "result-heading" },
    html(
      "div",
      {},
      html("h2", {}, [job.name, title].filter(Boolean).join(": ")),
      html(
        "p",
        { class: "note" },
        breakable([files.join(", "), outline(job)].filter(Boolean).join(" · ")),
      ),
    ),
    !isActive(job) &&
      html("button", { class: "quiet", id: "delete", onclick: () => remove(job) }, "Delete"),
    settings &&
      html(
        "button",
        { class: "quiet", id: "edit", onclick: () => restore(job) },
        "Edit this model",
      ),
    job.files.includes("report.html") &&
      link("Report", { href: fileAddress(job, "report.html"), target: "_blank" }),
    job.state === "done" &&
      link("Download", {
        class: job.headline?.is_provisional ? "button" : "button primary",
        href: `api/jobs/${job.id}/download`,
        download: true,
      }),
  );
}

function progress(job) {
  return html(
    "section",
    { class: "card progress" },
    html("label", {}, html("span", { id: "progress-text" }), html("progress", { id: "progress" })),
    html("button", { id: "cancel-shown", onclick: () => cancel(job) }, "Cancel"),
    !job.has_view &&
      html(
        "p",
        { class: "note" },
        "You can keep working, or reload the page: the server carries on.",
      ),
  );
}

function failure(job) {
  const correct = () => {
    restore(job);
    setProblem("failure", job.error, "model");
    reveal("failure");
  };
  const canCorrect = job.error.key && job.about.settings;
  return verdict(
    "bad",
    job.error.message,
    canCorrect && html("button", { onclick: correct }, "Show the setting"),
  );
}

/** A saved fit holds only the points that it used, so its files are asked for again. */
function restore({ about: { settings, curves, wanted, seed } }) {
  const asked = Object.entries(wanted ?? {}).map(([name, names]) => [name, { wanted: names }]);
  draft.seed = seed;
  replaceModel(settings, curves ?? Object.fromEntries(asked));
  goTo(curves ? "model" : "data");
}
