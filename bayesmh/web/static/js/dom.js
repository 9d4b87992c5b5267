// Building the page. Text only ever becomes text nodes, so nothing a user sends can be markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value === false || value == null) continue;
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    // The content policy forbids style attributes, but not styles set from a script.
    else if (name === "style")
      for (const pair of Object.entries(value)) node.style.setProperty(...pair);
    else node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

/** A message, with what it puts between backticks set as code. */
export const prose = (text) =>
  text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? html("code", {}, part) : part));

/** A stack may wrap between its layers, and need not break within a material's name. */
export const breakable = (text) => text.split(/(?<=\/)/).map((part) => [part, html("wbr")]);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** Replace a node's children, leaving the keyboard where it was. */
export function refill(node, ...children) {
  const { id, selectionStart, selectionEnd } = node.contains(document.activeElement)
    ? document.activeElement
    : {};
  node.replaceChildren(...present(children));
  const again = id && byId(id);
  if (!again) return;
  again.focus({ preventScroll: true });
  if (selectionStart != null) again.setSelectionRange?.(selectionStart, selectionEnd);
}

/** Like `refill`, but only when `key` changes, so that an open list or a click is not lost. */
export function refillOn(key, node, children) {
  const written = JSON.stringify(key);
  if (filledFor.get(node) === written) return;
  filledFor.set(node, written);
  refill(node, children());
}

const filledFor = new WeakMap();
