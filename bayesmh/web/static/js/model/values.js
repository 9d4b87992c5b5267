// Every value that the present stack, solver and noise model have.

import { byId, html, refillOn } from "../dom.js";
import { input } from "../fields.js";
import { typedNumber } from "../format.js";
import { change, known, setting } from "../state.js";
import { priorRow } from "./prior.js";
import { layers, magneticMaterials, writeLayers } from "./stack.js";

const TYPICAL = { J1: 2, J2: 0.5, J3: 0, J4: 0, spread: 0.1, Aex: 15, rho: 0.5, field_offset: 0 };
const MEANINGS = {
  J1: "bilinear coupling",
  J2: "biquadratic coupling",
  Aex: "stiffness",
  Ms: "magnetization",
  spread: "as a share of J",
  scale: "saturation moment",
  slope: "of the background",
  drift: "over the sweep",
  sigma: "scatter of a point",
  rho: "between neighbours",
};
// The defaults that the library takes from the data.
const FROM_DATA = {
  area: "not used; give it in place of the scale",
  offset: "fitted if the data cross zero field widely",
  drift: "fitted if the loop fails to close",
};

let stackShown = null;

const solver = () =>
  known.catalogue.solvers.find(
    ({ name }) => name === (setting(["forward", "solver"]) ?? known.catalogue.default_solver),
  );

const noise = () =>
  known.catalogue.noise.find(
    ({ name }) => name === (setting(["noise", "model"]) ?? known.catalogue.default_noise),
  );

export function drawValues(version) {
  const materials = [...new Set(magneticMaterials())];
  const hasStiffness = solver()?.has_stiffness ?? true;
  refillOn([version, materials, hasStiffness], byId("values"), () => [
    ["J1", "J2"].map((name) => row(["coupling", name])),
    hasStiffness && materials.map((material) => materialRow(material, "Aex")),
    materials.map((material) => materialRow(material, "Ms")),
  ]);

  const more = byId("more-values");
  const ends = ["interface", "faces"].map((table) => Boolean(setting([table])));
  const unit = known.look?.read?.moment_unit;
  // A thickness that is being edited here must not rebuild its own row.
  if (!more.contains(document.activeElement)) stackShown = setting(["stack"]);
  refillOn([version, stackShown, materials, ends, noise()?.name, unit], more, () => [
    heading("Thicknesses"),
    layers()
      .flatMap((layer, at) => (layer.role === "magnetic" ? [at] : []))
      .map(thicknessRow),
    heading("Coupling: higher harmonics, and its spread across the film"),
    ["J3", "J4", "spread"].map((name) => row(["coupling", name])),
    heading("Bonds with a stiffness of their own"),
    bondsRows("interface", "At the spacer"),
    bondsRows("faces", "At the outer faces"),
    heading("Instrument"),
    ["scale", "area", "slope", "offset", "drift", "field_offset"].map((name) =>
      row(["instrument", name]),
    ),
    heading("Noise"),
    noise()?.quantities.map((name) => row(["noise", name])),
  ]);
}

const heading = (text) => html("h3", {}, text);

function row(path, extras = {}) {
  const quantity = path.at(-1);
  const { unit: written, default: prior } = known.catalogue.quantities[quantity];
  const unit = written.replace("{}", known.look?.read?.moment_unit ?? "moment");
  const usual = prior && `${prior.startsWith("fixed") ? "" : "fitted, "}${prior} ${unit}`;
  return priorRow({
    key: path.join("."),
    name: quantity,
    meaning: MEANINGS[quantity],
    unit,
    value: setting(path),
    write: (value) => change(path, value),
    typical: TYPICAL[quantity],
    ...extras,
    notes: {
      default: usual ?? FROM_DATA[quantity] ?? "fitted, with a wide prior",
      ...extras.notes,
    },
  });
}

function materialRow(material, quantity) {
  const path = ["materials", material, quantity];
  const name = `${quantity}_${material}`;
  const published = known.catalogue.published[material]?.[quantity];
  if (!published) {
    return row(path, {
      name,
      notes: quantity === "Ms" ? { default: "needed, unless the area is given" } : {},
    });
  }
  const quoted = `${published[0]} ± ${published[1]} ${known.catalogue.quantities[quantity].unit}`;
  return row(path, {
    name,
    typical: published[0],
    forms: ["default", "published", "fixed", "normal", "uniform", "log"],
    notes: { published: quoted, ...(quantity === "Ms" && { default: `published, ${quoted}` }) },
  });
}

function thicknessRow(at, number) {
  const { material, thickness } = layers()[at];
  const range = thickness.match(/^\[(.*),(.*)\]$/);
  return priorRow({
    key: `thickness.${at}.prior`,
    name: `t_${material}_${number + 1}`,
    unit: "nm",
    value: range ? range.slice(1).map(typedNumber) : typedNumber(thickness),
    forms: ["fixed", "normal", "uniform"],
    write: (value) => {
      const written = Array.isArray(value) ? `[${value.join(", ")}]` : String(value);
      writeLayers(layers().with(at, { material, thickness: written.replace(/[/()]/g, "") }));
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
    setting([table]) && row([table, "Aex"], { name: `Aex_${table}` }),
  ];
}
