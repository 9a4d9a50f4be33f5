// A page that is kept current loads itself again, and the reader stays where they were.

/** In milliseconds: how often it loads again, and how long the reader must have left it alone. */
const RELOAD_EVERY = 10000;
const LEFT_ALONE = 3000;
const SCROLLERS = ["incidents", "trees"];

/**
 * What the reader had chosen, in terms that a later file shares. Null is the latest time, or the whole of it.
 * @typedef {object} Place
 * @property {number | null} time
 * @property {[from: number, to: number | null, width: number] | null} view
 * @property {string | null} node
 * @property {[key: string, start: number] | null} incident
 * @property {[node: string, shown: number][]} unfolded
 * @property {number} moreRows
 * @property {string} search
 * @property {string} focus A selector.
 * @property {[x: number, y: number][]} scrolls The window's, and then those of SCROLLERS.
 */

const nodeKey = (/** @type {number} */ node) => DATA.nodes[node].address + DATA.nodes[node].pan;
const incidentKey = (/** @type {Incident} */ { kind, suspects }) => kind + suspects.slice(0, 1).map(nodeKey).join();

/** @returns {void} */
function savePlace() {
  const [incident, focused] = [chosenIncident(), document.activeElement];
  const unlessLatest = (/** @type {number} */ time) => (time >= DATA.length ? null : time);
  /** @type {Place} */
  const place = {
    time: unlessLatest(STATE.time),
    view: STATE.to - STATE.from >= DATA.length ? null : [STATE.from, unlessLatest(STATE.to), STATE.to - STATE.from],
    node: STATE.node === null ? null : nodeKey(STATE.node),
    incident: incident ? [incidentKey(incident), incident.start] : null,
    unfolded: [...STATE.unfolded].filter(([node]) => node >= 0).map(([node, shown]) => [nodeKey(node), shown]),
    moreRows: STATE.moreRows,
    search: SEARCH.value,
    focus: focused?.id ? `#${focused.id}` : `[data-key="${focused?.getAttribute("data-key")}"]`,
    scrolls: [[window.scrollX, window.scrollY], ...SCROLLERS.map((id) => /** @type {[number, number]} */ ([byId(id).scrollLeft, byId(id).scrollTop]))],
  };
  history.replaceState(place, "");
}

/**
 * @param {Place} place
 * @param {() => void} draw
 * @returns {void}
 */
function restorePlace(place, draw) {
  const nodes = new Map(DATA.nodes.map((_, node) => [nodeKey(node), node]));
  const [key, start] = place.incident ?? ["", 0];
  const distances = DATA.incidents.map((it) => (incidentKey(it) === key ? Math.abs(it.start - start) : Infinity));
  const nearest = distances.reduce((least, it) => Math.min(least, it), Infinity);
  STATE.incident = nearest < Infinity ? distances.indexOf(nearest) : null;
  STATE.node = nodes.get(place.node ?? "") ?? null;
  STATE.time = Math.min(place.time ?? DATA.length, DATA.length);
  STATE.unfolded = new Map(place.unfolded.map(([node, shown]) => [nodes.get(node) ?? -1, shown]));
  STATE.moreRows = place.moreRows;
  SEARCH.value = place.search;
  if (place.view) setView(place.view[2], place.view[1] ?? DATA.length, 1);
  draw();
  /** @type {HTMLElement | null} */ (document.querySelector(place.focus))?.focus({ preventScroll: true });
  place.scrolls.forEach(([x, y], nth) => (nth === 0 ? window : byId(SCROLLERS[nth - 1])).scrollTo(x, y));
}

/**
 * A page that is opened as a file cannot ask whether the file has changed.
 * @returns {void}
 */
function keepCurrent() {
  let due = performance.now() + RELOAD_EVERY;
  const postpone = () => (due = Math.max(due, performance.now() + LEFT_ALONE));
  for (const type of ["pointerdown", "keydown", "input", "wheel", "touchmove"]) document.addEventListener(type, postpone, { passive: true });
  history.scrollRestoration = "manual";
  setInterval(() => {
    if (performance.now() < due || document.hidden) return;
    due = Infinity;
    savePlace();
    location.reload();
  }, 1000);
}
