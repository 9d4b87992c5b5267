// Getting a file to the server: chosen, dropped, or the example.

import { Problem, request } from "../api.js";
import { byId } from "../dom.js";
import { setProblem } from "../problems.js";
import { draft, known, replaceSettings } from "../state.js";
import { goTo } from "../steps.js";

export function startLoading() {
  const chooser = byId("file");
  byId("upload-limit").textContent = `, up to ${known.limits.upload_bytes / 1e6} MB`;
  for (const button of document.querySelectorAll("[data-action=choose-file]")) {
    button.addEventListener("click", () => chooser.click());
  }
  for (const button of document.querySelectorAll("[data-action=example]")) {
    button.addEventListener("click", () => load("the example", fetchExample));
  }
  chooser.addEventListener("change", () => {
    loadFiles([...chooser.files]);
    chooser.value = ""; // so that the same file can be chosen again
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    window.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop") loadFiles([...event.dataTransfer.files]);
    });
  }
}

function loadFiles([file, ...others]) {
  if (!file) return;
  load(file.name, async () => {
    const limit = known.limits.upload_bytes;
    if (others.length) throw new Problem("Drop one file at a time.");
    if (file.size > limit)
      throw new Problem(`${file.name} is over this server's limit of ${limit / 1e6} MB.`);
    if (/\.toml$/i.test(file.name)) {
      throw new Problem("This is a model file. Paste its text at the bottom of the Model step.");
    }
    const { upload } = await request("POST", `uploads?name=${encodeURIComponent(file.name)}`, file);
    // The user's own model may well serve again, but the example's priors are not theirs.
    const settings = reusable(draft.settings);
    return {
      upload,
      settings: JSON.stringify(settings) === draft.example ? { stack: settings.stack } : settings,
    };
  });
}

async function fetchExample() {
  const example = await request("POST", "example");
  draft.example = JSON.stringify(reusable(example.settings));
  return example;
}

/** Without what describes one file only. */
const reusable = ({ data, title, nominal, ...settings }) => settings;

async function load(name, send) {
  goTo("data");
  setProblem("loading", null);
  setStatus(`Reading ${name}…`);
  try {
    const { upload, settings } = await send();
    const hadNone = !draft.upload;
    draft.upload = upload;
    known.look = null;
    replaceSettings(settings);
    if (hadNone) byId("tab-data").focus(); // the button that was pressed has gone
  } catch (problem) {
    setProblem("loading", problem, "data.file");
  }
  setStatus("");
}

function setStatus(text) {
  for (const line of document.querySelectorAll("[data-status=loading]")) line.textContent = text;
}
