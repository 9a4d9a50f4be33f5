// All that is known of the chosen node.

/** The most events and incidents that are listed before the others fold. */
const MOST_LISTED = 12;

/**
 * @param {number} time
 * @param {number} frame 0 if Wireshark no longer has it.
 * @returns {string}
 */
function showMoment(time, frame) {
  return frame === 0 ? showTime(time) : `${showTime(time)}, in frame ${frame}`;
}

/**
 * The latest lines, and the earlier ones in a fold.
 * @param {string[]} lines
 * @returns {(Node | string)[]}
 */
function latest(lines) {
  const earlier = lines.slice(0, -MOST_LISTED);
  const fold = html("details", {}, html("summary", {}, `${earlier.length} earlier`), earlier.join("\n"));
  return lines.length === 0 ? [] : [...(earlier.length > 0 ? [fold] : []), lines.slice(-MOST_LISTED).join("\n")];
}

/**
 * @param {number} place
 * @returns {string}
 */
function showParent(place) {
  const { parent, isKnown } = parentAt(place, STATE.time);
  if (STATE.time < FIRST_SEEN[place]) return "The node is not seen yet";
  if (parent === null) return DATA.meshes.some(({ root }) => root === place) ? "None: it is the root" : "Not known";
  const { name, address } = DATA.nodes[parent];
  return `${isKnown ? "" : "Not known. It lies behind "}${name === null ? address : `${name} (${address})`}`;
}

/** @returns {void} */
function drawNode() {
  if (STATE.node === null) {
    byId("node").replaceChildren(html("p", { class: "quiet" }, "Find a node, or choose one in the mesh or in the list, to see more of it."));
    return;
  }
  const node = DATA.nodes[STATE.node];
  const events = node.events.map(([time, frame, kind, parent]) => {
    const to = parent === null ? "" : `${kind === "changed_parent" ? " to" : kind === "" ? "" : ", with the parent"} ${LABELS[parent]}`;
    return `${showMoment(time, frame)}: ${EVENTS[kind]?.words ?? "had the parent"}${to}`;
  });
  const involvements = [...INVOLVEMENTS[STATE.node]].sort((a, b) => a.incident.start - b.incident.start);
  const incidents = involvements.map(({ role, incident, end }) => {
    const by = role === "affected" && incident.suspects.length > 0 ? ` by ${LABELS[incident.suspects[0]]}` : "";
    return `${ROLES[role].words}${by}: ${kindOf(incident)} ${showSpan(incident.start, end)}`;
  });
  const text = (/** @type {string} */ value) => (value === "" ? [] : [value]);
  const [first, last] = node.span.map(([time, frame]) => showMoment(time, frame));
  const plots = [deliveryPlot, parentsPlot, signalPlot].flatMap((draw) => draw(STATE.node ?? 0));
  /** @type {[term: string, value: (Node | string)[]][]} */
  const facts = [
    ...plots.map(([term, picture]) => /** @type {[string, Node[]]} */ ([term, [picture]])),
    ["The plots show the time", text(plots.length > 0 ? showSpan(STATE.from, STATE.to) : "")],
    ["Addresses", text([node.address, ...node.aliases].join("\n"))],
    [`Parent at ${showTime(STATE.time)}`, text(showParent(STATE.node))],
    ["First heard", text(first ?? "Never")],
    ["Last heard", text(last ?? "")],
    ["Figures", text(node.figures)],
    ["Incidents", latest(incidents)],
    [node.omitted > 0 ? `Events. The first ${node.omitted} are left out of this page` : "Events", latest(events)],
    ["Its marks and plots", text(node.grain > 0 ? `Marks up to ${showDuration(node.grain)} apart may be merged.` : "")],
  ];
  const list = facts.filter(([, value]) => value.length > 0).flatMap(([term, value]) => [html("dt", {}, term), html("dd", {}, ...value)]);
  const copy = html("button", { type: "button", class: "copy", "data-key": "copy" }, "Copy filter");
  redraw(byId("node"), [
    html("h2", {}, (node.name ?? node.address) + node.pan),
    html("p", { id: "state" }, node.state),
    html("dl", {}, ...list),
    html("p", { class: "copyable" }, html("code", {}, node.filter), " ", copy),
  ]);
}
