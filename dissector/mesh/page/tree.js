// Each mesh as its tree at the chosen time. What does not fit is folded, the healthy branches first.

/**
 * @typedef {object} Branch
 * @property {number} node
 * @property {boolean} isPlaced Whether it hangs from its parent, and not just from a router above it.
 * @property {Branch[]} children The most troubled first.
 * @property {number} size Its nodes.
 * @property {number} affected How many of them are.
 * @property {number} trouble The most that any of them has.
 * @property {number} shown How many of its children are drawn.
 */

/** @typedef {{roles: Map<number, Involvement>, poor: Set<string>}} Marking */

const ROW_HEIGHT = 18;
const LEAST_COLUMN = 104;
const MOST_COLUMN = 170;
/** The room for the last column's labels. */
const LAST_COLUMN = 170;
/** The rows that fit a laptop's screen. */
const ROWS = 28;
/** How many more children a click unfolds. */
const UNFOLDS = 20;
/** The way to a node with at least this much trouble is unfolded before all else. */
const TROUBLE = { affected: 1, suspect: 2, chosen: 3 };

/** @returns {Marking} */
function marking() {
  /** @type {Marking} */
  const marks = { roles: new Map(), poor: new Set() };
  for (const incident of markedIncidents()) {
    // A poor link is drawn on the link. Neither end is to blame alone.
    if (incident.kind === "poor_link") marks.poor.add(incident.suspects.join());
    if (incident.kind === "poor_link" && STATE.incident === null) continue;
    for (const node of incident.affected) {
      if (!marks.roles.has(node)) marks.roles.set(node, { role: "affected", incident });
    }
    for (const node of incident.suspects) {
      if (marks.roles.get(node)?.role !== "suspect") marks.roles.set(node, { role: "suspect", incident });
    }
  }
  return marks;
}

/**
 * Every node's branch, and the top of each mesh's tree. The last top gathers the nodes of no mesh.
 * @param {Marking} marks
 * @returns {Branch[]}
 */
function grow(marks) {
  /** @type {(node: number) => Branch} */
  const sprout = (node) => {
    const role = marks.roles.get(node)?.role;
    const trouble = node === STATE.node ? TROUBLE.chosen : role ? TROUBLE[role] : 0;
    return { node, isPlaced: false, children: [], size: 1, affected: Number(role === "affected"), trouble, shown: 0 };
  };
  const branches = DATA.nodes.map((_, node) => sprout(node));
  const tops = [...DATA.meshes.map(({ root }) => (root === null ? sprout(-1) : branches[root])), sprout(-1)];
  /** @type {Map<Branch, Branch>} */
  const parents = new Map();
  for (const branch of branches.filter((it) => !tops.includes(it))) {
    const { parent, isKnown } = parentAt(branch.node, STATE.time);
    let above = parent === null ? undefined : branches[parent];
    // Parents may form a loop, which a tree cannot show.
    for (let it = above; it !== undefined; it = parents.get(it)) {
      if (it === branch) above = undefined;
    }
    branch.isPlaced = isKnown && above !== undefined;
    above ??= tops[DATA.nodes[branch.node].mesh ?? DATA.meshes.length];
    parents.set(branch, above);
    above.children.push(branch);
  }
  const downwards = [...tops];
  for (const branch of downwards) branch.children.forEach((child) => downwards.push(child));
  for (const branch of downwards.reverse()) {
    branch.children.sort((a, b) => Math.min(b.trouble, TROUBLE.suspect) - Math.min(a.trouble, TROUBLE.suspect));
    for (const child of branch.children) {
      branch.size += child.size;
      branch.affected += child.affected;
      branch.trouble = Math.max(branch.trouble, child.trouble);
    }
  }
  return tops;
}

/**
 * Decides which children are drawn: the troubled, those that the reader unfolded, and then those nearest the root.
 * @param {Branch} top
 * @param {number} rows
 * @returns {void}
 */
