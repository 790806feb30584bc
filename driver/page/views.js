// The views of a stage that are text: its listing, and the remarks of its pass.

/**
 * Something that can be clicked, with the source line that it came from, or 0.
 * @typedef {{ element: Element, origin: number }} Item
 *
 * What a view is asked to show. `markOf` gives a row's class: `added`, `removed` or none.
 * @typedef {{ stage: Stage, listing: Listing, outline: Outline, markOf: (row: number) => string }} Subject
 *
 * @typedef {{ name: string, isOfFunction: boolean, suits: (stage: Stage, listing: Listing) => boolean,
 *   draw: (subject: Subject, into: HTMLElement) => Item[] }} View
 */

const ROW_HEIGHT = 18;
const ROWS_PER_CHUNK = 100;

const TOKENS = new RegExp(
  [
    /(?<string>"(?:[^"\\]|\\.)*")/,
    /(?<comment>\/\/.*|@\d+)/,
    /(?<value>%\w+)/,
    /(?<number>(?<![\w.])\d[\w.]*)/,
    /(?<word>\b(?:fn|let|if|else|while|for|loop|break|return|jump|branch|call|check)\b)/,
  ]
    .map((pattern) => pattern.source)
    .join("|"),
  "g",
);

/** @param {string} text */
function coloured(text) {
  const parts = document.createDocumentFragment();
  let done = 0;
  for (const token of text.matchAll(TOKENS)) {
    const kind = Object.entries(token.groups ?? {}).find(([, found]) => found)?.[0] ?? "";
    parts.append(text.slice(done, token.index), html("span", kind, token[0]));
    done = token.index + token[0].length;
  }
  parts.append(text.slice(done));
  return parts;
}

/** @param {Element} chunk */
function colourRows(chunk) {
  for (const row of chunk.children) row.replaceChildren(coloured(row.textContent ?? ""));
}

/**
 * Adds rows of a listing in chunks, which are laid out and coloured only when they come into sight.
 * @param {Subject} subject @param {number} start @param {number} end @param {HTMLElement} into
 * @returns {Item[]}
 */
function addRows({ listing, markOf }, start, end, into) {
  const rows = range(start, end);
  const longest = rows.reduce((most, row) => Math.max(most, textOf(listing, row).length), 0);
  const items = rows.map((row) => {
    const element = html("div", `row ${markOf(row)}`, textOf(listing, row));
    element.dataset.origin = String(listing.origins[row] || "");
    return { element, origin: listing.origins[row] };
  });
  for (let first = 0; first < items.length; first += ROWS_PER_CHUNK) {
    const own = items.slice(first, first + ROWS_PER_CHUNK).map((item) => item.element);
    const chunk = html("div", "chunk", ...own);
    chunk.style.height = `${own.length * ROW_HEIGHT}px`;
    chunk.style.width = `${longest + 16}ch`;
    if (first === 0) colourRows(chunk);
    else chunk.addEventListener("contentvisibilityautostatechange", (event) => {
      if (!Reflect.get(event, "skipped")) colourRows(chunk);
    });
    into.append(chunk);
  }
  return items;
}

/** @type {View} */
const textView = {
  name: "Text",
  isOfFunction: false,
  suits: () => true,
  draw: (subject, into) => addRows(subject, 0, subject.listing.texts.length, into),
};

/** @type {View} */
const remarksView = {
  name: "Rules",
  isOfFunction: false,
  suits: (stage) => stage.remarks.length > 0,
  draw({ stage }, into) {
    /** @type {Map<string, number>} */
    const counts = new Map();
    for (const [rule] of stage.remarks.flatMap((remark) => remark.reasons)) {
      counts.set(rule, (counts.get(rule) ?? 0) + 1);
    }
    const fired = [...counts].sort((a, b) => b[1] - a[1]).map(([rule, count]) => `${rule} ×${count}`);
    into.append(html("p", "note", `Fired: ${fired.join(", ")}`));
    return stage.remarks.map((remark) => {
      const place = remark.origin ? `${remark.function}, line ${remark.origin}` : remark.function;
      const element = html("div", "remark", html("div", "comment", place), coloured(remark.decision));
      for (const [rule, equation] of remark.reasons) {
        element.append(html("div", "reason", html("span", "word", rule), " ", coloured(equation)));
      }
      into.append(element);
      return { element, origin: remark.origin };
    });
  },
};
