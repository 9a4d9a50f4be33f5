// Each mesh as its tree at the chosen time. What does not fit is folded, the healthy branches first.

/**
 * @typedef {object} Branch
 * @property {number} node
 * @property {boolean} isPlaced Whether it hangs from its parent, and not just from a router above it.
 * @property {Branch[]} children The most troubled first.
 * @property {number} size Its nodes.
 * @property {number} depth The most links down from it.
 * @property {number} affected How many of them are.
 * @property {number} trouble The most that any of them has.
 * @property {number} shown How many of its children are drawn.
 */

/** @typedef {{roles: Map<number, Involvement>, poor: Set<string>}} Marking */

const ROW_HEIGHT = 18;
/** The room for one letter of a label, and for the links after it. */
const LETTER = 7;
const LINKS = 44;
/** The longest label of a fold. */
const FOLD_LABEL = 24;
/** The rows that fit a laptop's screen. */
const ROWS = 28;
/** How many more children a click unfolds. */
const UNFOLDS = 20;
/** The way to a node with at least this much trouble is unfolded before all else. */
const TROUBLE = { affected: 1, doubted: 2, suspect: 2, chosen: 3 };

/** @returns {Marking} */
function marking() {
  /** @type {Marking} */
  const marks = { roles: new Map(), poor: new Set() };
  DATA.nodes.forEach((_, node) => {
    const involvement = involvementNow(node);
    if (involvement) marks.roles.set(node, involvement);
  });
  const lasts = (/** @type {Incident} */ it) => it.start <= STATE.time && STATE.time <= (it.end ?? Infinity);
  for (const { suspects } of DATA.incidents.filter((it) => it.kind === "poor_link" && lasts(it))) marks.poor.add(suspects.join());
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
    return { node, isPlaced: false, children: [], size: 1, depth: 0, affected: Number(role === "affected"), trouble, shown: 0 };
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
    // A node is drawn once the capture has shown it, or one behind it.
    branch.children = branch.children.filter((it) => it.children.length > 0 || marks.roles.has(it.node) || FIRST_SEEN[it.node] <= STATE.time);
    branch.children.sort((a, b) => Math.min(b.trouble, TROUBLE.suspect) - Math.min(a.trouble, TROUBLE.suspect));
    for (const child of branch.children) {
      branch.size += child.size;
      branch.depth = Math.max(branch.depth, child.depth + 1);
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
 * Each column is as wide as its longest label, so that none is cut.
 * @param {Branch} top
 * @param {Marking} marks
 * @returns {number[]} Where each starts, and where the last ends.
 */
function columnsOf(top, marks) {
  /** @type {number[]} */
  const letters = [];
  /** @type {(branch: Branch, depth: number) => void} */
  const measure = (branch, depth) => {
    const involvement = marks.roles.get(branch.node);
    const own = Math.max((LABELS[branch.node] ?? "").length * (involvement ? 1.2 : 1), captionOf(involvement).length);
    letters[depth] = Math.max(letters[depth] ?? 0, own);
    branch.children.slice(0, branch.shown).forEach((child) => measure(child, depth + 1));
    if (branch.shown < branch.children.length) letters[depth + 1] = Math.max(letters[depth + 1] ?? 0, branch.trouble > 0 ? FOLD_LABEL : FOLD_LABEL / 3);
  };
  measure(top, 0);
  return letters.reduce((starts, count) => [...starts, starts[starts.length - 1] + LETTER * count + LINKS], [top.node < 0 ? 18 - LINKS : 18]);
}

/**
 * What stands under a suspect.
 * @param {Involvement | undefined} involvement
 * @returns {string}
 */
function captionOf(involvement) {
  if (involvement === undefined || involvement.role === "affected") return "";
  return involvement.role === "suspect" ? kindOf(involvement.incident) : ROLES.doubted.words;
}

/**
 * @param {Branch} branch
 * @param {Marking} marks
 * @param {boolean} isTop
 * @returns {SVGElement}
 */
function nodeItem(branch, marks, isTop) {
  const node = DATA.nodes[branch.node];
  const [role, caption] = [marks.roles.get(branch.node)?.role, captionOf(marks.roles.get(branch.node))];
  const item = svg("g", {
    class: `item ${role ?? ""} ${branch.node === STATE.node ? "current" : ""}`,
    role: "button",
    tabindex: 0,
    "data-key": `node-${branch.node}`,
    "data-node": branch.node,
    "data-address": node.address,
  });
  item.append(svg("title", {}, node.address + node.pan + (role ? `, ${ROLES[role].words}` : "")), mark(role ?? (isTop ? "root" : node.heard)));
  if (caption === "") item.append(svg("text", { x: 9, y: 4 }, LABELS[branch.node]));
  else item.append(svg("text", { x: -9, y: -17 }, LABELS[branch.node]), svg("text", { class: "what", x: -9, y: 27 }, caption));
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
 * @returns {SVGElement}
 */
function drawTree(top, marks) {
  const columns = columnsOf(top, marks);
  const [edges, items] = [svg("g", {}), svg("g", {})];
  let bottom = ROW_HEIGHT;
  const nextRow = () => (bottom += ROW_HEIGHT) - ROW_HEIGHT;

  /** @type {(branch: Branch, depth: number) => number} Draws a branch, and gives the height of its node. */
  const draw = (branch, depth) => {
    const [x, next] = columns.slice(depth);
    const item = branch.node < 0 ? svg("g", {}) : nodeItem(branch, marks, branch === top);
    items.append(item);
    const isSuspect = captionOf(marks.roles.get(branch.node)) !== "";
    const margin = isSuspect && branch.shown < 4 ? ROW_HEIGHT * (1.4 - 0.4 * Math.max(0, branch.shown - 1)) : 0;
    bottom += margin;
    const ends = branch.children.slice(0, branch.shown).map((child) => {
      const role = marks.roles.get(child.node)?.role;
      const style = marks.poor.has(`${branch.node},${child.node}`) ? "poor" : role ? `to-${role}` : "";
      return { y: draw(child, depth + 1), style: child.isPlaced ? style : `${style} unsure`, node: child.node };
    });
    if (branch.shown < branch.children.length) {
      const y = nextRow();
      items.append(filled(foldItem(branch), { transform: `translate(${next} ${y})` }, []));
      ends.push({ y, style: "", node: -1 });
    }
    const y = ends.length > 0 ? (ends[0].y + ends[ends.length - 1].y) / 2 : nextRow();
    bottom += margin;
    item.setAttribute("transform", `translate(${x} ${y})`);
    for (const end of branch.node < 0 ? [] : ends) {
      const [bend, to] = [next - 22, next];
      const from = Math.min(isSuspect ? x : x + 12 + LETTER * LABELS[branch.node].length, bend - 8);
      const d = `M${from} ${y}H${bend - 8}C${bend + 4} ${y} ${bend} ${end.y} ${to - 8} ${end.y}H${to}`;
      edges.prepend(svg("path", { class: `edge ${end.style}`, d, "data-from": branch.node, "data-to": end.node }));
    }
    return y;
  };
  draw(top, 0);
  const width = columns[columns.length - 1];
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
    const size = top.node < 0 ? "" : ` At this time: ${top.size} ${top.size === 1 ? "node" : "nodes"} seen so far, and ${top.depth} ${top.depth === 1 ? "hop" : "hops"} deep as drawn.`;
    return [html("h3", {}, title + size), drawTree(top, marks)];
  });
  redraw(frame, parts);
}

/**
 * Brings the chosen node to the middle of the trees' frame. The page itself stays where it is.
 * @returns {void}
 */
function scrollToChosen() {
  const [frame, item] = [byId("trees"), document.querySelector("#trees .current")];
  if (item === null) return;
  const [outer, inner] = [frame.getBoundingClientRect(), item.getBoundingClientRect()];
  frame.scrollBy(inner.left + inner.width / 2 - outer.left - outer.width / 2, inner.top + inner.height / 2 - outer.top - outer.height / 2);
}

/** @returns {void} */
function drawTreeLegend() {
  byId("tree-legend").append(
    legendEntry(mark("root"), "root"),
    legendEntry(svg("path", { class: "lost", d: MARKS.suspect }), "suspect"),
    legendEntry(mark("doubted"), ROLES.doubted.words),
    legendEntry(mark("affected"), "affected"),
    legendEntry(mark("direct"), "heard by the sniffer"),
    legendEntry(mark("relayed"), "heard through others"),
    legendEntry(mark("unheard"), "never heard"),
    legendEntry(svg("path", { class: "edge poor", d: "M-9 0H9" }), "poor link"),
    legendEntry(svg("path", { class: "edge unsure", d: "M-9 0H9" }), "parent not known"),
  );
}
