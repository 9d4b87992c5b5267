// The spin of each plane through the stack: as arrows in and out of the plane, and as a graph.

import { colourOf } from "../chart/colours.js";
import { extent, frame, text } from "../chart/frame.js";
import { drawLegend } from "../chart/legend.js";
import { byId, refill, svg } from "../dom.js";
import { minus, round } from "../format.js";

const ARROW_SPACING = 26; // pixels, at least
const ROW = 32;
const LENGTH = 12;
// What each row of arrows shows to the right, upwards, and towards the reader.
const VIEWS = [
  { name: "Top", project: ([x, y, z]) => [-y, x, z] },
  { name: "Side", project: ([x, y, z]) => [x, z, -y] },
];

const degrees = (radians) => (radians * 180) / Math.PI;
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

export function drawSpins(preview) {
  const { depth, spin, layers, films, is_planar: isPlanar } = preview;
  const box = byId("spin-chart");
  const views = isPlanar ? VIEWS.slice(0, 1) : VIEWS;
  const graphs = angles(preview);
  drawLegend(byId("spin-legend"), [
    ...graphs.map(({ kind, meaning }) => [`line ${kind}`, meaning]),
    !isPlanar && ["arrow field", "Field"],
  ]);
  byId("spin-note").textContent = `At ${minus(round(preview.spin_field))} T${openings(preview)}.`;

  const edges = layers.reduce((sums, { thickness }) => [...sums, sums.at(-1) + thickness], [0]);
  const widest = Math.max(
    ...extent(...graphs.map(({ values }) => values.map((v) => Math.abs(v) || 0))),
  );
  const limit = [30, 60, 90].find((angle) => angle >= widest - 1e-6) ?? 180;
  const chart = frame(
    box,
    "The direction of each plane's moment",
    { range: [0, edges.at(-1)], label: "Depth (nm)" },
    { range: [-1.08 * limit, 1.08 * limit], ticks: [-limit, 0, limit], label: "Angle", unit: "°" },
    ROW * views.length + 6,
  );
  const { area, toX, root } = chart;
  const materials = layers.map(({ material }) => material);
  const colours = materials.map((material) => colourOf(material, materials));
  layers.forEach(({ material }, at) => {
    const [x, width] = [toX(edges[at]), toX(edges[at + 1]) - toX(edges[at])];
    root.prepend(
      svg("rect", { class: "band", x, width, y: 0, height: area.bottom, fill: colours[at] }),
    );
    if (width > 8 * material.length)
      root.append(text(x + width / 2, area.bottom - 14, "tick halo", material));
  });

  films.forEach((film, at) => {
    const next = films[at + 1] ?? { layer: layers.length, plane: depth.length };
    const planes = (list) => list.slice(film.plane, next.plane);
    const span = [edges[film.layer], edges[next.layer]];
    for (const { kind, values } of graphs) graph(chart, kind, planes(depth), planes(values), span);
    if (at) root.append(svg("path", { class: "spacer", d: `M${toX(span[0])} 0V${area.bottom}` }));
    for (let layer = film.layer; layer < next.layer; layer += 1) {
      const [start, end] = edges.slice(layer);
      const count = Math.max(1, Math.floor((toX(end) - toX(start)) / ARROW_SPACING));
      for (let i = 0; i < count; i += 1) {
        const place = start + ((i + 0.5) * (end - start)) / count;
        const vector = interpolate(place, planes(depth), planes(spin));
        root.append(...arrows(views, toX(place), vector, colours[layer]));
      }
    }
  });
  root.append(...arrows(views, area.left - 17, preview.field_direction, "currentColor"));
  views.forEach(({ name }, row) =>
    root.append(text(14, ROW * row + 23, "label", isPlanar ? "B" : name)),
  );
  refill(box, root);
}

/** A spin along the normal has no azimuth. */
function angles({ angle, spin, is_planar: isPlanar }) {
  if (isPlanar) return [{ kind: "angle", values: angle, meaning: "Angle to the field" }];
  const azimuth = ([x, y]) =>
    Math.hypot(x, y) < 0.02 ? NaN : degrees(Math.atan2(Math.abs(y) < 1e-4 ? 0 : y, x));
  const tilt = ([x, y, z]) => degrees(Math.atan2(z, Math.hypot(x, y)));
  return [
    { kind: "angle", values: spin.map(azimuth), meaning: "Azimuth to the field" },
    { kind: "tilt", values: spin.map(tilt), meaning: "Tilt" },
  ];
}

/** A rigid film has one value for all its depth. */
function graph(chart, kind, depth, values, span) {
  const xs = depth.filter((_, i) => !Number.isNaN(values[i]));
  const ys = values.filter((value) => !Number.isNaN(value));
  if (depth.length === 1 && ys.length) return chart.line(kind, span, [ys[0], ys[0]]);
  chart.line(kind, xs, ys);
  chart.dots(kind, xs, ys);
}

function arrows(views, x, vector, stroke) {
  return views.map(({ project }, row) => {
    const [right, up, towards] = project(vector);
    const size = Math.hypot(right, up);
    const tip = LENGTH * size;
    const end = towards > 0 ? "M-1 0a1 1 0 1 0 0-.01" : "M-3-3l6 6m0-6l-6 6"; // seen end on
    const isEndOn = size < 0.3;
    return svg("path", {
      class: "arrow",
      d: isEndOn
        ? `M-6 0a6 6 0 1 0 0-.01${end}`
        : `M0 ${tip}V${-tip}M-4 ${5.5 - tip}L0 ${-tip}L4 ${5.5 - tip}`,
      stroke,
      transform: `translate(${x} ${ROW * row + 19}) rotate(${isEndOn ? 0 : degrees(Math.atan2(right, up))})`,
    });
  });
}

function openings({ spin, films }) {
  const across = films
    .slice(1)
    .map(({ plane }) => Math.max(-1, Math.min(1, dot(spin[plane - 1], spin[plane]))))
    .map((cosine) => `${Math.round(degrees(Math.acos(cosine)))}°`);
  if (across.length === 1) return ` the two sides meet at ${across[0]}`;
  return across.length && across.length < 9 ? ` the spacers' angles are ${across.join(", ")}` : "";
}

function interpolate(x, xs, vectors) {
  const after = xs.findIndex((value) => value > x);
  if (after <= 0) return vectors.at(after);
  const share = (x - xs[after - 1]) / (xs[after] - xs[after - 1]);
  const mixed = vectors[after].map(
    (value, i) => share * value + (1 - share) * vectors[after - 1][i],
  );
  return mixed.map((value) => value / (Math.hypot(...mixed) || 1));
}
