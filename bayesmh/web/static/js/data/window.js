// The measured curve, with the two ends of the field window as handles.

import { extent, FIELD_LABEL, frame, padded, text, whenSized } from "../chart/frame.js";
import { drawLegend } from "../chart/legend.js";
import { own } from "../curves.js";
import { byId, html, refill, svg } from "../dom.js";
import { round } from "../format.js";
import { change, curve, look, setting } from "../state.js";

const ENDS = { min_field: "Lowest field to fit", max_field: "Highest field to fit" };
const box = byId("data-chart");
let chart = null;
let dragged = null;
let grip = 0; // from the chart's pixels to the pointer's, so that a handle does not jump

export const drawWindow = whenSized(box, draw);

// The box, and not the handle, holds the pointer: the drawing is replaced as it moves.
box.addEventListener("pointerdown", (event) => {
  dragged = event.target.closest("[data-end]")?.dataset.end;
  if (!dragged) return;
  box.setPointerCapture(event.pointerId);
  grip = event.clientX - chart.toX(side() * ends()[dragged]);
});
box.addEventListener("pointermove", (event) => {
  if (!dragged) return;
  const field = chart.fromX(event.clientX - grip);
  move(dragged, side() * field);
});
box.addEventListener("lostpointercapture", () => (dragged = null));

const reach = () => Math.max(...look().read.field_range.map(Math.abs));

/** The window is on |B|. Its handles sit on the side of zero that the data reach farther. */
const side = () => (look().read.field_range[1] >= 0.9 * reach() ? 1 : -1);

function ends() {
  const given = (key) =>
    typeof setting(own("data", key)) === "number" ? setting(own("data", key)) : null;
  return {
    min_field: given("min_field") ?? 0,
    max_field: Math.min(given("max_field") ?? Infinity, reach()),
  };
}

function move(end, field) {
  const step = 10 ** Math.floor(Math.log10(reach() / 250));
  const { min_field, max_field } = ends();
  const [low, high] = end === "min_field" ? [0, max_field - step] : [min_field + step, Infinity];
  const snapped = round(Math.max(low, Math.min(high, Math.round(field / step) * step)), 6);
  const value = snapped > 0 && snapped < reach() ? snapped : undefined;
  byId(`data-${end}`).value = value ?? "";
  change(own("data", end), value);
}

function draw() {
  const { read, used, left_out: leftOut, hysteresis, blank, error } = look() ?? {};
  drawLegend(byId("data-legend"), [
    read && ["dots measured", "To be fitted"],
    leftOut?.field.length > 0 && ["dots left-out", "Left out"],
    blank?.read && ["dots blank", "Blank"],
    hysteresis && ["area hysteresis", "Hysteresis"],
  ]);
  if (!read) {
    const wish = !curve().file
      ? "Choose this curve's file, or drop it here."
      : error
        ? "Answer the question on the left, and the curve appears here."
        : "Reading…";
    return refill(box, html("p", { class: "empty" }, wish));
  }
  const range = padded(extent(read.field_range, [0]), 0.025);
  chart = frame(
    box,
    `The moment against the field, at ${read.points} points`,
    { range, label: FIELD_LABEL },
    {
      range: padded(extent(read.moment_range, blank?.read?.moment_range ?? [])),
      label: "Moment",
      unit: read.moment_unit,
    },
    30,
  );
  const now = ends();
  const { area, toX } = chart;
  const outside = [[-now.min_field, now.min_field]];
  if (now.max_field < reach())
    outside.push([now.max_field, 2 * reach()], [-2 * reach(), -now.max_field]);
  const shade = (kind, [from, to]) => {
    const width = Math.max(toX(to) - toX(from), 1);
    chart.plot.append(svg("rect", { class: kind, x: toX(from), width, y: 0, height: area.bottom }));
  };
  for (const span of outside) shade("outside", span);
  if (hysteresis) shade("hysteresis", [-hysteresis.below, hysteresis.below]);
  if (blank?.read)
    for (const { field, moment } of [blank.used, blank.left_out])
      chart.dots("blank", field, moment);
  chart.dots("left-out", leftOut.field, leftOut.moment);
  chart.dots("measured", used.field, used.moment);
  chart.root.append(...Object.keys(ENDS).map((end) => handle(end, Math.min(now[end], reach()))));
  refill(box, chart.root);
}

function handle(end, field) {
  const { area, toX } = chart;
  const onkeydown = (event) => {
    const steps = {
      ArrowRight: side(),
      ArrowLeft: -side(),
      ArrowUp: 1,
      ArrowDown: -1,
      PageUp: 10,
      PageDown: -10,
    };
    if (!(event.key in steps)) return;
    event.preventDefault();
    move(end, field + (steps[event.key] * reach()) / 140);
  };
  // Knobs that would overlap lean away from each other.
  const { min_field, max_field } = ends();
  const overlap = Math.min(Math.max(62 - Math.abs(toX(max_field) - toX(min_field)), 0), 62);
  const lean = (side() * (end === "min_field" ? -overlap : overlap)) / 2;
  return svg(
    "g",
    {
      id: `handle-${end}`,
      class: "handle",
      "data-end": end,
      transform: `translate(${toX(side() * field)} 0)`,
      tabindex: 0,
      role: "slider",
      "aria-label": ENDS[end],
      "aria-valuemin": 0,
      "aria-valuemax": reach(),
      "aria-valuenow": field,
      "aria-valuetext": `${round(field)} tesla`,
      onkeydown,
    },
    svg("rect", { class: "grip", x: -9, width: 18, y: 4, height: area.bottom }),
    svg("path", { d: `M0 24V${area.bottom}` }),
    svg("rect", { class: "knob", x: lean - 29, width: 58, y: 3, height: 22, rx: 11 }),
    text(lean, 18, "", `${round(field)} T`),
  );
}
