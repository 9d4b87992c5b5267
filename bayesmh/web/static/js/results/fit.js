// One fit: the verdict, the intervals, the error budget and the figures.

import { html } from "../dom.js";
import { minus, round, symbol, whole } from "../format.js";
import { card, figure, judgement, reproduction, table } from "./parts.js";

const SOURCES = {
  noise: "Noise",
  background: "Scale and background",
  Ms: "Ms",
  thickness: "Thickness",
  known_Aex: "Known Aex",
  model_error: "Model error",
};

const KEY =
  "Noise only is what least squares gives, with its standard deviation in the last digits. " +
  "R-hat nears 1 as independent runs agree. Draws counts the effectively independent ones.";

export function fitResult(job, view) {
  const { summary, rows, budget, advice } = view;
  const measured = rows.filter((row) => row.measured);
  const level = `${Math.round(100 * summary.probability)}% interval`;
  const facts = `${whole(summary.points)} points · reduced χ² ${summary.chi2_reduced.toFixed(2)}`;
  return [
    judgement(view),
    html(
      "div",
      { class: "tiles" },
      measured.map((row) => tile(row, level)),
    ),
    html(
      "div",
      { class: "pair" },
      figure(job, "fit", "Fit and residuals"),
      budget.length > 0 &&
        card(
          "Error budget",
          "Shares of the variance",
          budgetBars(budget),
          sensitivity(summary, measured),
          html("p", { class: "note" }, advice),
        ),
    ),
    card("All values", facts, intervals(rows, level), html("p", { class: "note" }, KEY)),
    html(
      "div",
      { class: "pair" },
      figure(job, "corner", "Corner plot", "A tilted cloud means two values trade off."),
      figure(job, "angles", "Spin spiral"),
    ),
    reproduction(job),
  ];
}

function tile(row, level) {
  const unit = html("span", { class: "note" }, ` ${row.unit}`);
  const doubt = row.bound ? "A one-sided bound" : "Not constrained by the data";
  return html(
    "div",
    { class: "tile", "data-name": row.name },
    symbol(row.name),
    // Where the data leave a value free, the median is the prior's and must not be quoted.
    html(
      "p",
      { class: "big" },
      row.has_median ? [row.value, html("small", {}, ` ± ${row.deviation}`)] : row.interval,
      unit,
    ),
    html("p", { class: "note" }, row.has_median ? `${level}: ${row.interval}` : doubt),
  );
}

function intervals(rows, level) {
  return table(
    ["", "Median", level, "Unit", "Noise only", "R-hat", "Draws", "Prior"],
    rows.map((row) => [
      symbol(row.name),
      row.has_median ? row.value : "–",
      row.interval,
      row.unit,
      row.noise_only,
      row.r_hat?.toFixed(3),
      row.ess_bulk && whole(Math.min(row.ess_bulk, row.ess_tail)),
      html("span", { class: "note" }, row.prior ?? row.meaning),
    ]),
  );
}

function sensitivity({ sensitivity: { prior, window } }, rows) {
  const names = rows.map(({ name }) => name).filter((name) => name in prior);
  const signed = (shift) =>
    Math.abs(shift) < 0.05 ? "0.0" : `${shift > 0 ? "+" : ""}${minus(shift.toFixed(1))}`;
  return table(
    ["Shift, in standard deviations", ...names.map(symbol)],
    [
      [
        "With another prior",
        ...names.map((name) =>
          html("span", { title: prior[name].change }, signed(prior[name].shift)),
        ),
      ],
      ...window.map(({ min_field, max_field, shifts }) => [
        `From ${round(min_field, 2)} to ${round(max_field, 2)} T`,
        ...names.map((name) => signed(shifts[name])),
      ]),
    ],
  );
}

function budgetBars(budget) {
  const sources = Object.keys(SOURCES).filter((source) =>
    budget.some((row) => row.sources[source].share > 0),
  );
  const bar = ({ name, sources: parts }) =>
    html(
      "div",
      { class: "shares" },
      symbol(name),
      html(
        "div",
        { "aria-hidden": "true" },
        sources.map((source) => {
          const { share } = parts[source];
          const percent = `${Math.round(100 * share)}%`;
          const attributes = {
            class: `source-${source}`,
            style: { "flex-grow": 100 * share },
            title: `${SOURCES[source]}: ${percent}`,
          };
          return html("span", attributes, share > 0.14 && percent);
        }),
      ),
    );
  return [
    budget.map(bar),
    table(
      ["Standard deviation", ...budget.map(({ name }) => symbol(name))],
      [
        ...sources.map((source) => [
          [html("i", { class: `swatch source-${source}` }), SOURCES[source]],
          ...budget.map((row) => row.sources[source].deviation),
        ]),
        ["Total", ...budget.map((row) => html("b", {}, row.total))],
      ],
    ),
  ];
}
