// Correcting a column or a unit, and choosing the points.

import { byId, refillOn } from "../dom.js";
import { choiceField, numberField } from "../fields.js";
import { words } from "../format.js";
import { known, setting } from "../state.js";

/** `version` changes when the settings were replaced from outside these forms. */
export function drawForms(version) {
  const { read, error, columns = [] } = known.look ?? {};
  const { field_units, moment_units } = known.catalogue;
  const found = [
    read?.field_column,
    read?.file_field_unit,
    read?.moment_column,
    read?.file_moment_unit,
  ];
  const byNumber = columns.map((name, i) => [i + 1, name || `column ${i + 1}`]);
  const asked = error?.keys ?? [];
  const choice = (key, options, value) => {
    const isOwn = value && setting(["data", key]) === undefined;
    const unset = isOwn
      ? `${value} (as read)`
      : asked.includes(`data.${key}`)
        ? "Choose…"
        : "Automatic";
    return choiceField(["data", key], words(key), [[undefined, unset], ...options]);
  };
  refillOn([version, columns, found, asked], byId("columns"), () => [
    choice("field_column", byNumber, found[0]),
    choice(
      "field_unit",
      field_units.map((unit) => [unit, unit]),
      found[1],
    ),
    choice("moment_column", byNumber, found[2]),
    choice(
      "moment_unit",
      moment_units.map((unit) => [unit, unit]),
      found[3],
    ),
  ]);

  const runs = (read?.runs ?? []).map((run) => [run.number, `${run.number}: ${run.label}`]);
  const branches = branchOptions(read);
  refillOn([version, runs, branches], byId("selection"), () => [
    numberField(["data", "min_field"], "From |B| (T)", "just above 0"),
    numberField(["data", "max_field"], "Up to |B| (T)", "the highest"),
    runs.length > 1 && choiceField(["data", "run"], "Run", [[undefined, "Choose…"], ...runs]),
    choiceField(["data", "branch"], "Branch", [[undefined, "All"], ...branches]),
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