function unfold(top, rows) {
  let used = 1;
  /** @type {(branch: Branch, shown: number) => number} */
  const rowsOf = (branch, shown) => Math.max(1, shown + Number(shown > 0 && shown < branch.children.length));
  /** @type {(wanted: (branch: Branch) => number, most: number) => void} */
  const pass = (wanted, most) => {
    const queue = [top];
    for (const branch of queue) {
      const shown = Math.min(Math.max(branch.shown, wanted(branch)), branch.children.length);
      const more = rowsOf(branch, shown) - rowsOf(branch, branch.shown);
      if (used + more <= most) {
        used += more;
        branch.shown = shown;
      }
      branch.children.slice(0, branch.shown).forEach((child) => queue.push(child));
    }
  };
  /** @type {(least: number, most: number) => (branch: Branch) => number} */
  const troubled = (least, most) => (branch) => Math.min(most, branch.children.filter((it) => it.trouble >= least).length);
  pass((branch) => {
    const place = branch.children.findIndex((child) => child.trouble === TROUBLE.chosen);
    if (place >= UNFOLDS) branch.children.unshift(...branch.children.splice(place, 1));
    return place >= UNFOLDS ? 1 : place + 1;
  }, Infinity);
  pass(troubled(TROUBLE.suspect, 1), Infinity);
  pass(troubled(TROUBLE.suspect, 6), rows);
  pass(troubled(TROUBLE.affected, 4), Math.min(rows, used + rows / 3));
  pass((branch) => (branch.children.length > rows / 2 ? rows / 4 : Infinity), rows);
  pass(() => Infinity, rows);
  pass((branch) => STATE.unfolded.get(branch.node) ?? 0, Infinity);
}

/**
 * @param {Branch} branch
 * @returns {number}
 */
function columnsOf(branch) {
  const below = branch.children.slice(0, branch.shown).reduce((most, child) => Math.max(most, columnsOf(child)), 0);
  return 1 + Math.max(below, Number(branch.children.length > 0));
}

/**
 * A router's label must leave room for its links.
 * @param {Branch} branch
 * @returns {string}
 */
function labelOf(branch) {
  const [label, most] = [LABELS[branch.node] ?? "", branch.children.length > 0 ? 11 : 24];
  return label.length > most ? `…${label.slice(1 - most)}` : label;
}

/**
 * @param {Branch} branch
 * @param {Marking} marks
 * @param {boolean} isTop
 * @returns {SVGElement}
 */
function nodeItem(branch, marks, isTop) {
  const node = DATA.nodes[branch.node];
  const { role, incident } = marks.roles.get(branch.node) ?? {};
  const item = svg("g", {
    class: `item ${role ?? ""} ${branch.node === STATE.node ? "current" : ""}`,
    role: "button",
    tabindex: 0,
    "data-key": `node-${branch.node}`,
    "data-node": branch.node,
    "data-address": node.address,
  });
  item.append(svg("title", {}, role ? `${node.address}, ${role}` : node.address), mark(role ?? (isTop ? "root" : node.heard)));
  if (role === "suspect") {
    const kind = incident?.kind.replace("_", " ") ?? "";
    item.append(svg("text", { x: -9, y: -17 }, labelOf(branch)), svg("text", { class: "what", x: -9, y: 27 }, kind));
  } else {
    item.append(svg("text", { x: 9, y: 4 }, labelOf(branch)));
  }
  return item;
}

/**
 * @param {Branch} branch
 * @returns {SVGElement}
 */
function foldItem(branch) {
  const folded = branch.children.slice(branch.shown);
  const [size, affected] = [folded.reduce((sum, it) => sum + it.size, 0), folded.reduce((sum, it) => sum + it.affected, 0)];
  const hasSuspect = folded.some((it) => it.trouble >= TROUBLE.suspect);
  const state = hasSuspect ? ", with suspects" : affected === size ? " affected" : affected > 0 ? `, ${affected} affected` : "";
  const item = svg("g", {
    class: `item ${affected > 0 || hasSuspect ? "affected" : "fold"}`,
    role: "button",
    tabindex: 0,
    "data-key": `fold-${branch.node}`,
    "data-fold": branch.node,
    "data-shown": branch.shown + UNFOLDS,
  });
  return filled(item, {}, [mark("fold"), svg("text", { x: 9, y: 4 }, `${size} more${state}`)]);
}

