// The four tabs.

import { byId } from "./dom.js";
import { draft, tell } from "./state.js";

const STEPS = ["data", "model", "explore", "results"];

export function goTo(step) {
  const wasInPanel = document.activeElement.closest("[role=tabpanel]");
  draft.step = step;
  for (const name of STEPS) {
    byId(name).hidden = name !== step;
    byId(`tab-${name}`).setAttribute("aria-selected", name === step);
    byId(`tab-${name}`).tabIndex = name === step ? 0 : -1;
  }
  if (wasInPanel?.hidden) byId(`tab-${step}`).focus();
  tell("step");
}

export function startSteps() {
  STEPS.forEach((step, at) => {
    const tab = byId(`tab-${step}`);
    tab.addEventListener("click", () => goTo(step));
    tab.addEventListener("keydown", (event) => {
      const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
      if (to === undefined) return;
      const next = STEPS.at(to % STEPS.length);
      goTo(next);
      byId(`tab-${next}`).focus();
    });
  });
  for (const button of document.querySelectorAll("[data-go]")) {
    button.addEventListener("click", () => goTo(button.dataset.go));
  }
  goTo(draft.step);
}
