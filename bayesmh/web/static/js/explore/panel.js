// The Explore step: sliders, and the curve and the spins that follow them.

import { oneAtATime, request } from "../api.js";
import { whenSized } from "../chart/frame.js";
import { hasHistory } from "../curves.js";
import { byId, html, refillOn } from "../dom.js";
import { curveField, field, input, select } from "../fields.js";
import { round, symbol, typedNumber } from "../format.js";
import { solverField } from "../model/options.js";
import { setProblem } from "../problems.js";
import { curve, draft, known, look, on, save, setting } from "../state.js";
import { goTo } from "../steps.js";
import { drawCurve } from "./curve.js";
import { slider } from "./slider.js";
import { drawSpins } from "./spins.js";

const PATIENCE = 700; // ms
let preview = null;
let version = 0; // changes when the values are set from outside the sliders

const redraw = whenSized(byId("previews"), () => {
  if (preview?.of !== curve()) return;
  drawCurve(preview);
  drawSpins(preview);
});

const update = oneAtATime(async () => {
  if (draft.step !== "explore" || !known.model) return;
  const { settings, sliders, more_sliders: more } = known.model;
  const values = Object.fromEntries(
    [...sliders, ...more].map(({ name, value }) => [name, draft.values[name] ?? value]),
  );
  const { field, rising, reach } = draft;
  const of = curve();
  const asked = { settings, values, field, rising, reach, curve: of.name, upload: of.file?.id };
  const slow = setTimeout(showWaiting, PATIENCE);
  try {
    preview = { ...(await request("POST", "preview", asked)), of };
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
  const more = known.model?.more_sliders ?? [];
  refillOn([version, sliders, more], byId("sliders"), () =>
    sliders ? [sliders.map(parameterSlider), more.length > 0 && folded(more)] : unusableModel(),
  );

  drawView();
  update();
}

function drawView() {
  const range = look()?.read?.field_range;
  const reach = range ? round(Math.max(...range.map(Math.abs))) : draft.reach;
  const low = known.model?.is_planar === false ? -reach : 0;
  if (draft.field > reach || draft.field < low) draft.field = round(reach / 4, 2);
  refillOn([low, reach], byId("spin-field"), () =>
    slider({
      id: "slider-field",
      label: "Field of the spins",
      spoken: "Field of the spins",
      unit: "T",
      low,
      high: reach,
      value: draft.field,
      move: (value) => {
        draft.field = value;
        moved();
      },
    }),
  );
  const either = (key, label, texts, after) => {
    const options = texts.map((text, at) => [Boolean(at), text]);
    const choose = (chosen) => {
      draft[key] = chosen;
      save();
      after();
    };
    return field(key, label, select({ id: key }, options, draft[key], choose));
  };
  const shape = [version, setting(["forward", "solver"]), hasHistory(), Boolean(range)];
  refillOn(shape, byId("view-options"), () => [
    curveField("explore-curve", "Curve"),
    hasHistory() && either("rising", "Spins while the field is", ["Falling", "Rising"], update),
    solverField("explore-solver"),
    range ? either("normalised", "Show", ["As measured", "As M/Ms"], redraw) : reachField(),
  ]);
}

function reachField() {
  const box = input({ id: "reach", inputmode: "decimal" }, draft.reach, (text) => {
    const typed = typedNumber(text);
    const isValid = typeof typed === "number" && typed > 0 && typed <= 1000;
    box.setAttribute("aria-invalid", !isValid);
    if (!isValid) return;
    draft.reach = typed;
    drawView();
    moved();
  });
  return field("reach", "Up to (T)", box);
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

/** Open once one of them has been moved. */
function folded(sliders) {
  return html(
    "details",
    { open: sliders.some(({ name }) => draft.values[name]) },
    html("summary", {}, "Small terms"),
    sliders.map(parameterSlider),
  );
}

function unusableModel() {
  const go = html("button", { class: "link", onclick: () => goTo("model") }, "See the Model step.");
  return html("p", { class: "pending" }, "The sliders need a valid model. ", go);
}
