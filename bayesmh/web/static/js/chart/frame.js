// Axes, points and lines, drawn in SVG at the size of their box.

import { svg } from "../dom.js";
import { minus, raised } from "../format.js";

export const FIELD_LABEL = "Field μ₀H (T)";

export function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

export function padded([low, high], share = 0.06) {
  const margin = (high - low || Math.abs(high) || 1) * share;
  return [low - margin, high + margin];
}

/** Draws now and whenever the box changes size. A hidden box has none, and waits until shown. */
export function whenSized(box, draw) {
  const redraw = () => box.clientWidth > 0 && draw();
  new ResizeObserver(redraw).observe(box);
  return redraw;
}

/** `x` and `y` each hold a `range` and a `label`; `y` may add a `unit` and its own `ticks`. */
export function frame(box, title, x, y, top = 8) {
  const [width, height] = [box.clientWidth, box.clientHeight];
  const area = { left: 66, right: width - 14, top, bottom: height - (x.label ? 40 : 6) };
  const toX = scale(x.range, area.left, area.right);
  const toY = scale(y.range, area.bottom, area.top);
  const size = Math.floor(Math.log10(Math.max(...y.range.map(Math.abs))));
  const power = size < -2 || size > 3 ? size : 0;
  const unit = [power && `10${raised(power)}`, y.unit].filter(Boolean).join(" ");
  const middle = (area.top + area.bottom) / 2;
  const root = svg(
    "svg",
    { width, height, role: "group", "aria-label": title },
    ticks(x.range, (area.right - area.left) / 90).map((value) => [
      svg("path", {
        class: value ? "grid" : "axis",
        d: `M${toX(value)} ${area.top}V${area.bottom}`,
      }),
      x.label && text(toX(value), area.bottom + 16, "tick", tickText(value)),
    ]),
    (y.ticks ?? ticks(y.range, (area.bottom - area.top) / 50)).map((value) => [
      svg("path", {
        class: value ? "grid" : "axis",
        d: `M${area.left} ${toY(value)}H${area.right}`,
      }),
      text(area.left - 7, toY(value) + 4, "tick end", tickText(value / 10 ** power)),
    ]),
    x.label && text((area.left + area.right) / 2, height - 5, "label", x.label),
    svg(
      "text",
      { class: "label", transform: `translate(13 ${middle}) rotate(-90)` },
      y.label.length && unit ? `${y.label} (${unit})` : y.label || unit,
    ),
  );
  // A nested drawing clips what it holds.
  const inner = {
    width: Math.max(area.right - area.left, 1),
    height: Math.max(area.bottom - top, 1),
  };
  const viewBox = `${area.left} ${top} ${inner.width} ${inner.height}`;
  const plot = root.appendChild(svg("svg", { x: area.left, y: top, ...inner, viewBox }));
  const trace = (kind, xs, ys, step) => {
    const places = xs.map((value, i) => `${toX(value).toFixed(1)} ${toY(ys[i]).toFixed(1)}`);
    plot.append(svg("path", { class: kind, d: places.map(step).join("") }));
  };
  return {
    root,
    plot,
    area,
    toX,
    toY,
    fromX: scale([area.left, area.right], ...x.range),
    dots: (kind, xs, ys) => trace(`dots ${kind}`, xs, ys, (place) => `M${place}h0`),
    line: (kind, xs, ys) => trace(`line ${kind}`, xs, ys, (place, i) => (i ? "L" : "M") + place),
  };
}

export const text = (x, y, kind, content) => svg("text", { x, y, class: kind }, content);

const scale =
  ([low, high], from, to) =>
  (value) =>
    from + ((value - low) / (high - low)) * (to - from);

const tickText = (value) => minus(Number(value.toPrecision(10)));

function ticks([low, high], count) {
  const rough = (high - low) / Math.max(count, 2.5);
  if (!(rough > 0 && rough < Infinity)) return [];
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * 0.8);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}
