// Making elements. Text only ever goes in as text.

/** @typedef {Record<string, string | number>} Attributes */
/** @typedef {"root" | "suspect" | "doubted" | "affected" | "direct" | "relayed" | "unheard" | "fold"} MarkKind */

/** @type {Record<MarkKind, string>} Each kind of node differs in shape or outline, and not by colour alone. */
const MARKS = {
  root: "M-6-6h12v12h-12z",
  suspect: "M0-3l5-5 3 3-5 5 5 5-3 3-5-5-5 5-3-3 5-5-5-5 3-3z",
  doubted: "M0-6l6 6-6 6-6-6z",
  affected: "M0-6l6 11h-12z",
  direct: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  relayed: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  unheard: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
  fold: "M-5-5h10v10h-10zM-3 0h6M0-3v6",
};

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 * @returns {T}
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {...(Node | string)} children
 * @returns {HTMLElement}
 */
function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {...(Node | string)} children
 * @returns {SVGElement}
 */
function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
function byId(id) {
  const element = document.getElementById(id);
  if (element === null) throw new Error(`The page has no #${id}`);
  return element;
}

/**
 * @param {MarkKind} kind
 * @returns {SVGElement}
 */
function mark(kind) {
  return svg("path", { class: `mark ${kind}`, d: MARKS[kind] });
}

/**
 * @param {SVGElement} picture It is drawn around the origin.
 * @param {string} meaning
 * @returns {HTMLElement}
 */
function legendEntry(picture, meaning) {
  return html("span", {}, svg("svg", { width: 18, height: 18, viewBox: "-10 -10 20 20", "aria-hidden": "true" }, picture), meaning);
}

/**
 * Replaces an element's children. The keyboard's focus stays on the child with the same `data-key`.
 * @param {HTMLElement} element
 * @param {Element[]} children
 * @returns {void}
 */
function redraw(element, children) {
  const key = element.contains(document.activeElement) ? document.activeElement?.getAttribute("data-key") : null;
  element.replaceChildren(...children);
  const again = key ? element.querySelector(`[data-key="${key}"]`) : null;
  if (again instanceof HTMLElement || again instanceof SVGElement) again.focus({ preventScroll: true });
}
