// The solver, the transition rule, the noise model, the title and the seed.

import { byId, refillOn } from "../dom.js";
import { choiceField, field, input } from "../fields.js";
import { typedNumber, words } from "../format.js";
import { change, draft, known, setting, tell } from "../state.js";

const NOISE_NAMES = { white: "White", ar1: "Correlated (ar1)", robust: "Robust" };

/** The library's default is left out of the model, as a model file would leave it. */
function options(path, names, usual, text = words) {
  return names.map((name) => [
    name === usual && setting(path) !== usual ? undefined : name,
    text(name),
  ]);
}

export function solverField(id) {
  const { solvers, default_solver: usual } = known.catalogue;
  const path = ["forward", "solver"];
  return choiceField(
    path,
    "Solver",
    options(
      path,
      solvers.map(({ name }) => name),
      usual,
    ),
    { id },
  );
}

export function drawOptions(version) {
  const { transitions, noise, default_noise: usualNoise } = known.catalogue;
  const [rule, noiseModel] = [
    ["forward", "transition"],
    ["noise", "model"],
  ];
  const noiseOptions = options(
    noiseModel,
    noise.map(({ name }) => name),
    usualNoise,
    (name) => NOISE_NAMES[name] ?? name,
  );
  const title = input({ id: "title", maxlength: 200 }, setting(["title"]), (text) =>
    change(["title"], text || undefined),
  );
  const seed = input({ id: "seed", inputmode: "numeric" }, draft.seed, (text) => {
    draft.seed = typedNumber(text);
    tell("seed");
  });
  refillOn([version, setting(["forward", "solver"])], byId("options"), () => [
    solverField("solver"),
    choiceField(rule, "Bond between unlike layers", options(rule, transitions, transitions[0]), {
      note: "Which layer's stiffness it takes.",
    }),
    choiceField(noiseModel, "Noise", noiseOptions, {
      note: "Robust also allows for flaws in the model.",
    }),
    field("title", "Title", title),
    field("seed", "Seed", seed),
  ]);
}
