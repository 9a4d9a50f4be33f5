// All that is known of the chosen node.

/** The most events that are listed. */
const MOST_EVENTS = 30;

/**
 * @param {number} time
 * @param {number} frame 0 if Wireshark no longer has it.
 * @returns {string}
 */
function showMoment(time, frame) {
  return frame === 0 ? showTime(time) : `${showTime(time)}, frame ${frame}`;
}

/** @returns {void} */
function drawNode() {
  if (STATE.node === null) {
    byId("node").replaceChildren(html("p", { class: "quiet" }, "Choose a node, in the mesh or in the list, to see more of it."));
    return;
  }
  const node = DATA.nodes[STATE.node];
  const { parent, isKnown } = parentAt(STATE.node, STATE.time);
  const above = parent === null ? "" : DATA.nodes[parent].address;
  const events = node.events.slice(-MOST_EVENTS).map(([time, frame, kind, named]) => {
    const what = EVENTS[kind]?.words ?? "first known parent";
    return `${showMoment(time, frame)}: ${what}${named === null ? "" : `, ${LABELS[named]}`}`;
  });
  const earlier = node.events.length - events.length;
  const incidents = INVOLVEMENTS[STATE.node].map(({ role, incident }) => `${incident.kind} from ${showTime(incident.start)}: ${role}`);
  const facts = [
    ["Name", node.name ?? ""],
    ["Other addresses", node.aliases.join("\n")],
    [`Parent at ${showTime(STATE.time)}`, isKnown || above === "" ? above : `Not known. It lies behind ${above}`],
    ["First and last heard", node.span.map(([time, frame]) => showMoment(time, frame)).join("\n") || "Never"],
    ["Figures", node.figures],
    ["Incidents", incidents.slice(0, MOST_EVENTS).join("\n")],
    ["Parents and events", [...(earlier > 0 ? [`${earlier} earlier ones`] : []), ...events].join("\n")],
  ];
  const list = facts.filter(([, value]) => value !== "").flatMap(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]);
  const filter = `ipv6.addr == ${node.address} || ipv6.routing.rpl.full_address == ${node.address}`;
  const copy = html("button", { type: "button", class: "copy", "data-key": "copy" }, "Copy filter");
  redraw(byId("node"), [html("h2", {}, node.address), html("dl", {}, ...list), html("p", { class: "copyable" }, html("code", {}, filter), " ", copy)]);
}
