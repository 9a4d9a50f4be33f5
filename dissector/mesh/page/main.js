// What the reader's choices change.

const SLIDER = /** @type {HTMLInputElement} */ (byId("time"));
const SEARCH = /** @type {HTMLInputElement} */ (byId("search"));
const CHOOSERS = [...document.querySelectorAll(".incident .choose")];
let rowsListed = ROWS_AT_A_TIME;

/** @returns {void} */
function drawTime() {
  SLIDER.value = String(STATE.time);
  SLIDER.setAttribute("aria-valuetext", showTime(STATE.time));
  byId("now").textContent = showTime(STATE.time);
  CHOOSERS.forEach((button, place) => button.setAttribute("aria-pressed", String(place === STATE.incident)));
  drawTrees();
  drawNode();
  drawCursor();
}

/** @returns {void} */
function drawAll() {
  drawTimelines(SEARCH.value, rowsListed);
  drawTime();
}

/**
 * The chosen incident stays chosen only while it lasts.
 * @param {number} time
 * @returns {void}
 */
function chooseTime(time) {
  STATE.time = Math.min(Math.max(time, 0), DATA.length);
  const [chosen] = STATE.incident === null ? [] : markedIncidents();
  if (chosen && (time < chosen.start || time > (chosen.end ?? Infinity))) STATE.incident = null;
  drawTime();
}

/**
 * @param {number} place
 * @returns {void}
 */
function chooseIncident(place) {
  const { start, suspects, affected } = DATA.incidents[place];
  STATE.incident = place;
  STATE.time = start;
  STATE.node = suspects[0] ?? null;
  STATE.unfolded.clear();
  if (suspects.length + affected.length === 0) STATE.time = DATA.length;
  drawAll();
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
  const control = target.closest(".choose, .copy, .track, #more, [data-node], [data-fold]");
  if (control === null) return;
  if (control.matches(".choose")) {
    chooseIncident(CHOOSERS.indexOf(control));
  } else if (control.matches(".copy")) {
    void copy(control);
  } else if (control.matches(".track")) {
    const { left, width } = (byId("axis").lastElementChild ?? control).getBoundingClientRect();
    chooseTime(((x - left) / width) * DATA.length);
  } else if (control.matches("#more")) {
    rowsListed += ROWS_AT_A_TIME;
    drawAll();
  } else if (control.matches("[data-fold]")) {
    STATE.unfolded.set(Number(control.getAttribute("data-fold")), Number(control.getAttribute("data-shown")));
    drawTrees();
  } else {
    STATE.node = Number(control.getAttribute("data-node"));
    drawAll();
    byId("node").firstElementChild?.scrollIntoView({ block: "nearest" });
  }
}

document.addEventListener("click", (event) => event.target instanceof Element && activate(event.target, event.clientX));
byId("trees").addEventListener("keydown", (event) => {
  if (event.target instanceof Element && (event.key === "Enter" || event.key === " ")) {
    event.preventDefault();
    activate(event.target, 0);
  }
});
SLIDER.max = String(DATA.length);
SLIDER.disabled = DATA.length === 0;
SLIDER.addEventListener("input", () => chooseTime(SLIDER.valueAsNumber));
SEARCH.addEventListener("input", () => drawTimelines(SEARCH.value, rowsListed));
window.addEventListener("resize", () => DATA.nodes.length > 0 && drawTrees());

if (DATA.start !== null) {
  const began = new Date(DATA.start * 1000);
  const when = Number.isNaN(began.getTime()) ? "" : ` from ${began.toISOString().slice(0, 19).replace("T", " ")} UTC`;
  byId("when").textContent = `, ${showTime(DATA.length)}${when}`;
}
if (DATA.nodes.length > 0) {
  document.body.classList.add("drawn");
  drawTreeLegend();
  drawAxis();
  if (DATA.incidents.length > 0) chooseIncident(0);
  else drawAll();
}
performance.mark("usable");
