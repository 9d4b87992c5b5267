// The stack's text as a list of layers. It is lenient, so that the drawing follows the typing:
// the server is the judge of what is valid.

import { change, draft, known, setting } from "../state.js";

const CLOSING = /\]\s*[xX×*_]?\s*(\d*)\s*$/;
const MOST_LAYERS = 200;

/**
 * As written: each one's `material`, `thickness` and `role`; how many repeats it `opens`; the counts
 * of those that it `closes`; and the `number` that a magnetic one has in its thickness's name.
 */
export function layers() {
  const written = draft.settings.stack.replaceAll("+/-", "+-").split("/").map(parseLayer);
  const all = withRepeats(written);
  const magnetic = all.filter(({ material }) => isMagnetic(material));
  const inside = all.slice(all.indexOf(magnetic[0]), all.lastIndexOf(magnetic.at(-1)));
  return written.map((layer) => {
    const isKnown = known.catalogue.non_magnetic.includes(layer.material);
    const biases = touching(all, layer).some(({ material }) => isMagnetic(material));
    let role = inside.includes(layer) ? "spacer" : "ignored";
    if (biases && known.catalogue.antiferromagnets.includes(layer.material)) role = "bias";
    if (!isKnown) role = "unknown";
    if (isMagnetic(layer.material)) role = "magnetic";
    return { ...layer, role, number: magnetic.indexOf(layer) + 1 };
  });
}

function parseLayer(text) {
  const [opening] = text.match(/^[[\s]*/);
  const closes = [];
  let rest = text.slice(opening.length);
  for (let found; (found = rest.match(CLOSING)); rest = rest.slice(0, found.index))
    closes.unshift(found[1]);
  const [, material, thickness = ""] = rest.match(/^([^(]*)(?:\(([^)]*))?/);
  const opens = opening.split("[").length - 1;
  return { material: material.trim(), thickness: thickness.trim(), opens, closes };
}

const touching = (all, layer) =>
  all.filter((_, at) => all[at - 1] === layer || all[at + 1] === layer);

/** Each copy in a repeat is the same object. */
export function withRepeats(written) {
  const [all, starts] = [[], []];
  for (const layer of written) {
    starts.push(...Array(layer.opens).fill(all.length));
    all.push(layer);
    for (const count of layer.closes) {
      const unit = all.slice(starts.pop() ?? -1);
      for (let n = 1; n < Number(count) && all.length < MOST_LAYERS; n += 1) all.push(...unit);
    }
  }
  return all;
}

export function writeLayers(list) {
  const text = list.map(
    ({ material, thickness, opens = 0, closes = [] }) =>
      "[".repeat(opens) +
      (thickness ? `${material}(${thickness})` : material) +
      closes.map((count) => `]x${count}`).join(""),
  );
  writeStack(text.join("/"));
}

export function writeStack(text) {
  delete draft.settings.nominal; // it names the old stack's parameters
  change(["stack"], text);
}

export const magneticMaterials = () =>
  layers()
    .filter(({ role }) => role === "magnetic")
    .map(({ material }) => material);

export const isBiased = () => layers().some(({ role }) => role === "bias");

/** What lies between magnetic layers, each kind once, named as [coupling] names its tables. */
export function spacers() {
  const gaps = [[]];
  for (const { material, role } of withRepeats(layers())) {
    if (role === "magnetic") gaps.push([]);
    else if (role !== "unknown") gaps.at(-1).push(material);
  }
  return [...new Set(gaps.slice(1, -1).map((gap) => gap.join("_")))].filter(Boolean);
}

/** The draft keeps the values of a spacer or a bias that the stack has lost, in case it returns. */
export function modelSettings() {
  const { coupling = {}, bias, ...settings } = draft.settings;
  const kinds = spacers();
  const places = kinds.length ? [...kinds, ...known.catalogue.tables.coupling] : [];
  const kept = Object.entries(coupling).filter(([key]) => places.includes(key));
  if (kept.length) settings.coupling = Object.fromEntries(kept);
  if (bias && isBiased()) settings.bias = bias;
  return settings;
}

const isMagnetic = (material) =>
  Object.hasOwn(known.catalogue.published, material) ||
  setting(["materials", material]) !== undefined;
