// Getting files to the server: chosen, dropped, or the example.

import { Problem, request } from "../api.js";
import { addCurve, own, replaceModel, show } from "../curves.js";
import { byId, html } from "../dom.js";
import { setProblem } from "../problems.js";
import { curve, draft, FIRST_STACK, known, put, tell } from "../state.js";
import { goTo } from "../steps.js";

let purpose = "file"; // of what is being chosen: this curve's file or blank, or another curve

export function choose(role) {
  purpose = role;
  byId("file").click();
}

export function startLoading() {
  const chooser = byId("file");
  byId("upload-limit").textContent = `, up to ${known.limits.upload_bytes / 1e6} MB`;
  for (const button of document.querySelectorAll("[data-choose]")) {
    button.addEventListener("click", () => choose(button.dataset.choose));
  }
  const [usual, ...others] = known.catalogue.examples;
  const example = (kind) => () => attempt("the example", () => loadExample(kind));
  for (const button of document.querySelectorAll("[data-action=example]")) {
    button.addEventListener("click", example(usual));
  }
  const link = (kind) =>
    html(
      "button",
      { class: "link", onclick: example(kind) },
      kind.replaceAll("-", " ").replace("saf", "SAF"),
    );
  for (const list of document.querySelectorAll(".examples")) list.append(...others.map(link));
  chooser.addEventListener("change", () => {
    loadFiles([...chooser.files], purpose);
    purpose = "file";
    chooser.value = ""; // so that the same file can be chosen again
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    window.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop") loadFiles([...event.dataTransfer.files], "file");
    });
  }
}

/** A curve that names no file keeps the one it has, unless the model `bringsData` of its own. */
export async function openModel(content, bringsData = false) {
  const { settings, wanted } = await request("POST", "model-files", content);
  const present = (bringsData ? [] : draft.curves).flatMap(({ file, blank }) => [file, blank]);
  const named = (name) => present.find((upload) => upload && isAlike(upload.name, name));
  const files = Object.entries(wanted).map(([name, names]) => {
    const before = (!bringsData && draft.curves.find((each) => each.name === name)) || {};
    const file = names.file ? named(names.file) : before.file;
    const blank = names.blank ? named(names.blank) : before.blank;
    return [name, { file, blank, wanted: { file: "", ...names } }];
  });
  draft.example = null;
  replaceModel(settings, Object.fromEntries(files));
}

const isModel = ({ name }) => /\.toml$/i.test(name);
const isSavedFit = ({ name }) => /\.nc$/i.test(name);
const isData = (file) => !isModel(file) && !isSavedFit(file);

/** A download spells a name without its spaces and accents. */
function isAlike(...names) {
  const [one, other] = names.map((name) => name.toLowerCase());
  const spelt = (name) => name.replace(/[^a-z0-9.-]+/g, "_");
  const isDownloaded = (name) => /^[\w.-]*$/.test(name);
  return one === other || ([one, other].some(isDownloaded) && spelt(one) === spelt(other));
}

/** Several data files are curves of one sample. A model goes first, since it may name them. */
async function loadFiles(files, role) {
  const send = (path, file) =>
    request("POST", `${path}?name=${encodeURIComponent(file.name)}`, file);
  const ordered = [...files.filter(isModel), ...files.filter((file) => !isModel(file))];
  for (const file of ordered) {
    const isLoaded = await attempt(file.name, async () => {
      const limit = known.limits.upload_bytes;
      if (file.size > limit)
        throw new Problem(`${file.name} is over this server's limit of ${limit / 1e6} MB.`);
      if (isModel(file)) return openModel(file, files.some(isData));
      if (isSavedFit(file)) {
        draft.shown = (await send("saved-fits", file)).id;
        return tell("queued");
      }
      if (role === "curve" && draft.curves.length >= known.limits.curves && !waitingFor(file))
        throw new Problem(`This server fits up to ${known.limits.curves} curves at once.`);
      place((await send("uploads", file)).upload, role);
      role = "curve";
    });
    if (!isLoaded) return;
  }
  if (files.length && files.every(isModel) && draft.curves.every(({ file }) => file)) goTo("model");
}

/** The curves and roles for which the model names such a file. */
function waitingFor({ name }) {
  const places = draft.curves.flatMap((each) =>
    ["file", "blank"]
      .filter((role) => !each[role] && isAlike(each.wanted[role] ?? "", name))
      .map((role) => [each, role]),
  );
  return places.length ? places : null;
}

function place(upload, role) {
  // The user's own model may well serve again, but an example's priors are not theirs.
  if (role === "file" && essence(draft.settings) === draft.example)
    replaceModel({ stack: FIRST_STACK }, {});
  const vacant = draft.curves.find(({ file }) => !file);
  const target = () =>
    role === "curve" ? [vacant ?? addCurve(upload.name), "file"] : [curve(), role];
  const places = waitingFor(upload) ?? [target()];
  for (const [each, as] of places) {
    const isDescribed = !each.file && each.wanted.file !== undefined;
    if (as === "file" && !isDescribed) forgetFile(each);
    // A model that names this very file has had its say on the window.
    if (as === "file" && !(isDescribed && each.wanted.file)) each.window = null;
    each[as] = upload;
  }
  show(draft.curves.indexOf(places[0][0]));
}

/** Drops what describes one file only. */
function forgetFile(each) {
  for (const key of known.catalogue.reading)
    if (key !== "component") put(own("data", key, each), undefined);
  known.looks.delete(each);
  if (each.name) return;
  for (const key of ["title", "nominal"]) put([key], undefined);
  each.wanted = {};
  draft.values = {};
}

const essence = ({ data, title, nominal, ...settings }) => JSON.stringify(settings);

async function loadExample(kind) {
  const { curves, settings } = await request("POST", `example?kind=${kind}`);
  replaceModel(settings, curves);
  draft.example = essence(draft.settings);
}

async function attempt(name, load) {
  goTo("data");
  setProblem("loading", null);
  setStatus(`Reading ${name}…`);
  const wasWelcome = !byId("welcome").hidden;
  try {
    await load();
    if (wasWelcome) byId(`tab-${draft.step}`).focus(); // the button that was pressed has gone
    return true;
  } catch (problem) {
    if (problem instanceof Problem && problem.key !== "page") problem.key = "data.file";
    setProblem("loading", problem);
    return false;
  } finally {
    setStatus("");
  }
}

function setStatus(text) {
  for (const line of document.querySelectorAll("[data-status=loading]")) line.textContent = text;
}
