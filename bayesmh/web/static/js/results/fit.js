// One fit: the verdict, the intervals, the error budget and the figures.

import { html, prose } from "../dom.js";
import { minus, round, symbol, whole, words } from "../format.js";
import { card, figure, judgement, provisional, reproduction, table } from "./parts.js";

const SOURCES = {
  noise: "Noise",
  background: "Scale and background",
  Ms: "Ms",
  thickness: "Thickness",
  known_Aex: "Known Aex",
  model_error: "Model error",
};

const TITLES = {
  fit: ["Fit and residuals"],
  corner: ["Corner plot", "A tilted cloud means two values trade off."],
  angles: ["Spins through the stack"],
  coupling: ["Coupling law"],
  layers: ["Each layer's magnetization"],
};

const KEY =
  "is what least squares gives, with its standard deviation in the last digits. " +
  "R-hat nears 1 as independent runs agree. Draws counts the effectively independent ones.";

export function fitResult(job, view) {
  const { summary, rows, budget, advice, modes, misfit, noise_only_heading: plain } = view;
  const measured = rows.filter((row) => row.measured);
  const level = `${Math.round(100 * summary.probability)}% interval`;
  const facts = [
    `${whole(summary.points)} points`,
    `reduced χ² ${summary.chi2_reduced.toFixed(2)}`,
    ...(misfit ? [`misfit ${misfit}`] : []),
  ].join(" · ");
  const [fit, ...others] = figures(job);
  const solutions =
    modes && card("Separate solutions", `The ${level} within each`, modeTable(modes));
  const values = card(
    "All values",
    facts,
    intervals(rows, level, plain),
    html("p", { class: "note" }, `${plain} ${KEY}`),
  );
  const pair = (...cards) => html("div", { class: "pair" }, cards);
  if (view.headline.is_provisional)
    return [judgement(view), fit, provisional(solutions, values, pair(others)), reproduction(job)];
  return [
    judgement(view),
    html(
      "div",
      { class: "tiles" },
      measured.map((row) => tile(row, level)),
    ),
    solutions,
    html(
      "div",
      // Several curves need the whole width for their panels, and many values for their columns.
      { class: summary.samples.length > 1 || budget.length > 4 ? "pair stacked" : "pair" },
      fit,
      budget.length > 0 &&
        card(
          "Error budget",
          "Shares of the variance",
          budgetBars(budget),
          sensitivity(summary, measured),
          html("p", { class: "note" }, prose(advice)),
        ),
    ),
    values,
    pair(others),
    reproduction(job),
  ];
}

/** Every figure that the report drew, whether or not it has a title here. The fit comes first. */
function figures(job) {
  const drawn = job.files.filter((name) => name.endsWith(".png")).map((name) => name.slice(0, -4));
  return [...new Set([...Object.keys(TITLES), ...drawn])].map((name) =>
    figure(job, name, ...(TITLES[name] ?? [words(name)])),
  );
}

function tile(row, level) {
  const unit = html("span", { class: "note" }, ` ${row.unit}`);
  const limit = row.bound ? "A one-sided bound" : "Not constrained by the data";
  const doubt = row.is_split ? "Differs between the solutions below" : limit;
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

function modeTable({ headings, rows }) {
  return table(
    ["", ...headings, "Unit"],
    rows.map((row) => [symbol(row.name), ...row.intervals, row.unit]),
  );
}

function intervals(rows, level, plain) {
  return table(
    ["", "Median", level, "Unit", plain, "R-hat", "Draws", "Prior"],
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
  if (!names.length) return null;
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
        ...names.map((name) => (name in shifts ? signed(shifts[name]) : "–")),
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
