// Every value that the present stack, solver, history and noise model have.

import { historyOf, own } from "../curves.js";
import { byId, html, refillOn } from "../dom.js";
import { curveField, input } from "../fields.js";
import { typedNumber } from "../format.js";
import { change, curve, draft, known, look, setting } from "../state.js";
import { priorRow } from "./prior.js";
import {
  declared,
  declaredRow,
  hasAnisotropy,
  isFixed,
  isRealistic,
  noise,
  ofCurves,
} from "./rows.js";
import { isBiased, layers, magneticMaterials, spacers, writeLayers } from "./stack.js";

let stackShown = null;

const solver = () =>
  known.catalogue.solvers.find(
    ({ name }) => name === (setting(["forward", "solver"]) ?? known.catalogue.default_solver),
  );

/** What every noise model fits unless told otherwise is in view. The rest is under a fold. */
const isUsual = (name) => !declared(name).is_optional && !isFixed(declared(name).default);

const heading = (text) => html("h3", {}, text);
const group = (title, rows) => rows.length > 0 && [heading(title), rows];

export function drawValues(version) {
  const { coupling, bias, data, instrument, materials: ofMaterial } = known.catalogue.tables;
  const materials = [...new Set(magneticMaterials())];
  const [kinds, biased] = [spacers(), isBiased()];
  const hasStiffness = solver()?.has_stiffness ?? true;
  const isPinned = draft.curves.some((each) => historyOf(each) === "pinned");
  const applying = ofMaterial.filter(
    (name) =>
      (hasStiffness || declared(name).kind !== "stiffness") &&
      (isPinned || !declared(name).is_pinning),
  );
  const materialRows = (names) =>
    names.flatMap((name) => materials.map((material) => materialRow(material, name)));
  const shape = [version, materials, kinds, biased, applying, isRealistic()];

  refillOn(shape, byId("values"), () => [
    couplingRows(coupling.filter(isUsual), kinds),
    biased && bias.map((name) => declaredRow(name, ["bias", declared(name).key])),
    materialRows(applying.filter(isUsual)),
  ]);

  const terms = applying.filter((name) => declared(name).is_optional);
  refillOn(shape, byId("anisotropy"), () => {
    if (hasAnisotropy()) byId("anisotropy").closest("details").open = true;
    return materials.map((material) => [
      materials.length > 1 && heading(material),
      terms.map((name) => materialRow(material, name)),
    ]);
  });

  const more = byId("more-values");
  const ends = ["interface", "faces"].map((table) => Boolean(setting([table])));
  const unit = look()?.read?.moment_unit;
  const ownRows = (table, names) =>
    names.map((name) =>
      declaredRow(name, own(table, name), { name: [name, curve().name].filter(Boolean).join("_") }),
    );
  // A thickness that is being edited here must not rebuild its own row.
  if (!more.contains(document.activeElement)) stackShown = setting(["stack"]);
  refillOn([shape, stackShown, ends, noise()?.name, unit], more, () => [
    heading("Thicknesses"),
    layers()
      .flatMap((layer, at) => (layer.role === "magnetic" ? [at] : []))
      .map(thicknessRow),
    group(
      "Coupling: higher harmonics, and its spread across the film",
      couplingRows(
        coupling.filter((name) => !isUsual(name)),
        kinds,
      ),
    ),
    heading("Switching: its spread across the film"),
    data
      .filter((name) => !ofCurves().includes(name))
      .map((name) => declaredRow(name, ["data", name])),
    materialRows(applying.filter((name) => !isUsual(name) && !terms.includes(name))),
    heading("Bonds with a stiffness of their own"),
    (kinds.length > 0 || ends[0]) && bondsRows("interface", "At the spacer"),
    bondsRows("faces", "At the outer faces"),
    heading("Instrument"),
    curveField("instrument-curve", "The instrument and the noise of the curve"),
    ownRows("instrument", instrument),
    heading("Noise"),
    ownRows("noise", noise()?.quantities ?? []),
  ]);
}

/** With several spacer materials each has its own row, beside any value that they have in common. */
function couplingRows(names, kinds) {
  return names.flatMap((name) => {
    const common = ["coupling", name];
    const isCommon = setting(common) !== undefined;
    if (kinds.length === 1) {
      const path = ["coupling", kinds[0], name];
      return [declaredRow(name, setting(path) === undefined ? common : path)];
    }
    const notes = isCommon ? { default: "as for every spacer" } : {};
    const rows = kinds.map((kind) =>
      declaredRow(name, ["coupling", kind, name], { name: `${name}_${kind}`, notes }),
    );
    const forAll = () => declaredRow(name, common, { meaning: "for every spacer" });
    return isCommon && kinds.length ? [forAll(), ...rows] : rows;
  });
}

function materialRow(material, quantity) {
  const path = ["materials", material, declared(quantity).key];
  const name = `${quantity}_${material}`;
  const published = known.catalogue.published[material]?.[quantity];
  if (!published) return declaredRow(quantity, path, { name });
  const { unit, if_unset: isNeeded } = declared(quantity); // a published value meets that need
  const quoted = `${published[0]} ± ${published[1]} ${unit}`;
  return declaredRow(quantity, path, {
    name,
    typical: published[0],
    forms: ["default", "published", "fixed", "normal", "uniform", "log"],
    notes: { published: quoted, ...(isNeeded && { default: `published, ${quoted}` }) },
  });
}

function thicknessRow(at) {
  const { material, thickness, number } = layers()[at];
  const range = thickness.match(/^\[(.*),(.*)\]$/);
  return priorRow({
    key: `thickness.${at}.prior`,
    name: `t_${material}_${number}`,
    unit: declared("t").unit,
    value: range ? range.slice(1).map(typedNumber) : typedNumber(thickness),
    forms: ["fixed", "normal", "uniform"],
    write: (value) => {
      const written = Array.isArray(value) ? `[${value.join(", ")}]` : String(value);
      writeLayers(layers().with(at, { ...layers()[at], thickness: written.replace(/[/()]/g, "") }));
    },
  });
}

function bondsRows(table, label) {
  const id = `${table}-bonds`;
  const count = input(
    { id, inputmode: "numeric", placeholder: "none" },
    setting([table, "bonds"]),
    (text) =>
      typedNumber(text) ? change([table, "bonds"], typedNumber(text)) : change([table], undefined),
  );
  return [
    html(
      "div",
      { class: "value", "data-key": table },
      html("label", { for: id }, label),
      count,
      html("span", { class: "note" }, "bonds on each side"),
    ),
    setting([table]) &&
      known.catalogue.tables[table].map((name) =>
        declaredRow(name, [table, name], { name: `${name}_${table}` }),
      ),
  ];
}
