// The list of passes, and what ties it and the three panes together.
// The address after `#` holds what is shown, so that it can be bookmarked and shared.

const stages = range(0, recording.stages.length);
const source = new Pane(byId("source"), { trace, remember });
const left = new Pane(byId("left"), { trace, remember, choose: (stage) => compare(stage, right.stage) });
const right = new Pane(byId("right"), { trace, remember, choose: (stage) => compare(left.stage, stage) });
const passButtons = listPasses(byId("passes"));

/** Fills the list, where each run of passes that did nothing is folded away. @param {HTMLElement} list */
function listPasses(list) {
  /** @param {string[]} texts */
  const cells = (...texts) => texts.map((text, column) => html("span", column === 1 ? "traced" : "", text));
  /** @type {HTMLElement | null} */
  let fold = null;
  return recording.stages.map(({ names, summary, size, milliseconds }, stage) => {
    const { language } = listingOf(stage);
    if (stage === 0 || language !== listingOf(stage - 1).language) {
      list.append(html("h2", "", ...(stage === 0 ? cells(language, "", "size", "ms") : cells(language))));
    }
    const time = stage === 0 ? "" : milliseconds.toFixed(milliseconds < 10 ? 2 : 0);
    const button = html("button", "", ...cells(stageNames[stage], "", `${size}`, time));
    button.title = `${names.join(" in ")}: ${summary}`;
    button.onclick = () => showPass(stage);
    fold = isEventful(stage) ? null : (fold ?? list.appendChild(html("details", "", html("summary", ""))));
    (fold ?? list).append(button);
    if (fold) fold.children[0].textContent = `${fold.children.length - 1} changed nothing`;
    return button;
  });
}

/** Shows the program before and after one pass. @param {number} stage */
function showPass(stage) {
  compare(stages.findLast((other) => other < stage && isEventful(other)) ?? 0, stage);
}

/** @param {number} leftStage @param {number} rightStage */
function compare(leftStage, rightStage) {
  const isInOrder = leftStage <= rightStage;
  left.show(leftStage, rightStage, isInOrder ? "removed" : "added");
  right.show(rightStage, leftStage, isInOrder ? "added" : "removed");
  passButtons.forEach((button, stage) => button.classList.toggle("shown", [leftStage, rightStage].includes(stage)));
  passButtons[rightStage].scrollIntoView({ block: "nearest" });
  remember();
}

/** Lights all that came from a source line, and counts it in every stage. @param {number} line @param {Pane} [from] */
function trace(line, from) {
  for (const pane of [source, left, right]) pane.light(line, pane !== from);
  const counts = recording.listings.map(({ origins }) => (line ? origins.filter((origin) => origin === line).length : 0));
  passButtons.forEach((button, stage) => {
    button.children[1].textContent = `${counts[recording.stages[stage].listing] || ""}`;
  });
  remember();
}

function remember() {
  const describe = (/** @type {Pane} */ pane) => `${stageNames[pane.stage]}/${pane.view.name.toLowerCase()}`;
  const address = new URLSearchParams({ left: describe(left), right: describe(right), line: `${source.line}` });
  history.replaceState(null, "", `#${String(address).replaceAll("%2F", "/")}`);
}

/** Shows what the address asks for, or else the first `ssa` beside the end result. */
function restore() {
  const address = new URLSearchParams(location.hash.slice(1));
  const wanted = (/** @type {Pane} */ pane, /** @type {string} */ key, /** @type {number} */ otherwise) => {
    const [, name, viewName] = /^(.*?)(?:\/(text|graph|rules|registers))?$/s.exec(address.get(key) ?? "") ?? [];
    pane.wantedView = VIEWS.find((view) => view.name.toLowerCase() === viewName) ?? textView;
    return stages.findLast((stage) => [stageNames[stage], ...recording.stages[stage].names].includes(name)) ?? otherwise;
  };
  const last = stages.findLast(isEventful) ?? 0;
  const firstSsa = stages.find((stage) => stage < last && listingOf(stage).language === "ssa");
  const before = firstSsa ?? stages.findLast((stage) => stage < last && isEventful(stage)) ?? 0;
  compare(wanted(left, "left", before), wanted(right, "right", last));
  trace(Number(address.get("line")) || 0);
}

document.onkeydown = ({ key, metaKey, target }) => {
  if (metaKey || (target instanceof HTMLSelectElement && key !== "Escape")) return;
  if (key === "]") showPass(stages.find((stage) => stage > right.stage && isEventful(stage)) ?? right.stage);
  if (key === "[") showPass(stages.findLast((stage) => stage < right.stage && isEventful(stage)) ?? 0);
  if (key === "Escape") trace(0);
};

byId("theme").onclick = () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
};

document.title = byId("title").textContent = `${recording.file} · ${recording.options} · Terrace`;
byId("problem").textContent = recording.problem;
byId("problem").hidden = !recording.problem;
source.show(0, 0, "");
source.body.focus();
window.onhashchange = restore;
restore();
