// Correcting a column or a unit, choosing the points, and saying how they were measured.

import { hasHistory, own } from "../curves.js";
import { byId, refillOn } from "../dom.js";
import { choiceField, numberField } from "../fields.js";
import { words } from "../format.js";
import { declaredRow, ofCurves } from "../model/rows.js";
import { curve, known, look, setting, tell } from "../state.js";

const CHOICES = {
  along: "Along the field",
  transverse: "Transverse, in the plane",
  normal: "Normal to the film",
  equilibrium: "Equilibrium: no loop",
  follow: "Follow: coherent",
  pinned: "Pinned: by walls",
};

export const hasTemperature = () => setting(own("data", "temperature")) !== undefined;

/** `version` changes when the settings were replaced from outside these forms. */
export function drawForms(version) {
  drawColumns(version);
  const { read } = look() ?? {};
  const runs = (read?.runs ?? []).map((run) => [run.number, `${run.number}: ${run.label}`]);
  const branches = branchOptions(read);
  refillOn([version, runs, branches], byId("selection"), () => [
    numberField(own("data", "min_field"), "From |B| (T)", "just above 0"),
    numberField(own("data", "max_field"), "Up to |B| (T)", "the highest"),
    runs.length > 1 && choiceField(own("data", "run"), "Run", [[undefined, "Choose…"], ...runs]),
    choiceField(own("data", "branch"), "Branch", [[undefined, "All"], ...branches]),
  ]);
  const needsTemperature = read?.temperatures.length === 0 || hasTemperature();
  refillOn([version, needsTemperature], byId("geometry"), () => geometry(needsTemperature));
}

function drawColumns(version) {
  const { read, error, columns = [] } = look() ?? {};
  const { field_units, moment_units } = known.catalogue;
  const found = [
    read?.field_column,
    read?.file_field_unit,
    read?.moment_column,
    read?.file_moment_unit,
  ];
  const byNumber = columns.map((name, i) => [i + 1, name || `column ${i + 1}`]);
  const { keys: asked = [], answers = [] } = error ?? {};
  const isAsked = (key) => asked.includes(`data.${key}`);
  const choice = (key, options, value) => {
    const isOwn = value && setting(own("data", key)) === undefined;
    const unset = isOwn ? `${value} (as read)` : isAsked(key) ? "Choose…" : "Automatic";
    return choiceField(own("data", key), words(key), [[undefined, unset], ...options]);
  };
  // A question may offer answers of its own, such as "unsigned emu".
  const unit = (key, usual, value) =>
    choice(
      key,
      [...(isAsked(key) ? answers : []), ...usual].map((text) => [text, text]),
      value,
    );
  refillOn([version, columns, found, asked, answers], byId("columns"), () => [
    choice("field_column", byNumber, found[0]),
    unit("field_unit", field_units, found[1]),
    choice("moment_column", byNumber, found[2]),
    unit("moment_unit", moment_units, found[3]),
  ]);
}

function branchOptions(read) {
  if (!read || read.branches.length < 2) return [];
  const named = known.catalogue.branches.filter((name) => name !== "all");
  const numbered = read.runs.length === 1 ? read.branches.slice(0, 50) : [];
  return [
    ...named.map((name) => [name, name === "loop" ? "Without the initial curve" : words(name)]),
    ...numbered.map((branch) => [branch.number, `${branch.number}: ${branch.label}`]),
  ];
}

function geometry(needsTemperature) {
  const { components, histories } = known.catalogue;
  const [component, history] = [own("data", "component"), own("forward", "history")];
  const choice = (path, label, names, after) => {
    const isLeftOut = (name) => name === names[0] && setting(path) !== name;
    const options = names.map((name) => [
      isLeftOut(name) ? undefined : name,
      CHOICES[name] ?? name,
    ]);
    return choiceField(path, label, options, { after });
  };
  const angles = ofCurves().map((name) => own("data", name));
  const { name, blank, wanted } = curve();
  if (
    name ||
    blank ||
    wanted.blank ||
    hasHistory() ||
    hasTemperature() ||
    [component, ...angles].some((path) => setting(path))
  )
    byId("geometry").closest("details").open = true;
  return [
    angles.map((path) => declaredRow(path.at(-1), path, { label: `Field ${path.at(-1)}` })),
    choice(component, "Component measured", components),
    choice(history, "History", histories, () => tell("data")),
    needsTemperature && numberField(own("data", "temperature"), "Temperature (K)", "not stated"),
  ];
}
