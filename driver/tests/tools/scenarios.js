// What `browse` does to a page of `driver explore`. A scenario sees only what a user does: it finds
// elements by their text, and clicks on whatever is drawn where they are.

/** @typedef {(what: string, value: unknown) => void} Note */

/** @param {string} selector */
const all = (selector) => [...document.querySelectorAll(selector)];

/** @param {string} selector */
const texts = (selector) => all(selector).map((element) => element.textContent.trim());

/** @param {string} selector @param {string} text */
function click(selector, text) {
  const element = all(selector).find((each) => each.textContent.includes(text));
  if (!element) throw new Error(`no ${selector} has the text ${text}`);
  element.scrollIntoView({ block: "center" });
  const { left, top, height } = element.getBoundingClientRect();
  document.elementFromPoint(left + 10, top + height / 2)?.dispatchEvent(new MouseEvent("click", { bubbles: true }));
}

/** @param {string} key */
function press(key) {
  document.activeElement?.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
}

/** Whether a lit line with this text lies within its pane. @param {string} pane @param {string} text */
function isLitInSight(pane, text) {
  const frame = all(`${pane} .view`)[0].getBoundingClientRect();
  const lit = all(`${pane} .lit`).filter((element) => element.textContent.includes(text));
  return lit.map((it) => it.getBoundingClientRect()).some((it) => it.top >= frame.top && it.bottom <= frame.bottom);
}

/** @type {Record<string, (note: Note) => void>} */
const scenarios = {
  small(note) {
    note("nothing is lit at first", all(".lit").length === 0);
    click("#source .row", "12345");
    note("a click lights the assembly", isLitInSight("#right", "12345") && texts("#right .lit").some((it) => it.startsWith("imul")));
    note("and no other line's", all("#right .lit").every((row) => row.getAttribute("data-origin") === "3"));
    note("lit in ssa", texts("#left .lit").map((text) => text.replace(/%\d+/g, "%")));
    note("every pass counts its lines", all("nav .traced").slice(1).filter((it) => it.closest("button")).every((it) => Number(it.textContent) > 0));
    press("Escape");
    click("#right .row", "12345");
    note("a click on the assembly lights", texts("#source .lit"));

    note("the user's text", texts("#source .row").filter((text) => text.includes("bold")));
    note("the title", document.title);
    note("elements made from that text", all("b").length);
    note("unchanged passes are folded", all("nav details:not([open]) button").length > 0);

    click("nav button", "egraph");
    note("egraph removes", texts("#left .removed").map((text) => text.replace(/%\d+/g, "%")));
    click("#right button", "Rules");
    note("because", texts("#right .remark.lit .reason").map((text) => text.replace(/%\d+/g, "%")));

    click("#left button", "Graph");
    note("the graph has every block", all("#left .block").length === texts("#left .label").length && all("#left .block").length > 2);
    note("edges that lead back", all("#left .edge.back").length);
    click("#left .line", "bold");
    note("a click in the graph lights line", all("#source .lit").map((row) => row.getAttribute("data-origin")));

    click("nav button", "regalloc");
    click("#right button", "Registers");
    note("%b is spilled", texts("#right .ranges title").some((text) => text.startsWith("%b in slot")));
    note("spills are marked", all("#right .spill").length > 0 && texts("#right .spill").every((text) => text.startsWith("slot")));

    /** @type {HTMLElement} */ (all("#source .view")[0]).focus();
    ["Home", "ArrowDown", "ArrowDown", "ArrowDown", "ArrowUp"].forEach(press);
    note("the arrows lead to", location.hash.match(/line=\d+/));
    press("[");
    note("a bracket leads away from regalloc", !location.hash.includes("regalloc"));
    press("]");
    note("and the other one back", location.hash.match(/right=[^&]*/));

    const paper = () => getComputedStyle(document.body).backgroundColor;
    const before = paper();
    click("#theme", "dark");
    note("the colours can be swapped", before !== paper());
  },

  long(note) {
    note("source lines", all("#source .row").length);
    click("#source .row", "987654");
    note("its last constant is lit and in sight", ["#left", "#right"].map((pane) => isLitInSight(pane, "987654")));
  },

  faulty(note) {
    note("the problem", texts("#problem")[0].split("\n").at(-1));
    note("the last pass", texts("nav button span:first-child").at(-1));
  },
};

/** Runs a scenario, and replaces the page by what it found. @param {(note: Note) => void} scenario */
function play(scenario) {
  const found = [""];
  try {
    scenario((what, value) => found.push(`found: ${what}: ${JSON.stringify(value)}`));
  } catch (error) {
    found.push(`found: ${error}`);
  }
  // @ts-expect-error `browse` declares it ahead of the page's own script.
  found.push(...errors.map((message) => `found: ${message}`), "");
  document.body.textContent = found.join("\n");
}
