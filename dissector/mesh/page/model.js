// The page's data, as report/page.rs writes it, and questions about it. Times are seconds since the capture's start.
"use strict";

/** @typedef {[time: number, frame: number]} Moment */
/** @typedef {[time: number, frame: number, kind: string, parent: number | null]} NodeEvent */

/**
 * @typedef {object} MeshNode
 * @property {string} address
 * @property {string | null} name
 * @property {string[]} aliases Its other IPv6 and link addresses.
 * @property {number | null} mesh
 * @property {number | null} above Its parent where no event gives one, or a router that it lies behind.
 * @property {boolean} placed Whether `above` is its parent.
 * @property {"direct" | "relayed" | "unheard"} heard
 * @property {Moment[]} span Its first and last sign of life.
 * @property {string} figures
 * @property {string} slots One letter for each slot of time. Its distance from "A" is a sum of SLOT values.
 * @property {NodeEvent[]} events
 */

/**
 * @typedef {object} Incident
 * @property {string} kind
 * @property {number} start
 * @property {number | null} end
 * @property {number[]} suspects
 * @property {number[]} affected
 */

/**
 * @typedef {object} PageData
 * @property {number | null} start Seconds since 1970.
 * @property {number} length
 * @property {number} slot
 * @property {{root: number | null, title: string}[]} meshes
 * @property {MeshNode[]} nodes
 * @property {Incident[]} incidents
 */

/** @typedef {{role: "suspect" | "affected", incident: Incident}} Involvement */

const SLOT = { heard: 1, delivered: 2, lost: 4, missing: 8 };

/** @type {PageData} */
const DATA = JSON.parse(document.getElementById("data")?.textContent ?? "");

/** What the reader has chosen. */
const STATE = {
  time: DATA.length,
  /** @type {number | null} */
  incident: null,
  /** @type {number | null} */
  node: null,
  /** @type {Map<number, number>} By node: how many of its children the reader has unfolded. */
  unfolded: new Map(),
};

/** The fewest last groups of each address that tell it from the others. */
const LABELS = (() => {
  const tail = (/** @type {MeshNode} */ node, /** @type {number} */ groups) => node.address.split(":").slice(-groups).join(":");
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const node of DATA.nodes) {
    for (const key of new Set([tail(node, 1), tail(node, 2)])) counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  return DATA.nodes.map((node) => {
    const unique = [tail(node, 1), tail(node, 2)].find((key) => key !== "" && counts.get(key) === 1);
    return node.name ?? (unique === undefined ? node.address : `…:${unique}`);
  });
})();

/** By node: the incidents that name it, the worst first. */
const INVOLVEMENTS = (() => {
  /** @type {Involvement[][]} */
  const all = DATA.nodes.map(() => []);
  for (const incident of DATA.incidents) {
    for (const node of incident.suspects) all[node].push({ role: "suspect", incident });
    for (const node of incident.affected) all[node].push({ role: "affected", incident });
  }
  return all;
})();

/**
 * A node's parent at a time. Its first known parent stands for the time before.
 * @param {number} node
 * @param {number} time
 * @returns {{parent: number | null, isKnown: boolean}}
 */
function parentAt(node, time) {
  const { events, above, placed } = DATA.nodes[node];
  let parent = null;
  for (const [since, , , named] of events) {
    if (since > time && parent !== null) break;
    parent = named ?? parent;
  }
  return parent === null ? { parent: above, isKnown: placed } : { parent, isKnown: true };
}

/**
 * The incidents that are marked: the chosen one, or else all that last at the chosen time.
 * @returns {Incident[]}
 */
function markedIncidents() {
  const lasts = (/** @type {Incident} */ it) => it.start <= STATE.time && STATE.time <= (it.end ?? Infinity);
  return STATE.incident === null ? DATA.incidents.filter(lasts) : [DATA.incidents[STATE.incident]];
}

/**
 * @param {number} seconds
 * @returns {string}
 */
function showTime(seconds) {
  if (DATA.length < 7200) return `${Number(seconds.toFixed(DATA.length < 10 ? 2 : 1))} s`;
  return `${Math.floor(seconds / 3600)} h ${String(Math.floor(seconds / 60) % 60).padStart(2, "0")} min`;
}
