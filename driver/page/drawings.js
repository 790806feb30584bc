// The views of one function that are pictures: its control-flow graph, and its live ranges.

/** dagre's time grows faster than the graph, so a larger one is drawn only when asked for. */
const MOST_BLOCKS = 150;
const CHARACTER_WIDTH = 7.25;
const LONGEST_LINE = 64;
const PADDING = 6;
const COLUMN_WIDTH = 15;

/** @type {Set<Outline>} */
const wantedGraphs = new Set();

/** @type {View} */
const graphView = {
  name: "Graph",
  isOfFunction: true,
  suits: (_, listing) => listing.functions.length > 0,
  draw(subject, into) {
    const { blocks } = subject.outline;
    if (blocks.length <= MOST_BLOCKS || wantedGraphs.has(subject.outline)) {
      try {
        return drawGraph(subject, into);
      } catch (error) {
        into.append(html("p", "note", `This graph cannot be laid out: ${error}`));
        return [];
      }
    }
    const button = html("button", "", "Draw it");
    button.onclick = () => {
      wantedGraphs.add(subject.outline);
      into.dispatchEvent(new Event("stale"));
    };
    into.append(html("p", "note", `This function has ${blocks.length} blocks, which may take a while. `, button));
    return [];
  },
};

/** @param {Subject} subject @param {HTMLElement} into */
function drawGraph({ listing, outline, markOf }, into) {
  const shortened = (/** @type {number} */ row) => {
    const text = textOf(listing, row).trim();
    return text.length > LONGEST_LINE ? `${text.slice(0, LONGEST_LINE - 1)}…` : text;
  };
  const graph = new dagre.graphlib.Graph({ multigraph: true });
  graph.setGraph({ nodesep: 24, ranksep: 34, marginx: 12, marginy: 12 });
  outline.blocks.forEach(({ start, end, successors }, number) => {
    const longest = range(start, end).reduce((most, row) => Math.max(most, shortened(row).length), 0);
    const [width, height] = [longest * CHARACTER_WIDTH, (end - start) * ROW_HEIGHT];
    graph.setNode(`${number}`, { width: width + 2 * PADDING, height: height + PADDING });
    successors.forEach((successor, position) => {
      const label = successors.length === 2 ? { text: `${position === 0}`, width: 30, height: 10, labelpos: "r" } : {};
      graph.setEdge(`${number}`, `${successor}`, label, `${position}`);
    });
  });
  dagre.layout(graph);

  const { width, height } = graph.graph();
  const scale = Math.min(1, Math.max(0.6, (into.clientWidth - 16) / width));
  const arrow = { id: "arrow", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" };
  const picture = svg(
    "svg",
    { class: "graph", viewBox: `0 0 ${width} ${height}`, width: width * scale, height: height * scale },
    svg("marker", arrow, svg("path", { d: "M0 0L8 4L0 8z" })),
  );
  for (const edge of graph.edges()) {
    const { points, text, x, y } = graph.edge(edge);
    const isBack = graph.node(edge.w).y <= graph.node(edge.v).y;
    picture.append(svg("path", { class: isBack ? "edge back" : "edge", d: curveThrough(points) }));
    if (text) picture.append(svg("text", { class: "truth", x: x - 20, y: y + 3 }, text));
  }
  const items = outline.blocks.flatMap(({ start, end }, number) => {
    const box = graph.node(`${number}`);
    const [left, top] = [box.x - box.width / 2, box.y - box.height / 2];
    picture.append(svg("rect", { class: "block", x: left, y: top, width: box.width, height: box.height, rx: 4 }));
    return range(start, end).map((row) => {
      const y = top + PADDING / 2 + (row - start) * ROW_HEIGHT;
      const element = svg(
        "g",
        { class: `line ${row === start ? "label" : ""} ${markOf(row)}` },
        svg("rect", { x: left + 1, y, width: box.width - 2, height: ROW_HEIGHT }),
        svg("text", { x: left + PADDING, y: y + 13 }, shortened(row)),
      );
      picture.append(element);
      return { element, origin: listing.origins[row] };
    });
  });
  into.append(picture);
  return items;
}

/** A path from the first point to the last, with its corners rounded. @param {{ x: number, y: number }[]} points */
function curveThrough(points) {
  const bends = points.slice(1, -1).map(({ x, y }, index) => {
    const next = points[index + 2];
    return `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}`;
  });
  const [first, last] = [points[0], points[points.length - 1]];
  return `M${first.x} ${first.y}${bends.join("")}L${last.x} ${last.y}`;
}

/** @type {View} */
const registersView = {
  name: "Registers",
  isOfFunction: true,
  suits: (_, listing) => Boolean(listing.functions[0]?.allocation),
  draw(subject, into) {
    const { start, end, allocation } = subject.outline;
    const { places, ranges, spills, reloads } = /** @type {Allocation} */ (allocation);
    const [width, height] = [places.length * COLUMN_WIDTH + PADDING, (end - start) * ROW_HEIGHT];
    const middleOf = (/** @type {number} */ place) => PADDING + (place + 0.5) * COLUMN_WIDTH - 1;

    const headings = svg("svg", { class: "places", width, height: 56 });
    places.forEach((name, place) => headings.append(svg("text", { x: middleOf(place), y: 52, "text-anchor": "end" }, name)));
    const chart = svg("svg", { class: "ranges", width, height });
    const slotsStart = PADDING + places.filter((name) => !name.startsWith("slot")).length * COLUMN_WIDTH - 1;
    chart.append(svg("path", { class: "slots", d: `M${slotsStart} 0H${width - 1}V${height}H${slotsStart}z` }));
    for (const { place, value, first, last } of ranges) {
      // A value is read at the top of a row and written at its bottom, so ranges meet in the middle.
      const [y, length] = [(first - start + 0.5) * ROW_HEIGHT + 1, Math.max((last - first) * ROW_HEIGHT - 2, 4)];
      const hue = [...value].reduce((sum, character) => (sum * 31 + 67 * character.charCodeAt(0)) % 359, 0);
      const bar = { x: PADDING + place * COLUMN_WIDTH, y, width: COLUMN_WIDTH - 2, height: length, rx: 3 };
      chart.append(svg("rect", { ...bar, style: `--hue: ${hue}` }, svg("title", {}, `${value} in ${places[place]}`)));
      const room = Math.floor((length - 2) / 6);
      const label = value.length <= room ? value : room > 3 ? `${value.slice(0, room - 1)}…` : "";
      chart.append(svg("text", { x: middleOf(place), y: y + 2 }, label));
    }

    const code = html("div", "");
    const items = addRows(subject, start, end, code);
    for (const row of spills) items[row - start].element.classList.add("spill");
    for (const row of reloads) items[row - start].element.classList.add("reload");
    const counts = `Stores to a slot: ${spills.length}. Loads from one: ${reloads.length}.`;
    into.append(html("p", "note", counts), headings, html("div", "beside", chart, code));
    return items;
  },
};
