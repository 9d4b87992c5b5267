// The stack as a row of slabs, in the order written.

import { colourOf } from "../chart/colours.js";
import { text } from "../chart/frame.js";
import { byId, refill, svg } from "../dom.js";
import { draft } from "../state.js";
import { layers, magneticMaterials, withRepeats } from "./stack.js";

const [WIDTH, TOP, HEIGHT, DEPTH] = [360, 22, 78, 20];

export function drawStack() {
  const list = withRepeats(layers());
  const magnetic = magneticMaterials();
  // Thin layers are drawn thicker than they are, so that each can be seen.
  const sizes = list.map(({ thickness, role }) => {
    const nm = Math.abs(parseFloat(thickness.replace("[", ""))) || 0.5;
    return Math.min(nm, role === "magnetic" || role === "spacer" ? 1e3 : 1.5) ** 0.7;
  });
  const total = sizes.reduce((sum, size) => sum + size);
  let [x, direction] = [0, 1];
  const slabs = list.map((layer, at) => {
    const width = (sizes[at] / total) * (WIDTH - DEPTH);
    if (layer.role === "spacer" && list[at - 1].role === "magnetic") direction *= -1;
    const drawn = slab(
      layer,
      x,
      width,
      colourOf(layer.material, magnetic),
      direction,
      at === list.length - 1,
    );
    x += width;
    return drawn;
  });
  const attributes = {
    viewBox: `0 0 ${WIDTH} 122`,
    role: "img",
    "aria-label": `The stack ${draft.settings.stack}`,
  };
  refill(byId("stack-drawing"), svg("svg", attributes, slabs));
}

function slab({ material, thickness, role }, x, width, fill, direction, isLast) {
  const middle = x + width / 2;
  const isWide = width > 8 * material.length + 8;
  const name = text(0, 4, "name", material.slice(0, 12));
  name.setAttribute(
    "transform",
    isWide ? `translate(${middle} ${TOP + 62})` : `translate(${middle} ${TOP + 39}) rotate(-90)`,
  );
  const arrow = `translate(${middle} ${TOP + 28}) scale(1 ${direction})`;
  return svg(
    "g",
    { class: `slab ${role}`, fill },
    svg("path", {
      class: "top",
      d: `M${x} ${TOP}l${DEPTH} ${-DEPTH}h${width}l${-DEPTH} ${DEPTH}z`,
    }),
    isLast &&
      svg("path", {
        class: "flank",
        d: `M${x + width} ${TOP}l${DEPTH} ${-DEPTH}v${HEIGHT}l${-DEPTH} ${DEPTH}z`,
      }),
    svg("rect", { x, y: TOP, width, height: HEIGHT }),
    width > 12 && name,
    isWide &&
      role === "magnetic" &&
      svg("path", { class: "moment", d: "M0 15V-15M-6 -8L0 -15L6 -8", transform: arrow }),
    width > 7 * thickness.length + 2 &&
      text(middle, TOP + HEIGHT + 16, "tick", thickness.replace("+-", "±")),
  );
}
