// The axis of time that the timelines and the plots share, and its zoom.

const DAY = 86400;
/** The steps between ticks, in seconds. */
const STEPS = [0.01, 0.1, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY];
/** The pixels that a tick's label needs, and how many ticks fit on paper. */
const TICK_WIDTH = 90;
const TICKS_IN_PRINT = 4;
/** One step of the zoom, and the shortest time that it shows. */
const ZOOM = 4;
const SHORTEST_VIEW = Math.min(60, DATA.length / 16);

/**
 * @param {number} time
 * @returns {number} From 0 at the left of the axis to 1 at its right.
 */
function fraction(time) {
  return (time - STATE.from) / (STATE.to - STATE.from || 1);
}

/**
 * @param {number} time
 * @returns {string}
 */
function along(time) {
  return `${100 * Math.min(Math.max(fraction(time), -0.01), 1.01)}%`;
}

/**
 * Shows so many seconds, with this time at this fraction of the axis.
 * @param {number} seconds
 * @param {number} time
 * @param {number} place
 * @returns {void}
 */
function setView(seconds, time, place) {
  const width = Math.min(Math.max(seconds, SHORTEST_VIEW), DATA.length);
  STATE.from = Math.min(Math.max(time - place * width, 0), DATA.length - width);
  STATE.to = STATE.from === DATA.length - width ? DATA.length : STATE.from + width;
  STATE.time = Math.min(Math.max(STATE.time, STATE.from), STATE.to);
}

/**
 * @param {string | null} how A button's `data-zoom`.
 * @returns {void}
 */
function zoom(how) {
  const width = STATE.to - STATE.from;
  if (how === "earlier" || how === "later") setView(width, how === "later" ? STATE.to : STATE.from, 0.5);
  else setView(how === "in" ? width / ZOOM : how === "out" ? width * ZOOM : DATA.length, STATE.time, 0.5);
}

/**
 * @param {number} time
 * @param {number} step
 * @returns {string}
 */
function tickLabel(time, step) {
  const wall = wallTime(time);
  if (wall === null || step < 1) return `${Number((DATA.start + time).toFixed(2))} s`;
  return step >= DAY || wall.time === "00:00:00" ? `${wall.weekday} ${wall.date.slice(5)}` : wall.time.slice(0, step < 60 ? 8 : 5);
}

/**
 * @param {boolean} isPrinting
 * @returns {void}
 */
function drawAxis(isPrinting) {
  const axis = svg("svg", { class: "track", "aria-hidden": "true" });
  byId("axis").replaceChildren(html("span", {}), axis);
  const most = isPrinting ? TICKS_IN_PRINT : Math.max(2, Math.floor(axis.getBoundingClientRect().width / TICK_WIDTH));
  const width = STATE.to - STATE.from;
  const step = STEPS.find((it) => width / it <= most) ?? DAY * Math.ceil(width / DAY / most);
  // Ticks fall on the wall's round times, also after its clock has changed.
  const roundUp = (/** @type {number} */ time) => {
    const [offset, unit] = [clockAt(time).offset ?? DATA.start, Math.min(step, DAY)];
    return Math.ceil((time + offset) / unit) * unit - offset;
  };
  for (let time = roundUp(STATE.from); time < STATE.to - (0.7 * width) / most; time = roundUp(time + step - 0.2 * Math.min(step, DAY))) {
    const x = along(time);
    axis.append(svg("line", { class: "edge", x1: x, x2: x, y1: 6, y2: 24 }), svg("text", { x, dx: 3, y: 16 }, tickLabel(time, step)));
  }
  byId("range").textContent = `Shown ${showSpan(STATE.from, STATE.to)}.`;
  const isWhole = width >= DATA.length;
  const states = { earlier: STATE.from <= 0, later: STATE.to >= DATA.length, "zoom-in": width <= 1.01 * SHORTEST_VIEW, "zoom-out": isWhole, "zoom-all": isWhole };
  for (const [id, isDisabled] of Object.entries(states)) byId(id).toggleAttribute("disabled", isDisabled);
}

/**
 * @param {number} x Where the pointer is.
 * @returns {number} Its fraction of the axis.
 */
function fractionAt(x) {
  const { left, width } = (byId("axis").lastElementChild ?? byId("axis")).getBoundingClientRect();
  return (x - left) / width;
}

/**
 * A box from one time to another, as far as the axis shows it.
 * @param {string} style
 * @param {number} from
 * @param {number} to
 * @param {string} title
 * @returns {SVGElement[]}
 */
function band(style, from, to, title) {
  if (to < STATE.from || from > STATE.to) return [];
  const width = Math.max(Math.min(fraction(to), 1) - Math.max(fraction(from), 0), 0.002);
  return [svg("rect", { class: style, x: along(Math.max(from, STATE.from)), width: `${100 * width}%`, height: "100%" }, svg("title", {}, title))];
}

/** @returns {void} */
function drawCursor() {
  for (const line of document.querySelectorAll(".cursor")) filled(line, { x1: along(STATE.time), x2: along(STATE.time) }, []);
}
