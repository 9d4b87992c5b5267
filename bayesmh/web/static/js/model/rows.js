// The row of a declared quantity, wherever in the page it stands.

import { own } from "../curves.js";
import { localKey } from "../fields.js";
import { change, known, look, setting } from "../state.js";
import { priorRow } from "./prior.js";

export const declared = (name) => known.catalogue.quantities[name];

export const isFixed = (prior) => prior?.startsWith("fixed");

/** The keys of [data] that each curve has for itself: the field's angles. */
export const ofCurves = () =>
  known.catalogue.tables.data.filter((name) => declared(name).unit === "°");

export const hasAnisotropy = () =>
  Object.values(setting(["materials"]) ?? {}).some((table) =>
    Object.keys(table).some((key) => declared(key)?.is_optional),
  );

export const noisePath = () =>
  setting(own("noise", "model")) === undefined ? ["noise", "model"] : own("noise", "model");

export const noise = () =>
  known.catalogue.noise.find(
    ({ name }) => name === (setting(noisePath()) ?? known.catalogue.default_noise),
  );

export const isRealistic = () =>
  noise()?.realistic_in.includes(setting(["format"]) ?? known.catalogue.model_format);

/** `extras.name` is the parameter's, where that says more than its quantity's. */
export function declaredRow(quantity, path, extras = {}) {
  const { unit: written, default: prior, meaning, typical, period, ...about } = declared(quantity);
  const unit = written.replace("{}", look()?.read?.moment_unit ?? "moment");
  const usual = prior && `${isFixed(prior) ? "" : "fitted, "}${prior} ${unit}`.replace(" °", "°");
  const unset =
    about.if_unset || (isRealistic() && about.realistic) || usual || "fitted, with a wide prior";
  const name = extras.name ?? quantity;
  return priorRow({
    key: localKey(path),
    name,
    meaning,
    unit,
    period,
    least: about.least,
    value: setting(path),
    write: (value) => {
      // Insisting on one odd value does not vouch for the next.
      const odd = setting(["unusual"])?.filter((other) => other !== name);
      change(["unusual"], odd?.length ? odd : undefined);
      change(path, value);
    },
    // An anisotropy has no usual size, and a guessed range would pass for a chosen one.
    typical: about.kind === "anisotropy" && unit !== "°" ? typical || null : typical,
    ...extras,
    notes: { default: about.is_optional && !about.if_unset ? "not used" : unset, ...extras.notes },
  });
}

/** The priors that the server will really apply depend on the whole model. */
export function drawDefaults() {
  if (!known.model) return;
  for (const note of document.querySelectorAll("[data-default]")) {
    const { default: name, unset } = note.dataset;
    note.textContent = known.model.defaults[name] ?? unset;
  }
}
