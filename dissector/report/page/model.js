// The page's data, as report/page_data.rs writes it, and questions about it. Times are seconds since the page's start.
"use strict";

/** @typedef {[time: number, frame: number]} Moment */
/** @typedef {[time: number, frame: number, kind: string, parent: number | null]} NodeEvent */
/** @typedef {{from: number, to: number, count: number}} Mark */

/**
 * @typedef {object} MeshNode
 * @property {string} address
 * @property {string | null} name
 * @property {string} pan " in PAN 0xabcd", where there are several.
 * @property {string[]} aliases Its other IPv6 addresses, its EUI-64 and its short address.
 * @property {number | null} mesh
 * @property {number | null} above Its parent after its last event, or a router that it lies behind.
 * @property {boolean} placed Whether `above` is its parent.
 * @property {"direct" | "relayed" | "unheard"} heard
 * @property {Moment[]} span Its first and last sign of life.
 * @property {string} state A sentence on how it is at the end.
 * @property {string} figures
 * @property {string} filter
 * @property {number[][]} lanes By LANE. Each mark is three numbers: the pause before it and its length in units, and its count.
 * @property {number} grain Things up to so many seconds apart may share a mark.
 * @property {[units: number, dBm: number][]} signal
 * @property {NodeEvent[]} events
 * @property {number} omitted How many events came before those.
 */

/**
 * @typedef {object} Incident
 * @property {string} kind
 * @property {number} card The repeats of one fault share one.
 * @property {number} start
 * @property {number | null} end
 * @property {number[]} suspects
 * @property {[node: number, until: number | null][]} affected With the time at which it found another way, if it did.
 */

/**
 * @typedef {object} PageData
 * @property {number} start Seconds into the capture.
 * @property {number} length
 * @property {number} unit In seconds.
 * @property {[since: number, offset: number | null, zone: string][]} clock A time and its offset make the wall's time, as if in UTC.
 * @property {[from: number, to: number][]} gaps When no frame came.
 * @property {boolean} isLive
 * @property {number | null} chosen
 * @property {{root: number | null, title: string}[]} meshes
 * @property {MeshNode[]} nodes
 * @property {Incident[]} incidents
 */

/** @typedef {"suspect" | "doubted" | "affected"} Role */
/** @typedef {{role: Role, incident: Incident, end: number | null}} Involvement */

const LANE = { heard: 0, reported: 1, missing: 2, delivered: 3, unanswered: 4, lost: 5 };

/** @type {Record<Role, {weight: number, words: string}>} */
const ROLES = {
  suspect: { weight: 3, words: "suspect" },
  doubted: { weight: 2, words: "may be the cause" },
  affected: { weight: 1, words: "affected" },
};

/** @type {PageData} */
const DATA = JSON.parse(document.getElementById("data")?.textContent ?? "");

/** What the reader has chosen. */
const STATE = {
  time: DATA.length,
  /** The part of the time that the axis shows. */
  from: 0,
  to: DATA.length,
  /** @type {number | null} */
  incident: null,
  node: DATA.chosen,
  /** @type {Map<number, number>} By node: how many of its children the reader has unfolded. */
  unfolded: new Map(),
  /** How many times more rows were asked for. */
  moreRows: 0,
};

/** Each node's name, or the fewest last groups of its address that tell it from the others, or else its PAN too. */
const LABELS = (() => {
  const tail = (/** @type {MeshNode} */ node, /** @type {number} */ groups) => node.address.split(":").slice(-groups).join(":");
  const choices = DATA.nodes.map((node) =>
    node.name === null ? [...[1, 2].filter((groups) => tail(node, groups) !== "").map((groups) => `…:${tail(node, groups)}`), node.address] : [node.name],
  );
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const label of choices.flatMap((all) => [...new Set(all)])) counts.set(label, (counts.get(label) ?? 0) + 1);
  return DATA.nodes.map((node, place) => {
    const fallback = node.pan === "" ? `${choices[place][0]} (${node.address})` : choices[place][0] + node.pan;
    return choices[place].find((label) => counts.get(label) === 1) ?? fallback;
  });
})();

/** By node: the incidents that name it, the worst first. */
const INVOLVEMENTS = (() => {
  /** @type {Involvement[][]} */
  const all = DATA.nodes.map(() => []);
  for (const incident of DATA.incidents) {
    // The routers of a loop, and the two ends of a link, are suspects together. Otherwise each is less likely than the first.
    const areEqual = incident.kind === "loop" || incident.kind === "poor_link";
    incident.suspects.forEach((node, place) => all[node].push({ role: place === 0 || areEqual ? "suspect" : "doubted", incident, end: incident.end }));
    for (const [node, until] of incident.affected) all[node].push({ role: "affected", incident, end: until ?? incident.end });
  }
  return all;
})();

/** By node: when the capture first shows it. */
const FIRST_SEEN = DATA.nodes.map(({ span, events, omitted, lanes }) => {
  const times = [span[0]?.[0], omitted > 0 ? undefined : events[0]?.[0], ...lanes.map((lane) => lane[0] * DATA.unit)];
  const known = times.filter((time) => time !== undefined && !Number.isNaN(time));
  return known.length > 0 ? Math.min(.../** @type {number[]} */ (known)) : 0;
});

/**
 * @param {number} node
 * @param {number} lane
 * @returns {Mark[]}
 */
function marksOf(node, lane) {
  const [numbers, marks] = [DATA.nodes[node].lanes[lane] ?? [], /** @type {Mark[]} */ ([])];
  for (let place = 0, units = 0; place < numbers.length; place += 3) {
    const from = units + numbers[place];
    units = from + numbers[place + 1];
    marks.push({ from: from * DATA.unit, to: units * DATA.unit, count: numbers[place + 2] });
  }
  return marks;
}

/**
 * A node's parent at a time. Its first known parent stands for the time before, unless earlier events are left out.
 * @param {number} node
 * @param {number} time
 * @returns {{parent: number | null, isKnown: boolean}}
 */
function parentAt(node, time) {
  const { events, above, placed, omitted } = DATA.nodes[node];
  const changes = events.filter(([, , , parent]) => parent !== null);
  const next = changes.findIndex(([since]) => since > time);
  if (next < 0) return { parent: above, isKnown: placed };
  return next === 0 && omitted > 0 ? { parent: null, isKnown: false } : { parent: changes[Math.max(next - 1, 0)][3], isKnown: true };
}

/**
 * What a node is at the chosen time, by every incident that lasts then. A poor link is drawn on the link, unless it is chosen.
 * @param {number} node
 * @returns {Involvement | undefined}
 */
function involvementNow(node) {
  const chosen = chosenIncident();
  const holds = (/** @type {Involvement} */ { incident, end }) =>
    incident.start <= STATE.time && STATE.time <= (end ?? Infinity) && (incident.kind !== "poor_link" || incident === chosen);
  return INVOLVEMENTS[node].filter(holds).sort((a, b) => ROLES[b.role].weight - ROLES[a.role].weight)[0];
}

/** @returns {Incident | undefined} */
function chosenIncident() {
  return STATE.incident === null ? undefined : DATA.incidents[STATE.incident];
}

/**
 * @param {Incident} incident
 * @returns {string}
 */
function kindOf(incident) {
  return incident.kind.replace("_", " ");
}
