// The stack's text as a list of layers. It is lenient, so that the drawing follows the typing:
// the server is the judge of what is valid.

import { change, draft, known, setting } from "../state.js";

/** Each layer's `material`, its `thickness` as written, and its `role`. */
export function layers() {
  const parts = draft.settings.stack.replaceAll("+/-", "+-").split("/");
  const found = parts.map((part) => {
    const [, material, thickness = ""] = part.match(/^([^(]*)(?:\(([^)]*))?/);
    return { material: material.trim(), thickness: thickness.trim() };
  });
  const magnetic = found.map(({ material }) => isMagnetic(material));
  return found.map((layer, at) => {
    const isInside = magnetic.slice(0, at).includes(true) && magnetic.slice(at).includes(true);
    const isKnown = known.catalogue.non_magnetic.includes(layer.material);
    const role = magnetic[at] ? "magnetic" : !isKnown ? "unknown" : isInside ? "spacer" : "ignored";
    return { ...layer, role };
  });
}

export function writeLayers(list) {
  const text = list.map(({ material, thickness }) =>
    thickness ? `${material}(${thickness})` : material,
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

const isMagnetic = (material) =>
  Object.hasOwn(known.catalogue.published, material) ||
  setting(["materials", material]) !== undefined;
