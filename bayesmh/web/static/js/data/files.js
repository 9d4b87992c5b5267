// The list of curves, and the files of the one on display.

import { CURVE_NAME, removeCurve, rename, show } from "../curves.js";
import { byId, html, refillOn } from "../dom.js";
import { field } from "../fields.js";
import { setProblem } from "../problems.js";
import { curve, draft, known } from "../state.js";
import { choose } from "./loading.js";

/** What keeps a curve from being fitted, if anything does. */
export function obstacle(each) {
  const { name, file, blank, wanted } = each;
  if (!file) {
    const which = wanted.file || (name ? `the file of ${name}` : "a data file");
    return { key: "data.file", message: `Load ${which} first.` };
  }
  if (wanted.blank && !blank)
    return { key: "data.blank", message: `Load the blank, ${wanted.blank}, or remove it.` };
  return known.looks.get(each)?.error;
}

export function drawFiles(version) {
  const { name, file, blank, wanted } = curve();
  const awaited = (text) => (text ? `The model asks for ${text}.` : "");
  byId("file-name").textContent = file?.name ?? (awaited(wanted.file) || "No file yet.");
  byId("choose-file").textContent = file ? "Choose another" : "Choose a file";
  byId("wanted").textContent =
    wanted.file === undefined ? "" : `The model is open. Now load ${wanted.file || "its data"}.`;

  const tabs = draft.curves.map((each) => [each.name, Boolean(obstacle(each))]);
  byId("curves").hidden = !name;
  refillOn([draft.at, tabs], byId("curve-tabs"), () => tabs.map(tab));
  refillOn([version, name, tabs.length], byId("curve-name"), () => name && naming(name));

  const link = (text, onclick) => html("button", { class: "link", onclick }, text);
  refillOn([blank, wanted.blank], byId("blank"), () =>
    blank || wanted.blank
      ? [
          html("span", {}, blank ? `Blank: ${blank.name}` : awaited(`the blank ${wanted.blank}`)),
          !blank && link("Choose it", () => choose("blank")),
          link("Remove the blank", removeBlank),
        ]
      : [
          link("Add a blank", () => choose("blank")),
          html("span", { class: "note" }, "A bare substrate, measured in the same way."),
        ],
  );
}

function removeBlank() {
  curve().blank = curve().wanted.blank = null;
  show(draft.at);
}

const tab = ([name, isStuck], at) =>
  html(
    "button",
    {
      id: `curve-${at}`,
      class: isStuck && "stuck",
      title: isStuck && "Needs attention",
      "aria-pressed": String(at === draft.at),
      onclick: () => show(at),
    },
    name,
  );

function naming(name) {
  const onchange = ({ target }) => {
    const typed = target.value.trim();
    const isFree = !draft.curves.some((each) => each !== curve() && each.name === typed);
    if (CURVE_NAME.test(typed) && isFree) return rename(typed);
    const message = "Give it a name of its own, of letters, digits and underscores.";
    setProblem("naming", { key: "curves", message });
  };
  setProblem("naming", null);
  return [
    field("curves", "Name of this curve", html("input", { id: "name", value: name, onchange })),
    draft.curves.length > 1 && html("button", { onclick: removeCurve }, "Remove this curve"),
  ];
}
