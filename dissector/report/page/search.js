// Finding a node by its name, or by an address in any usual spelling.

/** The most matches that are offered under the search. The timelines list all. */
const MOST_OFFERED = 6;

/**
 * An address as its hex digits alone. Eight octets are an EUI-64, and a whole IPv6 address gets its zeros back.
 * @param {string} text
 * @returns {string}
 */
function digitsOf(text) {
  const bare = text.toLowerCase().replace(/^[\s[…]+|(\]|%\w+|\/\d+|\s)+$|0x/g, "");
  const groups = bare.split(/[-:.\s]/);
  if (groups.length === 8 && groups.every((group) => /^\w\w?$/.test(group))) return groups.map((it) => it.padStart(2, "0")).join("");
  const halves = bare.split("::").map((half) => half.split(":").filter((group) => group !== ""));
  const zeros = 8 - halves.flat().length;
  const isWhole = halves.length === 2 ? zeros > 0 && halves.every((half) => half.length > 0) : zeros === 0;
  if (!isWhole) return groups.join("");
  return [...halves[0], ...new Array(zeros).fill(""), ...(halves[1] ?? [])].map((group) => group.padStart(4, "0")).join("");
}

/**
 * @param {string} text
 * @returns {string}
 */
function wordsOf(text) {
  return text.toLowerCase().trim().replace(/^…/, "").replace(/\s+/g, " ");
}

/** @type {{texts: string[], digits: string[]}[] | undefined} By node. */
let searchable;

/**
 * The nodes that match, the exact matches first, then those that end so.
 * @param {string} search
 * @returns {number[]}
 */
function findNodes(search) {
  searchable ??= DATA.nodes.map(({ name, address, aliases }) => ({
    texts: [name ?? "", address, ...aliases].map(wordsOf),
    digits: [address, ...aliases].map(digitsOf),
  }));
  /** @type {(wanted: string) => (text: string) => number} */
  const fit = (wanted) => (text) => (wanted === "" ? 0 : text === wanted ? 3 : text.endsWith(wanted) ? 2 : Number(text.includes(wanted)));
  const [byText, byDigits] = [fit(wordsOf(search)), fit(digitsOf(search))];
  // A link-local address stands for the other addresses that end as it does.
  const byEnd = (/** @type {string} */ digits) => (/^fe800{12}/.test(digitsOf(search)) && digits.endsWith(digitsOf(search).slice(16)) ? 2 : 0);
  const scores = searchable.map(({ texts, digits }) => Math.max(...texts.map(byText), ...digits.map(byDigits), ...digits.map(byEnd)));
  const nodes = rankedNodes().filter((node) => scores[node] > 0);
  return nodes.sort((a, b) => scores[b] - scores[a]);
}

/**
 * Says under the search how the chosen node is, and offers the other matches.
 * @param {number[] | null} found Null while nothing is searched for.
 * @returns {void}
 */
function drawFound(found) {
  const offer = (/** @type {number} */ node) => html("button", { type: "button", "data-node": node, "data-key": `found-${node}` }, LABELS[node]);
  const others = (found ?? []).filter((node) => node !== STATE.node);
  const state = STATE.node === null ? "No node matches." : DATA.nodes[STATE.node].state;
  const rest = others.length > MOST_OFFERED ? [html("span", {}, `and ${others.length - MOST_OFFERED} more`)] : [];
  const offers = others.length > 0 ? [html("span", {}, " Also: "), ...others.slice(0, MOST_OFFERED).map(offer), ...rest] : [];
  redraw(byId("found"), found === null ? [] : [html("strong", {}, state), ...offers]);
}
