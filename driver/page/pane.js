// A pane: one stage in one view, with a cursor for the keyboard.

const VIEWS = [textView, graphView, remarksView, registersView];

class Pane {
  stage = 0;
  /** The view that was asked for. A stage that it does not suit is shown as text. */
  wantedView = textView;
  functionName = "";
  /** @type {(row: number) => string} */
  markOf = () => "";
  /** @type {Item[]} */
  items = [];
  cursor = -1;
  /** The source line that is lit, or 0. */
  line = 0;

  stageMenu = html("select", "");
  functionMenu = html("select", "");
  caption = html("p", "caption");
  body = html("div", "view");
  viewButtons = VIEWS.map((view) => html("button", "", view.name));

  /**
   * @param {HTMLElement} section
   * @param {{ trace: (line: number, from: Pane) => void, choose?: (stage: number) => void, remember: () => void }} page
   *   Without `choose`, the pane stays on the input.
   */
  constructor(section, page) {
    this.page = page;
    const name = section.ariaLabel ?? "";
    Object.assign(this.body, { tabIndex: 0, role: "group", ariaLabel: `${name}: code` });
    this.stageMenu.ariaLabel = name;
    this.functionMenu.ariaLabel = `${name}: function`;
    const controls = [this.stageMenu, this.functionMenu, ...this.viewButtons];
    section.append(html("div", "bar", ...(page.choose ? controls : [html("span", "", name)])), this.caption, this.body);

    stageNames.forEach((text, stage) => {
      this.stageMenu.add(new Option(`${text} (${isEventful(stage) ? listingOf(stage).language : "unchanged"})`));
    });
    this.stageMenu.onchange = () => page.choose?.(this.stageMenu.selectedIndex);
    this.functionMenu.onchange = () => {
      this.functionName = this.functionMenu.value;
      this.draw();
    };
    this.viewButtons.forEach((button, index) => (button.onclick = () => this.useView(VIEWS[index])));
    this.body.addEventListener("stale", () => this.draw());
    this.body.onclick = ({ target }) => {
      this.moveTo(this.items.findIndex(({ element }) => element.contains(/** @type {Node} */ (target))));
    };
    this.body.onkeydown = (event) => this.obey(event);
  }

  get views() {
    return VIEWS.filter((view) => view.suits(recording.stages[this.stage], listingOf(this.stage)));
  }

  get view() {
    return this.views.includes(this.wantedView) ? this.wantedView : textView;
  }

  /** Shows a stage, and gives the rows that `other` lacks the class `mark`.
   * @param {number} stage @param {number} other @param {string} mark */
  show(stage, other, mark) {
    const changed = changedRows(listingOf(stage), listingOf(other));
    this.stage = stage;
    this.markOf = (row) => (changed.has(row) ? mark : "");
    this.followLine();
    this.draw();
  }

  /** @param {View} view */
  useView(view) {
    this.wantedView = view;
    this.followLine();
    this.draw();
    this.page.remember();
  }

  draw() {
    const [stage, listing, view, views] = [recording.stages[this.stage], listingOf(this.stage), this.view, this.views];
    const outline = listing.functions.find(({ name }) => name === this.functionName) ?? listing.functions[0];
    this.stageMenu.selectedIndex = this.stage;
    this.caption.textContent = this.caption.title = stage.summary;
    this.functionMenu.hidden = !view.isOfFunction;
    this.functionMenu.length = 0;
    for (const each of view.isOfFunction ? listing.functions : []) {
      this.functionMenu.add(new Option(each.name, each.name, false, each === outline));
    }
    this.viewButtons.forEach((button, index) => {
      button.hidden = views.length === 1 || !views.includes(VIEWS[index]);
      button.ariaPressed = String(VIEWS[index] === view);
    });
    this.body.replaceChildren();
    this.items = view.draw({ stage, listing, outline, markOf: this.markOf }, this.body);
    this.cursor = -1;
    this.paint();
    this.reveal(this.items.find(this.line ? (item) => item.origin === this.line : isChanged));
  }

  /** Lights what came from a source line. @param {number} line @param {boolean} mayMove */
  light(line, mayMove) {
    this.line = line;
    if (mayMove && this.followLine() && this.view.isOfFunction) return this.draw();
    this.paint();
    if (mayMove && line) this.reveal(this.items.find((item) => item.origin === line));
  }

  paint() {
    for (const { element, origin } of this.items) element.classList.toggle("lit", origin > 0 && origin === this.line);
  }

  /** Turns to a function that has the lit line, and says whether that is another one. */
  followLine() {
    const { functions, origins } = listingOf(this.stage);
    const having = functions.filter(({ start, end }) => this.line && origins.slice(start, end).includes(this.line));
    if (having.length === 0 || having.some(({ name }) => name === this.functionName)) return false;
    this.functionName = having[0].name;
    return true;
  }

  /** Scrolls an item to the upper part of the pane, unless it is in sight. @param {Item | undefined} item */
  reveal(item) {
    if (!item) return;
    const [own, frame] = [item.element.getBoundingClientRect(), this.body.getBoundingClientRect()];
    if (own.top < frame.top || own.bottom > frame.bottom - ROW_HEIGHT) {
      this.body.scrollTop += own.top - frame.top - frame.height / 3;
    }
    if (this.view === graphView) this.body.scrollLeft += (own.left + own.right - frame.left - frame.right) / 2;
  }

  /** @param {number} index */
  moveTo(index) {
    const item = this.items[index];
    if (!item) return;
    this.items[this.cursor]?.element.classList.remove("cursor");
    this.cursor = index;
    item.element.classList.add("cursor");
    this.reveal(item);
    this.page.trace(item.origin, this);
  }

  /** @param {KeyboardEvent} event */
  obey(event) {
    const { items, views } = this;
    const firstLit = items.findIndex(({ origin }) => origin > 0 && origin === this.line);
    const at = this.cursor < 0 ? firstLit : this.cursor;
    const startsChange = (/** @type {Item} */ item, /** @type {number} */ index) =>
      isChanged(item) && !(index > 0 && isChanged(items[index - 1]));
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      ArrowDown: () => this.moveTo(at + 1),
      ArrowUp: () => this.moveTo(at - 1),
      Home: () => this.moveTo(0),
      End: () => this.moveTo(items.length - 1),
      n: () => this.moveTo(items.findIndex((item, index) => index > at && startsChange(item, index))),
      p: () => this.moveTo(items.findLastIndex((item, index) => index < at && startsChange(item, index))),
      v: () => this.useView(views[(views.indexOf(this.view) + 1) % views.length]),
    };
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}

/** @param {Item} item */
function isChanged({ element }) {
  return element.matches(".added, .removed");
}
