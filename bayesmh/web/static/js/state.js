// What the user has set, which outlives a reload, and what the server last said of it.

const STORED = "bayesmh-draft";

export const draft = {
  settings: { stack: "Co(4)/SL/Co(4)" }, // the tables of a model file
  upload: null,
  example: null, // its model as it was loaded
  seed: 1,
  step: "data",
  values: {}, // of the sliders that were moved
  field: 1,
  normalised: false,
  shown: null, // the id of the result on display
  ...stored(),
};

export const known = { catalogue: null, limits: null, look: null, model: null, jobs: [] };

const events = new EventTarget();

export function on(topics, listener) {
  for (const topic of topics.split(" ")) events.addEventListener(topic, () => listener());
}

export function tell(...topics) {
  save();
  for (const topic of topics) events.dispatchEvent(new Event(topic));
}

/** A path is a list of names, since a material's own may hold a dot. */
export const setting = (path) =>
  path.reduce(
    (table, name) => (table && Object.hasOwn(table, name) ? table[name] : undefined),
    draft.settings,
  );

/** Undefined removes the key, and leaves the library's default to apply. */
export function change(path, value) {
  let table = draft.settings;
  for (const name of path.slice(0, -1)) {
    if (!Object.hasOwn(table, name)) table[name] = {};
    table = table[name];
  }
  if (value === undefined) delete table[path.at(-1)];
  else table[path.at(-1)] = value;
  tell(path[0] === "data" ? "data" : "model");
}

export function replaceSettings(settings) {
  Object.assign(draft, { settings: structuredClone(settings), values: {} });
  tell("replaced", "data", "model");
}

export function forget() {
  for (const storage of storages()) storage.removeItem(STORED);
}

/** Each tab keeps its own draft, and a new tab starts from the last one saved. */
function storages() {
  try {
    return [sessionStorage, localStorage];
  } catch {
    return []; // the browser forbids storage
  }
}

function stored() {
  try {
    return JSON.parse(
      storages()
        .map((storage) => storage.getItem(STORED))
        .find(Boolean),
    );
  } catch {
    return {};
  }
}

export function save() {
  for (const storage of storages()) storage.setItem(STORED, JSON.stringify(draft));
}
