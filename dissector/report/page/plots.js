// The chosen node's small plots: its delivery, its parents and its signal, over the time that the axis shows.

const PLOT_HEIGHT = 44;
/** The most bars of delivery. Each has room for a few reports. */
const BARS = 56;
const LEAST_IN_BAR = 4;
const MOST_PARENTS = 8;
const PARENT_ROW = 18;

/**
 * @param {string} label What a reader of the screen hears.
 * @param {SVGElement[]} parts
 * @returns {SVGElement}
 */
function plot(label, parts) {
  return svg("svg", { class: "plot", role: "img", "aria-label": label }, ...parts, svg("line", { class: "cursor", y1: 0, y2: "100%" }));
}

/**
 * How many things of these lanes fall in each bar. Those of a merged mark are taken to be spread evenly.
 * @param {number} node
 * @param {number[]} lanes
 * @param {number} bars
 * @returns {number[]}
 */
function countByBar(node, lanes, bars) {
  const counts = new Array(bars).fill(0);
  for (const { from, to, count } of lanes.flatMap((lane) => marksOf(node, lane))) {
    for (let nth = 0; nth < count; nth++) {
      const place = fraction(from + ((to - from) * nth) / Math.max(count - 1, 1));
      if (place >= 0 && place <= 1) counts[Math.min(Math.floor(place * bars), bars - 1)]++;
    }
  }
  return counts;
}

/**
 * @param {number} node
 * @returns {[term: string, plot: SVGElement][]}
 */
function deliveryPlot(node) {
  const [good, bad] = [[LANE.reported, LANE.delivered], [LANE.missing, LANE.unanswered, LANE.lost]];
  const [all] = countByBar(node, [...good, ...bad], 1);
  if (all === 0) return [];
  const bars = Math.min(BARS, Math.ceil(all / LEAST_IN_BAR));
  const [passed, failed] = [good, bad].map((lanes) => countByBar(node, lanes, bars));
  const parts = passed.flatMap((count, bar) => {
    const [x, width, due] = [`${(100 * bar) / bars}%`, `${90 / bars}%`, count + failed[bar]];
    const top = PLOT_HEIGHT * (1 - count / due);
    const title = () => svg("title", {}, `${count} of ${due} arrived`);
    const box = (/** @type {string} */ style, /** @type {number} */ y, /** @type {number} */ height) => svg("rect", { class: style, x, width, y, height }, title());
    return due === 0 ? [] : [box("delivered", top, PLOT_HEIGHT - top), filled(box("missing", 0, top), { opacity: 0.3 }, [])];
  });
  const term = `Delivery, from 0 to 100%: ${passed.reduce((sum, it) => sum + it)} of ${all} reports and packets`;
  return [[term, plot(term, parts)]];
}

/**
 * One row for each parent, with a line while it was that.
 * @param {number} node
 * @returns {[term: string, plot: SVGElement][]}
 */
function parentsPlot(node) {
  const first = Math.max(STATE.from, FIRST_SEEN[node]);
  const times = [first, ...DATA.nodes[node].events.map(([time]) => time).filter((time) => first < time && time < STATE.to)];
  const spells = times.map((from, place) => ({ from, to: times[place + 1] ?? STATE.to, ...parentAt(node, from) })).filter((it) => it.isKnown && it.from <= it.to);
  const all = [...new Set(spells.map(({ parent }) => parent ?? node))];
  const parents = all.slice(-MOST_PARENTS);
  const parts = parents.flatMap((parent, row) => [
    ...spells.filter((it) => it.parent === parent).map(({ from, to }) => {
      const y = PARENT_ROW * (row + 1) - 3;
      return svg("line", { class: "parent", x1: along(from), x2: along(to), y1: y, y2: y });
    }),
    svg("text", { x: 2, y: PARENT_ROW * row + 11 }, LABELS[parent]),
  ]);
  const term = all.length > parents.length ? `The last ${parents.length} of ${all.length} parents` : "Parents";
  return parents.length === 0 ? [] : [[term, filled(plot(term, parts), { style: `height: ${PARENT_ROW * parents.length + 2}px` }, [])]];
}

/**
 * @param {number} node
 * @returns {[term: string, plot: SVGElement][]}
 */
function signalPlot(node) {
  const points = DATA.nodes[node].signal.map(([units, level]) => ({ time: units * DATA.unit, level }));
  if (points.length === 0) return [];
  const levels = points.map(({ level }) => level);
  const [weakest, strongest] = [Math.min(...levels), Math.max(...levels)];
  // A few decibels must not look like a collapse.
  const range = Math.max(strongest - weakest, 20);
  const height = (/** @type {number} */ level) => PLOT_HEIGHT / 2 + ((PLOT_HEIGHT - 8) * ((strongest + weakest) / 2 - level)) / range;
  const shown = points.filter(({ time }) => STATE.from <= time && time <= STATE.to);
  const term = `Signal, between ${weakest} and ${strongest} dBm`;
  return [[term, plot(term, shown.map(({ time, level }) => svg("circle", { class: "heard", cx: along(time), cy: height(level), r: 2 })))]];
}
