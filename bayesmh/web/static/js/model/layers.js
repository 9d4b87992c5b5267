// Building the stack layer by layer.

import { colourOf } from "../chart/colours.js";
import { byId, html, refill, refillOn, svg } from "../dom.js";
import { input } from "../fields.js";
import { change, known } from "../state.js";
import { layers, magneticMaterials, writeLayers } from "./stack.js";

const ICONS = { up: "M4 10l4-4 4 4", down: "M4 6l4 4 4-4", remove: "M4.5 4.5l7 7m0-7l-7 7" };

export function startLayers() {
  const { published, non_magnetic: others } = known.catalogue;
  refill(
    byId("materials"),
    [...Object.keys(published), ...others].map((value) => html("option", { value })),
  );
  byId("add-layer").addEventListener("click", () => {
    writeLayers([...layers(), { material: magneticMaterials().at(-1) ?? "Co", thickness: "1" }]);
    byId(`material-${layers().length - 1}`).focus();
  });
}

export function drawLayers() {
  const list = layers();
  const magnetic = magneticMaterials();
  refillOn(list.length, byId("layers"), () => list.map((_, at) => row(at, list.length)));
  list.forEach((layer, at) => {
    for (const part of ["material", "thickness"]) {
      const control = byId(`${part}-${at}`);
      if (control !== document.activeElement) control.value = layer[part];
    }
    const item = byId("layers").children[at];
    item.style.setProperty("--colour", colourOf(layer.material, magnetic));
    item.querySelector(".role").textContent = layer.role;
    const define = item.querySelector(".link");
    define.hidden = layer.role !== "unknown" || !/^[A-Za-z][\w.]*$/.test(layer.material);
    define.textContent = `Add ${layer.material} as a magnetic material`;
  });
}

function row(at, count) {
  const edit = (part) => (text) =>
    writeLayers(
      layers().with(at, {
        ...layers()[at],
        [part]: text.replaceAll("+/-", "+-").replace(/[/()]/g, ""),
      }),
    );
  const swap = (other, icon) => () => {
    const list = layers();
    writeLayers(list.with(at, list[other]).with(other, list[at]));
    const same = byId(`${icon}-${other}`);
    (same.disabled ? byId(`material-${other}`) : same).focus();
  };
  const remove = () => {
    writeLayers(layers().toSpliced(at, 1));
    (byId(`remove-${at}`) ?? byId("add-layer")).focus();
  };
  const define = () => {
    const { material } = layers()[at];
    change(["materials", material], {});
    byId(`materials-${material}-Ms`).focus();
  };
  const button = (icon, label, onclick, disabled) =>
    html(
      "button",
      { class: "icon", id: `${icon}-${at}`, "aria-label": label, title: label, onclick, disabled },
      svg("svg", { viewBox: "0 0 16 16" }, svg("path", { d: ICONS[icon] })),
    );
  const layer = `layer ${at + 1}`;
  return html(
    "li",
    {},
    input(
      { id: `material-${at}`, list: "materials", "aria-label": `Material of ${layer}` },
      "",
      edit("material"),
    ),
    input(
      { id: `thickness-${at}`, placeholder: "nm", "aria-label": `Thickness of ${layer}, in nm` },
      "",
      edit("thickness"),
    ),
    html("span", { class: "role" }),
    button("up", `Move ${layer} up`, swap(at - 1, "up"), at === 0),
    button("down", `Move ${layer} down`, swap(at + 1, "down"), at === count - 1),
    button("remove", `Remove ${layer}`, remove, count === 1),
    html("button", { class: "link", onclick: define }),
  );
}
