// The Explore step: sliders, and the curve and the spiral that follow them.

import { oneAtATime, request } from "../api.js";
import { whenSized } from "../chart/frame.js";
import { byId, html, refillOn } from "../dom.js";
import { field, select } from "../fields.js";
import { round, symbol } from "../format.js";
import { solverField } from "../model/options.js";
import { setProblem } from "../problems.js";
import { draft, known, on, save, setting } from "../state.js";
import { goTo } from "../steps.js";
import { drawCurve } from "./curve.js";
import { slider } from "./slider.js";
import { drawSpiral } from "./spiral.js";

const PATIENCE = 700; // ms
let preview = null;
let version = 0; // changes when the values are set from outside the sliders

const redraw = whenSized(byId("previews"), () => {
  if (!preview) return;
  drawCurve(preview);
  drawSpiral(preview);
});

const update = oneAtATime(async () => {
  if (draft.step !== "explore" || !known.model) return;
  const { settings, sliders } = known.model;
  const values = Object.fromEntries(
    sliders.map(({ name, value }) => [name, draft.values[name] ?? value]),
  );
  const asked = { settings, values, field: draft.field, upload: draft.upload?.id };
  const slow = setTimeout(showWaiting, PATIENCE);
  try {
    preview = { ...(await request("POST", "preview", asked)), spiralField: asked.field };
    setProblem("preview", null);
    byId("previews").classList.remove("stale");
    redraw();
  } catch (problem) {
    setProblem("preview", problem, "preview");
    byId("previews").classList.add("stale");
    if (problem.status === 429) setTimeout(update, 1000);
  }
  clearTimeout(slow);
}, 25);

function showWaiting() {
  byId("previews").classList.add("stale");
  byId("match-note").textContent = "Working… A solver's first use can take a minute.";
}

export function startExplore() {
  on("replaced", () => (version += 1));
  on("checked look step", draw);
  on("jobs", () => (byId("from-fit").disabled = !lastFit()));
  byId("reset-sliders").addEventListener("click", () => setValues({}));
  byId("from-fit").addEventListener("click", async () => {
    try {
      const { view } = await request("GET", `jobs/${lastFit().id}`);
      setValues(Object.fromEntries(view.rows.map(({ name, median }) => [name, round(median, 4)])));
    } catch (problem) {
      setProblem("preview", problem, "preview");
    }
  });
}

const lastFit = () => known.jobs.findLast((job) => job.kind === "fit" && job.has_view);

function setValues(values) {
  draft.values = values;
  version += 1;
  save();
  draw();
}

function moved() {
  save();
  update();
}

function draw() {
  if (draft.step !== "explore") return;
  const sliders = known.model?.sliders;
  byId("previews").classList.toggle("stale", !sliders);
  refillOn(
    [version, sliders],
    byId("sliders"),
    () => sliders?.map(parameterSlider) ?? unusableModel(),
  );

  const reach = round(Math.max(...(known.look?.read?.field_range ?? [7]).map(Math.abs)));
  if (known.look && draft.field > reach) draft.field = round(reach / 4, 2);
  refillOn(reach, byId("spiral-field"), () =>
    slider({
      id: "slider-field",
      label: "Field of the spiral",
      spoken: "Field of the spiral",
      unit: "T",
      low: 0,
      high: reach,
      value: draft.field,
      move: (value) => {
        draft.field = value;
        moved();
      },
    }),
  );
  refillOn([version, setting(["forward", "solver"])], byId("view-options"), () => [
    solverField("explore-solver"),
    field(
      "axis",
      "Show",
      select(
        { id: "axis" },
        [
          [false, "As measured"],
          [true, "As M/Ms"],
        ],
        draft.normalised,
        showAs,
      ),
    ),
  ]);
  update();
}

function showAs(normalised) {
  draft.normalised = normalised;
  save();
  redraw();
}

function parameterSlider({ name, value, ...reach }) {
  return slider({
    ...reach,
    id: `slider-${name}`,
    label: symbol(name),
    spoken: name.replaceAll("_", " "),
    value: draft.values[name] ?? round(value, 6),
    move: (to) => {
      draft.values[name] = to;
      moved();
    },
  });
}

function unusableModel() {
  const go = html("button", { class: "link", onclick: () => goTo("model") }, "See the Model step.");
  return html("p", { class: "pending" }, "The sliders need a valid model. ", go);
}
