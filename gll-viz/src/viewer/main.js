// Ties the keys, the pointer, the buttons and the fields to the viewer.
/* global Search, Tour, Viewer, byId, counted, element, ruleButton, summary, visible */

class Controls {
  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.viewer = viewer;
    /** It is made on first use, so that a large page opens sooner. @type {Search | undefined} */
    this.madeSearch = undefined;
    this.finds = this.tourOfFinds([]);
    this.fillBars();
    this.listenToKeys();
    this.listenToPointer();
    this.listenToFields();
  }

  fillBars() {
    const { viewer } = this;
    const { data, forest } = viewer;
    byId("summary").textContent = summary(forest);
    for (const id of ["previous", "next", "flip", "drop"]) byId(id).hidden = data.isStack;
    for (const id of ["caller", "calls"]) byId(id).hidden = !data.isStack;
    for (const id of ["error", "errors"]) byId(id).hidden = data.messages.length === 0;
    byId("previous").toggleAttribute("disabled", forest.ambiguities.length === 0);
    byId("next").toggleAttribute("disabled", forest.ambiguities.length === 0);
    byId("drop").toggleAttribute("disabled", forest.drops.length === 0);
    byId("rules").hidden = data.rules.length === 0;
    data.rules.forEach((rule, index) => {
      const own = forest.drops.filter((drop) => data.rule[drop.pack] === index + 1);
      const [button, tour] = [ruleButton(rule, own.length), viewer.tourOf("Dropped reading", own)];
      button.addEventListener("click", () => viewer.jump(tour, 1));
      byId("rules").append(button);
    });
  }

  listenToKeys() {
    const { viewer } = this;
    const help = /** @type {HTMLDialogElement} */ (byId("help"));
    /** @type {Record<string, (() => void) | undefined>} */
    const commands = {
      n: () => viewer.jump(viewer.ambiguities, 1),
      p: () => viewer.jump(viewer.ambiguities, -1),
      d: () => viewer.jump(viewer.drops, 1),
      D: () => viewer.jump(viewer.drops, -1),
      e: () => viewer.jump(viewer.errors, 1),
      E: () => viewer.jump(viewer.errors, -1),
      s: () => viewer.jump(this.finds, 1),
      S: () => viewer.jump(this.finds, -1),
      f: () => viewer.flip(1),
      F: () => viewer.flip(-1),
      c: () => viewer.showUnderCaller(viewer.callers.current + 1),
      C: () => viewer.showUnderCaller(viewer.callers.current - 1),
      k: () => enter("kind"),
      "/": () => enter("text"),
      g: () => enter("line"),
      "?": () => help.showModal(),
    };
    for (const button of document.querySelectorAll("nav button")) {
      const key = button.querySelector("kbd")?.textContent ?? "";
      button.addEventListener("click", () => commands[key]?.());
    }
    document.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey || help.open) return;
      if (event.target instanceof HTMLInputElement) return;
      const command = commands[event.key];
      command?.();
      const handled =
        command ||
        (event.target === byId("outline") && this.outlineKey(event.key)) ||
        (event.target === byId("source") && this.sourceKey(event.key));
      if (handled) event.preventDefault();
    });
  }

  /** @param {string} key @returns {boolean} Whether the key means something in the forest. */
  outlineKey(key) {
    const { viewer } = this;
    const { rows, list, selected: row } = viewer.outline;
    const target = list.move(key, row.index);
    const children = row.content.rows;
    if (target !== undefined) viewer.select(rows[target]);
    else if (key === "ArrowRight" && row.open) viewer.select(children[0] ?? row);
    else if (key === "ArrowRight") viewer.fold(row, true);
    else if (key === "ArrowLeft" && row.open && children.length > 0) viewer.fold(row, false);
    else if (key === "ArrowLeft") viewer.select(row.parent ?? row);
    else if (key === "Enter" || key === " ") viewer.fold(row, !row.open);
    else if (key === "*") viewer.unfoldAll(row);
    else return false;
    return true;
  }

  /** @param {string} key @returns {boolean} Whether the key means something in the source. */
  sourceKey(key) {
    const { viewer } = this;
    const { source } = viewer;
    const row = source.list.move(key, source.rowOf(Math.max(0, viewer.position.caret)));
    if (row !== undefined) viewer.selectAt(source.firstWord(source.rows[row]));
    else if (key === "ArrowRight") viewer.selectAt(viewer.token(1));
    else if (key === "ArrowLeft") viewer.selectAt(viewer.token(-1));
    else return false;
    return true;
  }

  listenToPointer() {
    const { outline, source } = this.viewer;
    const [rows, text] = [byId("outline"), byId("source")];
    const rowAt = (/** @type {MouseEvent} */ event) => outline.rows[outline.list.rowAt(event)];
    // Rows are drawn anew as the pointer moves, so a press is surer than a click.
    rows.addEventListener("mousedown", (event) => this.press(event, rowAt(event)));
    rows.addEventListener("mousemove", (event) => this.hover(rowAt(event)));
    text.addEventListener("click", (event) => {
      const offset = source.offsetAt(event);
      if (offset !== undefined && getSelection()?.isCollapsed) this.viewer.selectAt(offset);
    });
    text.addEventListener("mousemove", (event) => {
      const offset = source.offsetAt(event);
      this.hoverRow(offset === undefined ? undefined : this.rowOver(offset));
    });
    for (const pane of [rows, text])
      pane.addEventListener("mouseleave", () => this.hover(undefined));
  }

  /** The row on show that stands for a place in the source. @param {number} offset */
  rowOver(offset) {
    const { outline, calls } = this.viewer;
    // A call's span is only its first word, and does not hold those of the calls that it makes.
    if (calls) return outline.rows.findLast((row) => row.covers(offset));
    return outline.find(offset, false);
  }

  /** @param {Row | undefined} row */
  hoverRow(row) {
    const { outline } = this.viewer;
    if (row === outline.hovered) return false;
    outline.hovered = row;
    outline.list.render();
    return true;
  }

  /** @param {Row | undefined} row */
  hover(row) {
    if (this.hoverRow(row)) this.viewer.source.mark("hover", row ? [row.span] : []);
  }

  /** @param {MouseEvent} event @param {Row | undefined} row */
  press(event, row) {
    const [{ viewer }, target, pane] = [this, event.target, byId("outline")];
    if (!row || event.button !== 0 || !(target instanceof Element) || target === pane) return;
    event.preventDefault();
    pane.focus();
    viewer.position.visited = undefined;
    viewer.select(row, { isHeld: true });
    if (target.matches(".flip")) viewer.flip(1, true);
    else if (target.matches(".twist") || event.detail === 2) viewer.fold(row, !row.open);
  }

  listenToFields() {
    for (const id of ["kind", "text", "line"]) {
      field(id).addEventListener("keydown", (event) => {
        if (event.key === "Escape") byId("outline").focus();
        else if (event.key !== "Enter") return;
        else if (id === "line") this.goToLine();
        else this.viewer.jump(this.finds, event.shiftKey ? -1 : 1);
      });
    }
    for (const id of ["kind", "text"]) field(id).addEventListener("input", () => this.find());
    field("kind").addEventListener("focus", () => this.listKinds(), { once: true });
  }

  get search() {
    return (this.madeSearch ??= new Search(this.viewer.forest));
  }

  listKinds() {
    const kinds = this.search.kinds.map((it) => visible(this.viewer.data.names[it])).sort();
    byId("kinds").append(...kinds.map((kind) => element("option", "", kind)));
  }

  find() {
    const [kind, text] = [field("kind").value.trim(), field("text").value];
    const stops = this.search.find(kind, text);
    this.finds = this.tourOfFinds(stops);
    this.viewer.source.mark("found", stops);
    byId("count").textContent = kind || text ? counted(stops.length, "match", "matches") : "";
  }

  /** @param {Stop[]} stops */
  tourOfFinds(stops) {
    return new Tour("Match", stops, (stop, note) => this.viewer.showStop(stop, [note]));
  }

  goToLine() {
    const { viewer } = this;
    const { lines } = viewer.source;
    const [, line, column] = /^\s*([1-9]\d*)(?::([1-9]\d*))?\s*$/.exec(field("line").value) ?? [];
    if (!line) return viewer.say("Type a line, or a line and a column, such as 12 or 12:5");
    if (Number(line) > lines) return viewer.say(`The last line is ${lines}`);
    const offset = viewer.source.offset(Number(line), column ? Number(column) : undefined);
    viewer.selectAt(offset, [`Line ${line}`]);
    byId("source").focus();
  }
}

/** @param {string} id */
function field(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/** Goes to a field, so that typing replaces its text. @param {string} id */
function enter(id) {
  field(id).focus();
  field(id).select();
}

const viewer = new Viewer(JSON.parse(byId("data").textContent ?? ""));
new Controls(viewer);
viewer.open();
byId("outline").focus();
