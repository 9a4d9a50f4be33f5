// What the reader's choices change.

const SLIDER = /** @type {HTMLInputElement} */ (byId("time"));
const SEARCH = /** @type {HTMLInputElement} */ (byId("search"));
const CARDS = [...document.querySelectorAll(".incident")];
/** The most affected nodes, and the most repeats, that the chosen card lists. */
const MOST_ON_CARD = 100;
let isPrinting = false;

/**
 * The chosen card offers each time that its fault came, and names the affected nodes.
 * @returns {void}
 */
function drawCards() {
  const chosen = chosenIncident();
  CARDS.forEach((card, place) => {
    card.querySelector(".choose")?.setAttribute("aria-pressed", String(place === chosen?.card));
    const more = /** @type {HTMLElement} */ (card.querySelector(".more"));
    if (place !== chosen?.card) return more.replaceChildren();
    const times = DATA.incidents.flatMap((it, nth) => {
      const attributes = { type: "button", "data-incident": nth, "data-key": `time-${nth}`, "aria-pressed": String(it === chosen) };
      return it.card === place ? [html("button", attributes, showSpan(it.start, it.end))] : [];
    });
    const nodes = chosen.affected.map(([node]) => html("button", { type: "button", "data-node": node, "data-key": `hit-${node}` }, LABELS[node]));
    const list = (/** @type {string} */ title, /** @type {HTMLElement[]} */ all) =>
      html("p", {}, all.length > MOST_ON_CARD ? `${title}, ${MOST_ON_CARD} of ${all.length}: ` : `${title}: `, ...all.slice(-MOST_ON_CARD));
    redraw(more, [...(nodes.length > 0 ? [list("Affected", nodes)] : []), ...(times.length > 1 ? [list("Each time", times)] : [])]);
  });
}

/** @returns {void} */
function drawTime() {
  filled(SLIDER, { min: STATE.from, max: STATE.to, "aria-valuetext": showTime(STATE.time) }, []);
  SLIDER.value = String(STATE.time);
  byId("now").textContent = showTime(STATE.time);
  drawCards();
  drawTrees();
  drawNode();
  drawCursor();
}

/** @returns {void} */
function drawAll() {
  const found = SEARCH.value.trim() === "" ? null : findNodes(SEARCH.value);
  drawFound(found);
  drawAxis(isPrinting);
  drawTimelines(found ?? rankedNodes(), isPrinting);
  drawTime();
}

/**
 * The chosen incident stays chosen only while it lasts.
 * @param {number} time
 * @returns {void}
 */
function chooseTime(time) {
  // The slider rounds its ends.
  const isAt = (/** @type {number} */ end) => Math.abs(time - end) < 1e-6;
  STATE.time = [STATE.from, STATE.to].find(isAt) ?? Math.min(Math.max(time, STATE.from), STATE.to);
  const chosen = chosenIncident();
  if (chosen && (time < chosen.start || time > (chosen.end ?? Infinity))) STATE.incident = null;
  drawTime();
}

/**
 * @param {number} place
 * @returns {void}
 */
function chooseIncident(place) {
  const { start, suspects, affected } = DATA.incidents[place];
  const time = suspects.length + affected.length === 0 ? DATA.length : start;
  if (time < STATE.from || time > STATE.to) setView(STATE.to - STATE.from, time, 0.5);
  Object.assign(STATE, { incident: place, time, node: suspects[0] ?? affected[0]?.[0] ?? null });
  STATE.unfolded.clear();
  SEARCH.value = "";
  drawAll();
  scrollToChosen();
}

/**
 * @param {number} card
 * @returns {number} The place of its fault's latest time.
 */
function latestOf(card) {
  return DATA.incidents.map((it) => it.card).lastIndexOf(card);
}

/**
 * @param {number | null} node
 * @returns {void}
 */
function chooseNode(node) {
  STATE.node = node;
  drawAll();
  scrollToChosen();
}

/**
 * Copies the text beside a button. Where the browser refuses, it is left selected.
 * @param {Element} button
 * @returns {Promise<void>}
 */
