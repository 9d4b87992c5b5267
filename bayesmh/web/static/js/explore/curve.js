// The model's curve over the data, and what is left between them.

import { extent, FIELD_LABEL, frame, padded } from "../chart/frame.js";
import { drawLegend } from "../chart/legend.js";
import { byId, refill, svg } from "../dom.js";
import { short } from "../format.js";
import { draft, look } from "../state.js";

export function drawCurve(preview) {
  const { read, used, left_out: leftOut } = look() ?? {};
  const match = read && used.field.length > 0 ? preview.match : null;
  const isRaw = match && !(draft.normalised && match.scale);
  const range = padded(extent(match ? read.field_range : preview.field, [0]), 0.015);
  const background = (field) => match.slope * field + match.offset;
  const shown = ({ field, moment }) =>
    isRaw ? moment : moment.map((value, i) => (value - background(field[i])) / match.scale);
  const y = isRaw
    ? { range: padded(read.moment_range, 0.1), label: "Moment", unit: read.moment_unit }
    : {
        range: padded(extent(match ? shown(used) : [], preview.magnetization, [0, 1])),
        label: "M/Ms",
      };

  const { field, magnetization: film, has_history: hasHistory } = preview;
  drawLegend(byId("curve-legend"), [
    match && ["dots measured", "Data"],
    match && leftOut.field.length > 0 && ["dots left-out", "Left out"],
    ["line model", hasHistory ? "Model, field falling" : "Model"],
    hasHistory && ["line model rising", "Model, field rising"],
    ["marker", "Field of the spins"],
  ]);
  byId("residual-chart").hidden = !match;
  const chart = frame(
    byId("curve-chart"),
    "The model's curve",
    { range, label: !match && FIELD_LABEL },
    y,
  );
  if (match) {
    chart.dots("left-out", leftOut.field, shown(leftOut));
    chart.dots("measured", used.field, shown(used));
  }
  const moment = isRaw ? film.map((m, i) => match.scale * m + background(field[i])) : film;
  const lines = hasHistory ? sweeps(field) : [{ kind: "model", from: 0, to: field.length }];
  for (const { kind, from, to } of lines)
    chart.line(kind, field.slice(from, to), moment.slice(from, to));
  chart.plot.append(
    svg("path", { class: "marker", d: `M${chart.toX(preview.spin_field)} 0V${chart.area.bottom}` }),
  );
  refill(byId("curve-chart"), chart.root);
  byId("match-note").textContent = match
    ? `Scale and background matched to the data. Misfit: ${short(match.rms)} ${read.moment_unit} rms`
    : "Load data to see the curve over them.";
  if (match) drawResiduals(match, range);
}

/** The stretches over which the field goes one way. */
function sweeps(field) {
  const found = [];
  for (let at = 1; at < field.length; at += 1) {
    const step = field[at] - field[at - 1];
    const kind = step ? `model${step > 0 ? " rising" : ""}` : found.at(-1)?.kind;
    if (kind && kind !== found.at(-1)?.kind) found.push({ kind, from: at - 1 });
    if (found.length) found.at(-1).to = at + 1;
  }
  return found;
}

function drawResiduals({ field, residual, scale }, range) {
  const percent = residual.map((value) => (100 * value) / Math.abs(scale || 1));
  const largest = Number((Math.max(...extent(percent).map(Math.abs)) || 1).toPrecision(1));
  const box = byId("residual-chart");
  const y = {
    range: [-1.5 * largest, 1.5 * largest],
    ticks: [-largest, 0, largest],
    label: "Misfit",
    unit: "%",
  };
  const chart = frame(
    box,
    "The data less the curve, in percent of saturation",
    { range, label: FIELD_LABEL },
    y,
  );
  chart.dots("measured", field, percent);
  refill(box, chart.root);
}
