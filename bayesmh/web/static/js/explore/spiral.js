// The angle of each plane through the stack, as arrows and as a graph.

import { colourOf } from "../chart/colours.js";
import { extent, frame, text } from "../chart/frame.js";
import { byId, refill, svg } from "../dom.js";
import { round } from "../format.js";

const ARROW = "M0 11V-11M-4 -6L0 -12L4 -6";
const ARROW_SPACING = 24; // pixels, at least

export function drawSpiral({ depth, angle, layers, layers_before_spacer: split, spiralField }) {
  const box = byId("spiral-chart");
  const edges = layers.reduce((sums, { thickness }) => [...sums, sums.at(-1) + thickness], [0]);
  const widest = Math.max(...extent(angle).map(Math.abs));
  const limit = [30, 60, 90].find((degrees) => degrees >= widest) ?? 180;
  const chart = frame(
    box,
    "The angle between each plane's moment and the field",
    { range: [0, edges.at(-1)], label: "Depth (nm)" },
    { range: [-1.08 * limit, 1.08 * limit], ticks: [-limit, 0, limit], label: "Angle", unit: "°" },
    38,
  );
  const { area, toX } = chart;
  const materials = layers.map(({ material }) => material);
  const colours = materials.map((material) => colourOf(material, materials));
  layers.forEach(({ material }, at) => {
    const [x, width] = [toX(edges[at]), toX(edges[at + 1]) - toX(edges[at])];
    chart.root.prepend(
      svg("rect", { class: "band", x, width, y: 0, height: area.bottom, fill: colours[at] }),
    );
    // The angles lie above zero before the spacer and below it after, which leaves room for names.
    const y = at < split ? area.bottom - 9 : area.top + 18;
    if (width > 8 * material.length) chart.root.append(text(x + width / 2, y, "tick", material));
  });

  const spacer = edges[split];
  const firstAfter = depth.findIndex(
    (at, i) => at > spacer * (1 + 1e-9) || (i > 0 && at - depth[i - 1] < 1e-9),
  );
  for (const [from, to] of [
    [0, firstAfter],
    [firstAfter, depth.length],
  ]) {
    chart.line("angle", depth.slice(from, to), angle.slice(from, to));
  }
  chart.dots("measured", depth, angle);
  chart.root.append(svg("path", { class: "spacer", d: `M${toX(spacer)} 0V${area.bottom}` }));

  const arrow = (x, degrees, stroke) =>
    svg("path", {
      class: "arrow",
      d: ARROW,
      stroke,
      transform: `translate(${x} 19) rotate(${degrees})`,
    });
  layers.forEach((_, layer) => {
    const [start, end] = edges.slice(layer);
    const count = Math.floor((toX(end) - toX(start)) / ARROW_SPACING);
    const side = layer < split ? [0, firstAfter] : [firstAfter];
    for (let i = 0; i < count; i += 1) {
      const at = start + ((i + 0.5) * (end - start)) / count;
      chart.root.append(
        arrow(toX(at), interpolate(at, depth.slice(...side), angle.slice(...side)), colours[layer]),
      );
    }
  });
  chart.root.append(
    arrow(area.left - 20, 0, "currentColor"),
    text(area.left - 36, 24, "label", "B"),
  );
  refill(box, chart.root);

  const across = Math.abs(angle[firstAfter - 1] - angle[firstAfter]);
  const opening = Math.round(Math.min(across, 360 - across));
  byId("spiral-note").textContent = `At ${round(spiralField)} T the two sides meet at ${opening}°.`;
}

function interpolate(x, xs, ys) {
  const after = xs.findIndex((value) => value > x);
  if (after <= 0) return ys.at(after);
  const share = (x - xs[after - 1]) / (xs[after] - xs[after - 1]);
  return ys[after - 1] + share * (ys[after] - ys[after - 1]);
}