async function copy(button) {
  const code = button.previousElementSibling;
  if (code === null) return;
  getSelection()?.selectAllChildren(code);
  const label = button.textContent;
  try {
    await navigator.clipboard.writeText(code.textContent ?? "");
    button.textContent = "Copied";
  } catch {
    button.textContent = "Press Ctrl+C";
  }
  button.addEventListener("blur", () => (button.textContent = label), { once: true });
}

/**
 * @param {Element} target
 * @param {number} x Where the pointer is.
 * @returns {void}
 */
function activate(target, x) {
  const control = target.closest(".choose, .copy, .track, #more, [data-node], [data-fold], [data-incident], [data-zoom]");
  if (control === null) return;
  if (control.matches(".choose, [data-incident]")) {
    const place = Number(control.getAttribute("data-incident") ?? latestOf(CARDS.findIndex((card) => card.contains(control))));
    if (place >= 0 && DATA.nodes.length > 0) chooseIncident(place);
    document.querySelector("#trees .current")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  } else if (control.matches(".copy")) {
    void copy(control);
  } else if (control.matches(".track")) {
    chooseTime(STATE.from + fractionAt(x) * (STATE.to - STATE.from));
  } else if (control.matches("[data-zoom]")) {
    zoom(control.getAttribute("data-zoom"));
    drawAll();
  } else if (control.matches("#more")) {
    STATE.moreRows++;
    drawAll();
  } else if (control.matches("[data-fold]")) {
    STATE.unfolded.set(Number(control.getAttribute("data-fold")), Number(control.getAttribute("data-shown")));
    drawTrees();
  } else {
    chooseNode(Number(control.getAttribute("data-node")));
    byId("node").firstElementChild?.scrollIntoView({ block: "nearest" });
  }
}

/**
 * With Ctrl, or by pinching, the wheel zooms around the pointer.
 * @param {WheelEvent} event
 * @returns {void}
 */
function turnWheel(event) {
  if (!event.ctrlKey) return;
  event.preventDefault();
  const [place, width] = [fractionAt(event.clientX), STATE.to - STATE.from];
  setView(event.deltaY < 0 ? width / 1.5 : width * 1.5, STATE.from + place * width, place);
  drawAll();
}

/**
 * @param {boolean} isOn
 * @returns {void}
 */
function setPrinting(isOn) {
  isPrinting = isOn;
  drawAll();
}

/** @returns {void} */
function startDrawing() {
  document.body.classList.add("drawn");
  byId("trees").addEventListener("keydown", (event) => {
    if (event.target instanceof Element && (event.key === "Enter" || event.key === " ")) {
      event.preventDefault();
      activate(event.target, 0);
    }
  });
  SLIDER.disabled = DATA.length === 0;
  SLIDER.addEventListener("input", () => chooseTime(SLIDER.valueAsNumber));
  SEARCH.addEventListener("input", () => chooseNode(SEARCH.value.trim() === "" ? STATE.node : (findNodes(SEARCH.value)[0] ?? null)));
  SEARCH.addEventListener("keydown", (event) => event.key === "Enter" && byId("node").firstElementChild?.scrollIntoView());
  byId("timelines").addEventListener("wheel", turnWheel, { passive: false });
  window.addEventListener("resize", drawAll);
  window.addEventListener("beforeprint", () => setPrinting(true));
  window.addEventListener("afterprint", () => setPrinting(false));
  matchMedia("print").addEventListener("change", (event) => setPrinting(event.matches));
  drawTreeLegend();
  drawTimelineLegend();

  if (DATA.isLive && history.state) restorePlace(history.state, drawAll);
  else if (DATA.incidents.length > 0 && DATA.chosen === null && !DATA.isLive) chooseIncident(latestOf(0));
  else chooseNode(STATE.node);
}

document.addEventListener("click", (event) => event.target instanceof Element && activate(event.target, event.clientX));
if (DATA.length > 0) byId("when").textContent = `, ${showSpan(0, DATA.length)}${DATA.isLive ? ". It is kept current" : ""}`;
if (DATA.nodes.length > 0) startDrawing();
if (DATA.isLive) keepCurrent();
performance.mark("usable");
