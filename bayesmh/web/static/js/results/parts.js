// The pieces that every kind of result is made of.

import { html, prose, svg } from "../dom.js";

const MARKS = { good: "M6 12.5l4 4 8-9", doubt: "M12 6.5v7m0 4v0", bad: "M7.5 7.5l9 9m0-9l-9 9" };

export const fileAddress = (job, name) => `api/jobs/${job.id}/files/${name}`;

export function card(title, note, ...content) {
  const header = html(
    "header",
    {},
    html("h2", {}, title),
    note && html("p", { class: "note" }, note),
  );
  return html("section", { class: "card" }, header, content);
}

export function verdict(tone, sentence, ...more) {
  return html(
    "section",
    { class: `verdict ${tone}` },
    svg("svg", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: MARKS[tone] })),
    html("div", {}, html("p", { class: "sentence" }, prose(sentence)), more),
  );
}

export function judgement({ headline, warnings }) {
  const list = html(
    "ul",
    {},
    warnings.map((message) => html("li", {}, prose(message))),
  );
  const sentence = `${headline.is_provisional ? "Not publishable. " : ""}${headline.verdict}`;
  return verdict(headline.tone, sentence, warnings.length > 0 && list);
}

/** Numbers that must not be quoted are shown only on request, and never as a headline. */
export function provisional(...content) {
  const title = "Provisional numbers: for finding the fault, not for quoting";
  return html("details", { class: "card provisional" }, html("summary", {}, title), content);
}

/** The first cell of each row is its heading. */
export function table(headings, rows) {
  const line = ([first, ...rest]) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, first),
      rest.map((cell) => html("td", {}, cell)),
    );
  return html(
    "div",
    { class: "table" },
    html(
      "table",
      {},
      html(
        "thead",
        {},
        html(
          "tr",
          {},
          headings.map((text) => html("th", { scope: "col" }, text)),
        ),
      ),
      html("tbody", {}, rows.map(line)),
    ),
  );
}

export function figure(job, name, title, note) {
  if (!job.files.includes(`${name}.png`)) return null;
  const src = fileAddress(job, `${name}.png`);
  const image = html("img", { src, alt: `${title}. ${note ?? ""}` });
  return card(title, note, html("a", { class: "figure", href: src, target: "_blank" }, image));
}

export function reproduction(job) {
  if (job.state !== "done" || !job.about.command) return null;
  return card(
    "Get the same numbers again",
    "The download holds the data, the model file and this command.",
    html("pre", { class: "code", id: "command" }, job.about.command),
  );
}