/**
 * @param {Branch} top
 * @param {Marking} marks
 * @param {number} room The width that there is.
 * @returns {SVGElement}
 */
function drawTree(top, marks, room) {
  const columns = columnsOf(top);
  const column = Math.min(MOST_COLUMN, Math.max(LEAST_COLUMN, (room - LAST_COLUMN) / Math.max(1, columns - 1)));
  const [edges, items] = [svg("g", {}), svg("g", {})];
  let bottom = ROW_HEIGHT;
  const nextRow = () => (bottom += ROW_HEIGHT) - ROW_HEIGHT;

  /** @type {(branch: Branch, x: number) => number} Draws a branch, and gives the height of its node. */
  const draw = (branch, x) => {
    const item = branch.node < 0 ? svg("g", {}) : nodeItem(branch, marks, branch === top);
    items.append(item);
    const isSuspect = marks.roles.get(branch.node)?.role === "suspect";
    const margin = isSuspect && branch.shown < 4 ? ROW_HEIGHT * (1.4 - 0.4 * Math.max(0, branch.shown - 1)) : 0;
    bottom += margin;
    const ends = branch.children.slice(0, branch.shown).map((child) => {
      const role = marks.roles.get(child.node)?.role;
      const style = marks.poor.has(`${branch.node},${child.node}`) ? "poor" : role ? `to-${role}` : "";
      return { y: draw(child, x + column), style: child.isPlaced ? style : `${style} unsure`, node: child.node };
    });
    if (branch.shown < branch.children.length) {
      const y = nextRow();
      items.append(filled(foldItem(branch), { transform: `translate(${x + column} ${y})` }, []));
      ends.push({ y, style: "", node: -1 });
    }
    const y = ends.length > 0 ? (ends[0].y + ends[ends.length - 1].y) / 2 : nextRow();
    bottom += margin;
    item.setAttribute("transform", `translate(${x} ${y})`);
    for (const end of branch.node < 0 ? [] : ends) {
      const [bend, to] = [x + column - 22, x + column];
      const from = Math.min(isSuspect ? x : x + 12 + 7 * labelOf(branch).length, bend - 8);
      const d = `M${from} ${y}H${bend - 8}C${bend + 4} ${y} ${bend} ${end.y} ${to - 8} ${end.y}H${to}`;
      edges.prepend(svg("path", { class: `edge ${end.style}`, d, "data-from": branch.node, "data-to": end.node }));
    }
    return y;
  };
  draw(top, top.node < 0 ? 18 - column : 18);
  const width = column * (columns - 1) + LAST_COLUMN;
  return svg("svg", { width, height: bottom, viewBox: `0 0 ${width} ${bottom}`, role: "group" }, edges, items);
}

/** @returns {void} */
function drawTrees() {
  const [marks, frame] = [marking(), byId("trees")];
  const meshes = grow(marks).map((top, place) => ({ top, title: DATA.meshes[place]?.title ?? "In no mesh that is known" }));
  const drawn = meshes.filter(({ top }) => top.node >= 0 || top.children.length > 0);
  drawn.sort((a, b) => Math.min(b.top.trouble, TROUBLE.suspect) - Math.min(a.top.trouble, TROUBLE.suspect));
  const parts = drawn.flatMap(({ top, title }) => {
    unfold(top, drawn.length > 1 ? ROWS / 2 : ROWS);
    return [...(drawn.length > 1 ? [html("h3", {}, title)] : []), drawTree(top, marks, frame.clientWidth - 20)];
  });
  redraw(frame, parts);
}

/** @returns {void} */
function drawTreeLegend() {
  byId("tree-legend").append(
    legendEntry(mark("root"), "root"),
    legendEntry(svg("path", { class: "lost", d: MARKS.suspect }), "suspect"),
    legendEntry(mark("affected"), "affected"),
    legendEntry(mark("direct"), "heard by the sniffer"),
    legendEntry(mark("relayed"), "heard through others"),
    legendEntry(mark("unheard"), "never heard"),
    legendEntry(svg("path", { class: "edge poor", d: "M-9 0H9" }), "poor link"),
    legendEntry(svg("path", { class: "edge unsure", d: "M-9 0H9" }), "parent not known"),
  );
}
