// One row for each node, on the shared axis of time. The troubled nodes come first.

/** @type {[lanes: number[], style: string, y: number, height: number, meaning: string][]} Each has its own place. */
const LANES = [
  [[LANE.delivered], "delivered", 2, 6, "delivered"],
  [[LANE.heard], "heard", 10, 4, "heard"],
  [[LANE.missing, LANE.unanswered], "missing", 16, 3, "answer or report missing"],
  [[LANE.lost], "lost", 16, 7, "lost"],
];

/** @type {Record<string, {sign: string, words: string} | undefined>} */
const EVENTS = {
  joined: { sign: "●", words: "joined" },
  changed_parent: { sign: "◆", words: "changed parent" },
  restarted: { sign: "↻", words: "restarted" },
};

const ROWS_AT_A_TIME = 40;
const ROWS_IN_PRINT = 500;
/** A track is this wide in its own units, and a mark at least this wide: less where there are more than so many. */
const TRACK = 1000;
const LEAST_MARK = { few: 4, many: 1.5 };
const FEW_MARKS = 60;

/** @returns {number[]} Every node, the troubled first. */
function rankedNodes() {
  const chosen = chosenIncident();
  const ranks = INVOLVEMENTS.map((all) => {
    const rank = (/** @type {Involvement} */ { role, incident }) =>
      (incident.card === chosen?.card ? 16 : 0) + (incident.kind === "poor_link" ? 0 : 4 * ROLES[role].weight) + Number(incident.end === null) + 1;
    return all.reduce((most, it) => Math.max(most, rank(it)), 0);
  });
  return DATA.nodes.map((_, place) => place).sort((a, b) => ranks[b] - ranks[a]);
}

/**
 * A merged mark is drawn paler, the fewer things it holds for its length, so that a few misses do not read as an outage.
 * @param {number} node
 * @param {[lanes: number[], style: string, y: number, height: number, meaning: string]} row
 * @returns {SVGElement[]}
 */
function drawLane(node, [lanes, style, y, height]) {
  const marks = lanes.flatMap((lane) => marksOf(node, lane)).filter(({ from, to }) => to >= STATE.from && from <= STATE.to);
  const least = marks.length > FEW_MARKS ? LEAST_MARK.many : LEAST_MARK.few;
  const heard = style === "missing" || style === "lost" ? marksOf(node, LANE.heard) : [];
  const isSparse = (/** @type {Mark} */ { from, to }) => heard.some((it) => it.from < to && it.to > from);
  const path = (/** @type {Mark[]} */ all) => {
    const box = (/** @type {Mark} */ { from, to }) => {
      const left = Math.min(Math.max(fraction(from), 0) * TRACK, TRACK - least);
      const width = Math.max(Math.min(fraction(to), 1) * TRACK - left, least);
      return `M${left.toFixed(1)} ${y}h${width.toFixed(1)}v${height}H${left.toFixed(1)}z`;
    };
    return all.map(box).join("");
  };
  const sparse = new Set(marks.filter((mark) => mark.count > 1 && isSparse(mark)));
  return [
    svg("path", { class: style, d: path(marks.filter((mark) => !sparse.has(mark))) }),
    svg("path", { class: style, opacity: 0.3, d: path([...sparse]) }),
  ];
}

/**
 * @param {number} place
 * @returns {SVGElement}
 */
function drawTrack(place) {
  const track = svg("svg", { class: "track", "aria-hidden": "true" });
  for (const { role, incident, end } of INVOLVEMENTS[place]) {
    const title = `${kindOf(incident)} ${showSpan(incident.start, end)}: ${ROLES[role].words}`;
    track.append(...band(role === "suspect" ? "band" : "band behind", incident.start, end ?? DATA.length, title));
  }
  track.append(svg("svg", { viewBox: `0 0 ${TRACK} 24`, preserveAspectRatio: "none" }, ...LANES.flatMap((lane) => drawLane(place, lane))));
  track.append(...DATA.gaps.flatMap(([from, to]) => band("gap", from, to, `No frame came ${showSpan(from, to)}`)));
  for (const [time, , kind] of DATA.nodes[place].events.filter(([time]) => STATE.from <= time && time <= STATE.to)) {
    const { sign, words } = EVENTS[kind] ?? {};
    if (sign && words) track.append(svg("text", { class: "event", x: along(time), y: 16 }, sign, svg("title", {}, `${words}, ${showTime(time)}`)));
  }
  track.append(svg("line", { class: "cursor", y1: 0, y2: 24 }));
  return track;
}

/**
 * @param {number[]} listed
 * @param {boolean} isPrinting
 * @returns {void}
 */
function drawTimelines(listed, isPrinting) {
  const most = Math.max(ROWS_AT_A_TIME * (STATE.moreRows + 1), isPrinting ? ROWS_IN_PRINT : 0);
  const rows = listed.slice(0, most).map((place) => {
    const roles = INVOLVEMENTS[place].filter(({ incident }) => incident.kind !== "poor_link");
    const weight = (/** @type {Involvement} */ { role, end }) => ROLES[role].weight + (end === null ? 4 : 0);
    const [worst] = roles.sort((a, b) => weight(b) - weight(a));
    const button = html("button", {
      type: "button",
      title: DATA.nodes[place].address,
      "aria-pressed": String(place === STATE.node),
      "data-key": `row-${place}`,
      "data-node": place,
    });
    const lasts = worst?.end === null;
    button.append(worst ? `${LABELS[place]} (${lasts ? ROLES[worst.role].words : worst.role === "affected" ? "was affected" : "was a suspect"})` : LABELS[place]);
    return html("div", { class: `row ${lasts ? worst.role : ""}` }, button, drawTrack(place));
  });
  redraw(byId("rows"), rows);
  const all = `${listed.length} ${listed.length === 1 ? "node" : "nodes"}`;
  byId("listed").textContent = rows.length < listed.length ? `Only ${rows.length} of ${all} are listed.` : `${all}.`;
  byId("more").hidden = rows.length === listed.length;
}

/** @returns {void} */
function drawTimelineLegend() {
  const box = (/** @type {string} */ style, /** @type {number} */ y, /** @type {number} */ height) =>
    svg("rect", { class: style, x: -5, y, width: 10, height });
  byId("timeline-legend").append(
    ...LANES.map(([, style, y, height, meaning]) => legendEntry(box(style, 0.8 * y - 10, height), meaning)),
    legendEntry(filled(box("missing", 2.8, 3), { opacity: 0.3 }, []), "some missing"),
    legendEntry(box("band", -10, 20), "suspect"),
    legendEntry(box("band behind", -10, 20), "affected"),
    ...(DATA.gaps.length > 0 ? [legendEntry(box("gap", -10, 20), "no frame came")] : []),
    ...Object.values(EVENTS).map((event) => html("span", {}, `${event?.sign} ${event?.words}`)),
  );
}
