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
  byId("add-repeat").addEventListener("click", () => {
    const first = { material: magneticMaterials().at(-1) ?? "Co", thickness: "0.6", opens: 1 };
    writeLayers([...layers(), first, { material: "Pt", thickness: "0.8", closes: [2] }]);
    byId(`material-${layers().length - 2}`).focus();
  });
}

export function drawLayers() {
  const list = layers();
  const magnetic = magneticMaterials();
  const brackets = list.map(({ opens, closes }) => [opens, closes.length]);
  refillOn(brackets, byId("layers"), () => list.map((layer, at) => row(layer, at, list.length)));
  let depth = 0;
  list.forEach((layer, at) => {
    layer.closes.forEach((count, n) => {
      const control = byId(`repeat-${at}-${n}`);
      if (control !== document.activeElement) control.value = count;
    });
    for (const part of ["material", "thickness"]) {
      const control = byId(`${part}-${at}`);
      if (control !== document.activeElement) control.value = layer[part];
    }
    const item = byId("layers").children[at];
    depth += layer.opens;
    item.classList.toggle("repeated", depth > 0);
    depth -= layer.closes.length;
    item.style.setProperty("--colour", colourOf(layer.material, magnetic));
    item.querySelector(".role").textContent = layer.role;
    const define = item.querySelector(".link");
    define.hidden = layer.role !== "unknown" || !/^[A-Za-z][\w.]*$/.test(layer.material);
    define.textContent = `Add ${layer.material} as a magnetic material`;
  });
}

/** A repeat keeps its other layers, and goes with its last. */
function without(list, at) {
  const { opens, closes } = list[at];
  const alone = Math.min(opens, closes.length);
  if (list[at + 1]) list[at + 1].opens += opens - alone;
  list[at - 1]?.closes.push(...closes.slice(alone));
  return list.toSpliced(at, 1);
}

function countField(at, n) {
  const id = `repeat-${at}-${n}`;
  const box = input({ id, inputmode: "numeric" }, "", (text) => {
    const list = layers();
    list[at].closes[n] = text.replace(/\D/g, "");
    writeLayers(list);
  });
  return html("label", { class: "repeat note" }, "Repeated", box, "times");
}

function row({ closes }, at, count) {
  const edit = (part) => (text) =>
    writeLayers(
      layers().with(at, {
        ...layers()[at],
        [part]: text
          .replaceAll("+/-", "+-")
          .replace(part === "material" ? /[/()[\]]/g : /[/()]/g, ""),
      }),
    );
  const swap = (other, icon) => () => {
    const list = layers();
    const moved = (to, from) => ({ ...list[from], opens: list[to].opens, closes: list[to].closes });
    writeLayers(list.with(at, moved(at, other)).with(other, moved(other, at)));
    const same = byId(`${icon}-${other}`);
    (same.disabled ? byId(`material-${other}`) : same).focus();
  };
  const remove = () => {
    writeLayers(without(layers(), at));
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
    closes.map((_, n) => countField(at, n)),
  );
}
