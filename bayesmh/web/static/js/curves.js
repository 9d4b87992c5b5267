// The sample's curves. A lone one has no name, and keeps its settings at the top of the model.

import { curve, draft, known, setting, tell } from "./state.js";

const TABLES = ["data", "instrument", "noise", "forward"];
export const CURVE_NAME = /^[A-Za-z0-9][\w.]{0,39}$/;

/** The path of one of a curve's settings. */
export const own = (table, key, { name } = curve()) =>
  name ? ["curves", name, table, key] : [table, key];

export const historyOf = (each) =>
  setting(own("forward", "history", each)) ?? known.catalogue.histories[0];

export const hasHistory = (each) => historyOf(each) !== known.catalogue.histories[0];

/** The settings that say how to read its file, and which points to take. */
export const reading = (each) =>
  Object.fromEntries(known.catalogue.reading.map((key) => [key, setting(own("data", key, each))]));

export function show(at) {
  draft.at = at;
  tell("replaced", "data", "model");
}

/** `files` holds, by curve, its `file` and `blank`, or the names of those `wanted`. */
export function replaceModel(settings, files) {
  const copy = structuredClone(settings);
  const names = Object.keys(copy.curves ?? {});
  // What applies to every curve becomes each one's own, so that a form shows what is in force.
  const common = names.length ? takeOwn(copy) : {};
  for (const name of names) copy.curves[name] = layered(common, copy.curves[name]);
  draft.curves = (names.length ? names : [""]).map((name) => ({
    wanted: {},
    ...files[name],
    name,
  }));
  Object.assign(draft, { settings: copy, values: {} });
  show(0);
}

export function addCurve(fileName) {
  const { settings, curves } = draft;
  if (!curves[0].name) {
    curves[0].name = freeName(curves[0].file?.name ?? "first");
    settings.curves = { [curves[0].name]: takeOwn(settings) };
  }
  const added = { name: freeName(fileName), wanted: {} };
  settings.curves[added.name] = {};
  curves.push(added);
  forgetNames();
  return added;
}

export function removeCurve() {
  const [{ name }] = draft.curves.splice(draft.at, 1);
  delete draft.settings.curves[name];
  if (draft.curves.length === 1) {
    const { curves, ...rest } = draft.settings;
    draft.settings = layered(rest, curves[draft.curves[0].name]);
    draft.curves[0].name = "";
    delete draft.settings.shared;
  }
  forgetNames();
  show(Math.max(draft.at - 1, 0));
}

export function rename(name) {
  const tables = draft.curves.map((each) => draft.settings.curves[each.name]);
  curve().name = name;
  draft.settings.curves = Object.fromEntries(draft.curves.map((c, at) => [c.name, tables[at]]));
  forgetNames();
  show(draft.at);
}

/** Nominal values go by parameters' names, which end in their curve's. */
const forgetNames = () => delete draft.settings.nominal;

function freeName(fileName) {
  const stem = fileName.replace(/\.[^.]*$/, "").replace(/[^A-Za-z0-9]+/g, "_");
  const base = stem.slice(-24).replace(/^_|_$/g, "") || "curve";
  const taken = ["SL", "interface", "faces", "effective", ...draft.curves.map((c) => c.name)];
  let name = base;
  for (let number = 2; taken.includes(name); number += 1) name = `${base}_${number}`;
  return name;
}

const isCommon = (table, key) =>
  table === "forward" ? key !== "history" : key === "jump_spread" || key === "model";

/** Removes from the top of a model what each curve has for itself, and returns it. */
function takeOwn(settings) {
  const taken = {};
  for (const table of TABLES) {
    for (const [key, value] of Object.entries(settings[table] ?? {})) {
      if (isCommon(table, key)) continue;
      (taken[table] ??= {})[key] = value;
      delete settings[table][key];
    }
  }
  return taken;
}

function layered(under, over) {
  const result = structuredClone(under);
  for (const [table, keys] of Object.entries(over)) result[table] = { ...result[table], ...keys };
  return result;
}
