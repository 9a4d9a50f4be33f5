// One row for each node, on a shared axis of time. The troubled nodes come first.

/** @type {[value: number, style: string, y: number, height: number, meaning: string][]} Each has its own lane. */
const LANES = [
  [SLOT.delivered, "delivered", 2, 6, "delivered"],
  [SLOT.heard, "heard", 10, 4, "heard"],
  [SLOT.missing, "missing", 16, 3, "answer or report missing"],
  [SLOT.lost, "lost", 16, 7, "lost"],
];

/** @type {Record<string, {sign: string, words: string} | undefined>} */
const EVENTS = {
  joined: { sign: "●", words: "joined" },
  changed_parent: { sign: "◆", words: "changed parent" },
  restarted: { sign: "↻", words: "restarted" },
};

const ROWS_AT_A_TIME = 40;

/**
 * @param {number} time
 * @returns {string}
 */
function along(time) {
  return `${(100 * Math.min(time, DATA.length)) / (DATA.length || 1)}%`;
}

/**
 * The nodes that match a search, in the order that they are listed.
 * @param {string} search
 * @returns {number[]}
 */
function listedNodes(search) {
  const plain = (/** @type {string} */ text) => text.toLowerCase().replace(/[:\s…-]/g, "");
  const inFull = (/** @type {string} */ address) => address.split(":").map((group) => group.padStart(4, "0")).join("");
  const wanted = plain(search);
  const matches = (/** @type {MeshNode} */ { address, name, aliases }) =>
    [address, inFull(address), name ?? "", ...aliases].some((text) => plain(text).includes(wanted));
  const chosen = STATE.incident === null ? undefined : DATA.incidents[STATE.incident];
  const ranks = INVOLVEMENTS.map((all) => {
    const rank = (/** @type {Involvement} */ { role, incident }) =>
      (incident === chosen ? 8 : incident.kind === "poor_link" ? 0 : 4) + (role === "suspect" ? 2 : 1);
    return all.reduce((most, it) => Math.max(most, rank(it)), 0);
  });
  return DATA.nodes.flatMap((node, place) => (wanted === "" || matches(node) ? [place] : [])).sort((a, b) => ranks[b] - ranks[a]);
}

/**
 * @param {number} place
 * @returns {SVGElement}
 */
function drawTrack(place) {
  const { slots, events } = DATA.nodes[place];
  const track = svg("svg", { class: "track", "aria-hidden": "true" });
  for (const { role, incident } of INVOLVEMENTS[place]) {
    const width = along(Math.max((incident.end ?? DATA.length) - incident.start, DATA.slot));
    const band = svg("rect", { class: role === "suspect" ? "band" : "band behind", x: along(incident.start), width, height: 24 });
    track.append(filled(band, {}, [svg("title", {}, `${incident.kind}: ${role}`)]));
  }
  const lanes = svg("svg", { viewBox: `0 0 ${DATA.length / DATA.slot || 1} 24`, preserveAspectRatio: "none" });
  for (const [value, style, y, height] of LANES) {
    const boxes = [...slots].map((letter, x) => ((letter.charCodeAt(0) - 65) & value ? `M${x} ${y}h1v${height}h-1z` : ""));
    lanes.append(svg("path", { class: style, d: boxes.join("") }));
  }
  track.append(lanes);
  for (const [time, , kind] of events) {
    const { sign, words } = EVENTS[kind] ?? {};
    if (sign && words) track.append(svg("text", { class: "event", x: along(time), y: 16 }, sign, svg("title", {}, words)));
  }
  track.append(svg("line", { class: "cursor", y1: 0, y2: 24 }));
  return track;
}

/**
 * @param {string} search
 * @param {number} most
 * @returns {void}
 */
function drawTimelines(search, most) {
  const listed = listedNodes(search);
  const rows = listed.slice(0, most).map((place) => {
    const roles = INVOLVEMENTS[place].filter(({ incident }) => incident.kind !== "poor_link").map(({ role }) => role);
    const role = roles.includes("suspect") ? "suspect" : roles[0];
    const button = html("button", {
      type: "button",
      title: DATA.nodes[place].address,
      "aria-pressed": String(place === STATE.node),
      "data-key": `row-${place}`,
      "data-node": place,
    });
    button.append(role ? `${LABELS[place]} (${role})` : LABELS[place]);
    return html("div", { class: `row ${role ?? ""}` }, button, drawTrack(place));
  });
  redraw(byId("rows"), rows);
  byId("listed").textContent = `${rows.length} of ${listed.length} ${listed.length === 1 ? "node" : "nodes"}.`;
  byId("more").hidden = rows.length === listed.length;
  drawCursor();
}

/** @returns {void} */
function drawCursor() {
  for (const line of document.querySelectorAll(".cursor")) filled(line, { x1: along(STATE.time), x2: along(STATE.time) }, []);
}

/** @returns {void} */
function drawAxis() {
  const MOST_TICKS = 8;
  const steps = [0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 900, 1800, 3600, 7200, 21600, 43200, 86400];
  const step = steps.find((it) => DATA.length / it <= MOST_TICKS) ?? 86400 * Math.ceil(DATA.length / 86400 / MOST_TICKS);
  const axis = svg("svg", { class: "track", "aria-hidden": "true" });
  for (let tick = 0; tick * step < DATA.length * 0.94; tick++) {
    const x = along(tick * step);
    axis.append(svg("line", { class: "edge", x1: x, x2: x, y1: 6, y2: 24 }), svg("text", { x, dx: 3, y: 16 }, showTime(tick * step)));
  }
  byId("axis").append(html("span", {}), axis);
  const box = (/** @type {string} */ style, /** @type {number} */ y, /** @type {number} */ height) =>
    svg("rect", { class: style, x: -5, y, width: 10, height });
  byId("timeline-legend").append(
    ...LANES.map(([, style, y, height, meaning]) => legendEntry(box(style, 0.8 * y - 10, height), meaning)),
    legendEntry(box("band", -10, 20), "suspect"),
    legendEntry(box("band behind", -10, 20), "affected"),
    ...Object.values(EVENTS).map((event) => html("span", {}, `${event?.sign} ${event?.words}`)),
  );
}
