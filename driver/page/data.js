// What the driver recorded (see `src/explore/`), and how elements are made from it.
// Text only ever enters the page as a text node, so nothing in a program can become markup.

/**
 * @typedef {{ start: number, end: number, successors: number[] }} Block
 * @typedef {{ place: number, value: string, first: number, last: number }} LiveRange
 * @typedef {{ places: string[], ranges: LiveRange[], spills: number[], reloads: number[] }} Allocation
 * @typedef {{ name: string, start: number, end: number, blocks: Block[], allocation: Allocation | null }} Outline
 * @typedef {{ texts: number[], origins: number[], identities: number[], language: string, functions: Outline[] }} Listing
 * @typedef {{ function: string, origin: number, decision: string, reasons: [string, string][] }} Remark
 * @typedef {{ names: string[], summary: string, size: number, milliseconds: number, listing: number, remarks: Remark[] }} Stage
 * @typedef {{ file: string, options: string, problem: string | null, texts: string[], listings: Listing[], stages: Stage[] }} Recording
 */

/** @type {Recording} */
const recording = JSON.parse(byId("data").textContent ?? "");

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {number} stage */
function listingOf(stage) {
  return recording.listings[recording.stages[stage].listing];
}

/** @param {Listing} listing @param {number} row */
function textOf(listing, row) {
  return recording.texts[listing.texts[row]];
}

/** Whether the pass changed the program, or has something to say. @param {number} stage */
function isEventful(stage) {
  const { listing, remarks } = recording.stages[stage];
  return stage === 0 || remarks.length > 0 || listing !== recording.stages[stage - 1].listing;
}

/** What the driver's options call each stage: `dce.2` is the second run of `dce`. */
const stageNames = recording.stages.map((stage) => {
  const runs = recording.stages.filter((other) => other.names[0] === stage.names[0]);
  return runs.length > 1 ? `${stage.names[0]}.${runs.indexOf(stage) + 1}` : stage.names[0];
});

/**
 * The rows of one listing that another lacks. Across a change of language nearly all are new, and
 * marking them would say nothing.
 * @param {Listing} own @param {Listing} other
 */
function changedRows(own, other) {
  const others = new Set(other.identities);
  const changed = own.identities.flatMap((identity, row) => (others.has(identity) ? [] : [row]));
  const shared = own.texts.length - changed.length;
  const areAlike = 2 * shared > Math.min(own.texts.length, other.texts.length);
  const isBlank = (/** @type {number} */ row) => textOf(own, row).trim() === "";
  return new Set(own.language === other.language || areAlike ? changed.filter((row) => !isBlank(row)) : []);
}

/** @param {number} start @param {number} end */
function range(start, end) {
  return Array.from({ length: end - start }, (_, offset) => start + offset);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {string} className @param {...(Node | string)} children
 */
function html(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {...(Node | string)} children */
function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}
