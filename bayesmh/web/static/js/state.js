// What the user has set, which outlives a reload, and what the server last said of it.

const STORED = "bayesmh-draft";
export const FIRST_STACK = "Co(4)/SL/Co(4)";

export const draft = {
  settings: { stack: FIRST_STACK }, // the tables of a model file
  // Each has its uploads, `file` and `blank`; the names of those `wanted` by a model file; and the
  // `window` that the page last proposed.
  curves: [{ name: "", wanted: {} }],
  at: 0, // the curve on display
  example: null, // its model as it was loaded
  seed: 1,
  step: "data",
  values: {}, // of the sliders that were moved
  field: 1, // of the spins
  rising: false,
  reach: 7, // of a curve without data
  normalised: false,
  shown: null, // the id of the result on display
  ...stored(),
};

export const known = { catalogue: null, limits: null, model: null, jobs: [], looks: new WeakMap() };

export const curve = () => draft.curves[draft.at];

/** What the server understood of a curve's file. */
export const look = (each = curve()) => known.looks.get(each);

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
export function put(path, value, table = draft.settings) {
  const [name, ...rest] = path;
  if (!rest.length) {
    if (value === undefined) delete table[name];
    else table[name] = value;
    return;
  }
  if (!Object.hasOwn(table, name)) table[name] = {};
  put(rest, value, table[name]);
  // A material or a curve exists by its table, even an empty one.
  const isNamed = [draft.settings.materials, draft.settings.curves].includes(table);
  if (!isNamed && !Object.keys(table[name]).length) delete table[name];
}

/** `put`, and tell the page. */
export function change(path, value) {
  const isData = path.at(-2) === "data";
  // A nominal value may name a parameter that is about to go.
  if (value === undefined && setting(path) !== undefined && !isData) delete draft.settings.nominal;
  put(path, value);
  tell(isData ? "data" : "model");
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
