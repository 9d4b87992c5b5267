// The solver, the transition rule, the noise model, the title and the seed.

import { own } from "../curves.js";
import { byId, refillOn } from "../dom.js";
import { choiceField, field, input } from "../fields.js";
import { typedNumber, words } from "../format.js";
import { change, draft, known, put, setting, tell } from "../state.js";
import { noisePath } from "./rows.js";

/** The library's default is left out of the model, as a model file would leave it. */
function options(path, entries, usual) {
  return entries.map(({ name, label }) => [
    name === usual && setting(path) !== usual ? undefined : name,
    label ?? words(name),
  ]);
}

export function solverField(id) {
  const path = ["forward", "solver"];
  const named = options(path, known.catalogue.solvers, null);
  return choiceField(path, "Solver", [[undefined, "The fastest that applies"], ...named], { id });
}

/** The page offers one noise model for all curves, though a model file may give each its own. */
function shareNoise(path) {
  const chosen = setting(path);
  for (const each of draft.curves) put(own("noise", "model", each));
  change(["noise", "model"], chosen);
  if (path[0] === "curves") tell("replaced", "model"); // the list has a new path
}

export function drawOptions(version) {
  const { transitions, noise, default_noise: usualNoise } = known.catalogue;
  const rule = ["forward", "transition"];
  const rules = transitions.map((name) => ({ name }));
  const noiseModel = noisePath();
  const tolerant = noise.filter((model) => model.allows_flaws).map(({ label }) => label);
  const title = input({ id: "title", maxlength: 200 }, setting(["title"]), (text) =>
    change(["title"], text || undefined),
  );
  const seed = input({ id: "seed", inputmode: "numeric" }, draft.seed, (text) => {
    draft.seed = typedNumber(text);
    tell("seed");
  });
  refillOn([version, setting(["forward", "solver"])], byId("options"), () => [
    solverField("solver"),
    choiceField(rule, "Bond between unlike layers", options(rule, rules, transitions[0]), {
      note: "Which layer's stiffness it takes.",
    }),
    choiceField(noiseModel, "Noise", options(noiseModel, noise, usualNoise), {
      note: `${tolerant.join(" or ")} also allows for flaws in the model.`,
      after: () => shareNoise(noiseModel),
    }),
    field("title", "Title", title),
    field("seed", "Seed", seed),
  ]);
}
