// A comparison of fits, and the transition bounds.

import { html } from "../dom.js";
import { minus, symbol, words } from "../format.js";
import { card, figure, judgement, provisional, reproduction, table } from "./parts.js";

const tenths = (value) => minus(value.toFixed(1).replace(/^-(0\.0)$/, "$1"));

export function comparisonResult(job, view) {
  const { summary, fits } = view;
  const gap = (row, key, error) =>
    row.status === "best"
      ? "–"
      : `${tenths(row[key])} ± ${row[error].toFixed(row[error] < 0.1 ? 2 : 1)}`;
  const differences = ({ settings }) =>
    Object.entries(settings)
      .map(([key, value]) => `${key} = ${value === null ? "default" : JSON.stringify(value)}`)
      .join("; ");
  return [
    judgement(view),
    card(
      "Ranking",
      "Best first. A negative difference is worse; for the last three, lower is better.",
      table(
        ["", "Standing", "Δ LOO", "Δ log evidence", "WAIC", "AIC", "BIC", "Differs in"],
        summary.models.map((row) => [
          row.name,
          words(row.status),
          gap(row, "elpd_diff", "elpd_diff_se"),
          gap(row, "log_evidence_diff", "log_evidence_diff_error"),
          ...[row.waic, row.aic, row.bic].map(tenths),
          html("span", { class: "note" }, differences(row)),
        ]),
      ),
    ),
    card("Values side by side", "Medians and intervals", sideBySide(fits)),
    figure(job, "comparison", "Where the fits differ"),
  ];
}

export function transitionResult(job, view) {
  const { fits, bounds } = view;
  const tile = ({ name, unit, interval }) =>
    html(
      "div",
      { class: "tile" },
      symbol(name),
      html("p", { class: "big" }, interval),
      html("p", { class: "note" }, `${unit}, under any rule`),
    );
  const details = [
    card("Under each rule", "Medians and intervals", sideBySide(fits)),
    figure(job, "transition", "Transition bounds"),
  ];
  return [
    judgement(view),
    view.headline.is_provisional
      ? provisional(details)
      : [html("div", { class: "tiles" }, bounds.map(tile)), details],
    reproduction(job),
  ];
}

function sideBySide(fits) {
  const units = new Map(fits.flatMap(({ rows }) => rows.map(({ name, unit }) => [name, unit])));
  const cell = (row, isProvisional) =>
    !row
      ? "–"
      : !row.has_median
        ? row.interval
        : [
            html(isProvisional ? "span" : "b", {}, row.value),
            html("span", { class: "note" }, ` (${row.interval})`),
          ];
  return table(
    [
      "",
      "Unit",
      ...fits.map(({ name, is_provisional: is }) => words(name) + (is ? " (not publishable)" : "")),
    ],
    [...units].map(([name, unit]) => [
      symbol(name),
      unit,
      ...fits.map((fit) =>
        cell(
          fit.rows.find((row) => row.name === name),
          fit.is_provisional,
        ),
      ),
    ]),
  );
}
