// One value's row: fixed or fitted, and with which prior. It reads and writes a model file's forms.

import { html, refill } from "../dom.js";
import { input, select } from "../fields.js";
import { round, symbol, typedNumber } from "../format.js";

const FORMS = {
  default: { text: "Default", parts: [], write: () => undefined },
  published: { text: "Published value", parts: [], write: () => "published" },
  fixed: { text: "Fixed", parts: ["value"], write: ([value]) => value },
  normal: {
    text: "Known, ± one σ",
    parts: ["mean", "standard deviation"],
    between: "±",
    write: ([mean, sd]) => `${mean} +- ${sd}`,
  },
  uniform: {
    text: "Fitted, uniform",
    parts: ["lower end", "upper end"],
    between: "to",
    write: (ends) => [...ends],
  },
  log: {
    text: "Fitted, log-uniform",
    parts: ["lower end", "upper end"],
    between: "to",
    write: (ends) => ({ log: [...ends] }),
  },
};
const USUAL = ["default", "fixed", "normal", "uniform", "log"];

function parse(value) {
  if (value === undefined) return ["default", []];
  if (value === "published") return ["published", []];
  if (Array.isArray(value)) return ["uniform", [...value]];
  if (value.log) return ["log", [...value.log]];
  const pair = typeof value === "string" ? value.split(/\+\/?-|±/) : [];
  return pair.length === 2 ? ["normal", pair.map(typedNumber)] : ["fixed", [value]];
}

/** A new form starts from the old one's centre, so that it is valid before anything is typed. */
function suggest(form, centre, unit, period, least) {
  if (!Number.isFinite(centre)) return FORMS[form].parts.map(() => "");
  const size = unit === "°" ? 20 : Math.abs(centre) || 1;
  const starts = {
    fixed: [centre],
    normal: [centre, unit === "°" ? 2 : round(size / 50, 1)],
    uniform: period
      ? [0, period]
      : [Math.max(least, round(centre - size / 2)), round(centre + size / 2)],
    log: [round(size / 3, 2), round(size * 3, 2)],
  };
  return starts[form] ?? [];
}

/** `notes` describes the forms that take no number. `typical` seeds the others. */
export function priorRow({
  key,
  name,
  label = symbol(name),
  meaning,
  unit,
  period,
  least = -Infinity,
  value,
  write,
  notes = {},
  typical,
  forms = USUAL,
}) {
  let [form, numbers] = parse(value);
  const id = key.replaceAll(".", "-");
  const spoken = name.replaceAll("_", " ");
  const detail = html("div", { class: "numbers" });
  const chooser = select(
    { id },
    forms.map((option) => [option, FORMS[option].text]),
    form,
    (chosen) => {
      const isRange = (option) => FORMS[option].between === "to";
      const middle = isRange(form) ? (numbers[0] + numbers[1]) / 2 : numbers[0];
      const centre = numbers.every(Number.isFinite) && numbers.length ? round(middle, 6) : typical;
      if (!(isRange(form) && isRange(chosen))) numbers = suggest(chosen, centre, unit, period, least);
      form = chosen;
      drawDetail();
      write(FORMS[form].write(numbers));
    },
  );

  function drawDetail() {
    const { parts, between } = FORMS[form];
    const boxes = parts.map((part, at) =>
      input(
        { id: `${id}-${at}`, inputmode: "decimal", "aria-label": `${spoken}: ${part}` },
        numbers[at],
        (text) => {
          numbers[at] = typedNumber(text);
          write(FORMS[form].write(numbers));
        },
      ),
    );
    const plain = (content) => content && html("span", { class: "note" }, content);
    refill(
      detail,
      parts.length
        ? [
            boxes[0],
            between && html("span", { class: "note between" }, between),
            boxes[1],
            plain(unit),
          ]
        : html(
            "span",
            {
              class: "note",
              "data-default": form === "default" && name,
              "data-unset": notes[form],
            },
            notes[form],
          ),
    );
  }

  drawDetail();
  const title = html(
    "label",
    { for: id },
    label,
    meaning && html("span", { class: "note" }, ` ${meaning}`),
  );
  return html("div", { class: "value", "data-key": key }, title, chooser, detail);
}
