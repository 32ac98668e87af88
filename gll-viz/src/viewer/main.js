// Ties the panes, the buttons and the keys together.
/* global Forest, Outline, SourcePane, element, visible, firstIndex, SYMBOL */

/** The most rows that one command unfolds: at first, for a reading, and for `*`. */
const [FIRST_ROWS, READING_ROWS, ALL_ROWS] = [40, 16, 50000];

/** @param {string} id */
function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/** @param {number} number @param {string} one @param {string} many */
function counted(number, one, many) {
  return `${number || "no"} ${number === 1 ? one : many}`;
}

class Viewer {
  /** @param {Data} data */
  constructor(data) {
    this.data = data;
    this.forest = new Forest(data);
    this.outline = new Outline(byId("outline"), this.forest);
    this.source = new SourcePane(byId("source"), data.text);
    /** The last jump, for as long as the selection is where it led. @type {Stop | undefined} */
    this.stop = undefined;
    /** The place in the source from which its keys move. */
    this.caret = 0;
    /** Where each token or stretch of water starts; in a stack, each call. */
    this.starts = [
      ...new Set(
        data.start.filter((_, it) =>
          data.isStack ? data.kind[it] === SYMBOL : !data.packCount[it],
        ),
      ),
    ].sort((a, b) => a - b);

    const { water, ambiguities, drops } = this.forest;
    this.source.mark("water", water);
    // An island that won against water may be pages long, so only its first word is marked.
    const firstWord = (/** @type {Span} */ { start, end }) => {
      const text = data.text.slice(start, Math.min(end, start + 40));
      return { start, end: start + text.search(/(?<=\w)\b|\s|$/) };
    };
    this.source.mark("settled", drops.map(firstWord));
    this.source.mark("ambiguous", ambiguities);
    this.summarize();
    this.listen();
    this.outline.unfold(
      this.outline.root,
      data.depth.length ? ALL_ROWS : FIRST_ROWS,
      data.depth[0],
    );
    if (data.at.length > 0) this.selectAt(data.at[0]);
    else this.select(this.outline.root);
    byId("outline").focus();
  }

  summarize() {
    const { ambiguities, drops } = this.forest;
    const { rule, rulePlaces, ruleTexts, ruleFired, isStack, kept } = this.data;
    const facts = [
      kept[0] ? counted(ambiguities.length, "ambiguity", "ambiguities") : "no tree is left",
    ];
    const { syntaxErrors, ambiguityReports } = this.data;
    if (ambiguities.length === 0 && ambiguityReports > 0)
      facts[0] = "an ambiguous guest (guests are not drawn)";
    if (kept[0] && syntaxErrors > 0)
      facts.push(counted(syntaxErrors, "syntax error", "syntax errors"));
    if (ruleTexts.length > 0) facts.push(`${counted(drops.length, "reading", "readings")} dropped`);
    byId("summary").textContent = isStack
      ? "each call, under the calls that made it"
      : facts.join(", ");
    byId("previous").toggleAttribute("disabled", ambiguities.length === 0);
    byId("next").toggleAttribute("disabled", ambiguities.length === 0);
    byId("drop").toggleAttribute("disabled", drops.length === 0);
    byId("rules").hidden = ruleTexts.length === 0;
    ruleTexts.forEach((text, index) => {
      const own = drops.filter((drop) => rule[drop.pack] === index + 1);
      const button = element("button");
      button.title = visible(`${rulePlaces[index]}: ${text}`);
      button.toggleAttribute("disabled", own.length === 0);
      button.append(
        element("b", "", ruleFired[index] ? `dropped ${own.length || "some"}` : "never fired"),
        element("code", "", visible(text)),
        element("span", "", visible(rulePlaces[index])),
      );
      button.addEventListener("click", () => this.jump(own, 1, "Dropped reading"));
      byId("rules").append(button);
    });
  }

  listen() {
    const { ambiguities, drops } = this.forest;
    const help = /** @type {HTMLDialogElement} */ (byId("help"));
    /** @type {Record<string, (() => void) | undefined>} */
    const commands = {
      n: () => this.jump(ambiguities, 1, "Ambiguity"),
      p: () => this.jump(ambiguities, -1, "Ambiguity"),
      d: () => this.jump(drops, 1, "Dropped reading"),
      D: () => this.jump(drops, -1, "Dropped reading"),
      f: () => this.flip(1),
      F: () => this.flip(-1),
      "?": () => help.showModal(),
    };
    for (const [id, key] of Object.entries({
      next: "n",
      previous: "p",
      drop: "d",
      flip: "f",
      keys: "?",
    })) {
      byId(id).addEventListener("click", () => commands[key]?.());
    }
    document.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey || help.open) return;
      const command = commands[event.key];
      command?.();
      const handled =
        command ||
        (event.target === byId("outline") && this.outlineKey(event.key)) ||
        (event.target === byId("source") && this.sourceKey(event.key));
      if (handled) event.preventDefault();
    });

    const [rows, text] = [byId("outline"), byId("source")];
    const rowAt = (/** @type {MouseEvent} */ event) =>
      this.outline.rows.at(this.outline.list.rowAt(event));
    // Rows are drawn anew as the pointer moves, so a press is surer than a click.
    rows.addEventListener("mousedown", (event) => this.press(event, rowAt(event)));
    rows.addEventListener("mousemove", (event) => this.hover(rowAt(event)));
    text.addEventListener("click", (event) => {
      const offset = this.source.offsetAt(event);
      if (offset !== undefined && getSelection()?.isCollapsed) this.selectAt(offset);
    });
    text.addEventListener("mousemove", (event) => {
      const offset = this.source.offsetAt(event);
      this.hoverRow(offset === undefined ? undefined : this.outline.find(offset, false));
    });
    for (const pane of [rows, text])
      pane.addEventListener("mouseleave", () => this.hover(undefined));
  }

  /** @param {Row | undefined} row */
  hoverRow(row) {
    if (row === this.outline.hovered) return false;
    this.outline.hovered = row;
    this.outline.list.render();
    return true;
  }

  /** @param {Row | undefined} row */
  hover(row) {
    if (this.hoverRow(row)) this.source.mark("hover", row ? [row.span] : []);
  }

  /** @param {MouseEvent} event @param {Row | undefined} row */
  press(event, row) {
    const target = event.target;
    if (!row || event.button !== 0 || !(target instanceof Element) || target === byId("outline"))
      return;
    event.preventDefault();
    byId("outline").focus();
    this.select(row);
    if (target.matches(".flip")) this.flip(1);
    else if (target.matches(".twist") || event.detail === 2) this.fold(row, !row.open);
  }

  /** @param {Row} row @param {string} note */
  select(row, note = "", rowsBelow = 0) {
    const { outline, source } = this;
    outline.selected = row;
    outline.list.show(row.index, rowsBelow);
    byId("outline").setAttribute("aria-activedescendant", `row-${row.index}`);
    source.mark("selected", [row.span]);
    source.show(row.span);
    this.stop = undefined;
    this.caret = row.span.start;
    const place = `${source.place(row.span.start)}–${source.place(row.span.end)}`;
    const facts = [note, row.title, place, ...row.verdict].filter((fact) => fact);
    byId("status").textContent = visible(facts.join("  ·  "));
    byId("flip").toggleAttribute("disabled", !this.choice());
  }

  /** Selects the lowest node at a place in the source. @param {number} offset */
  selectAt(offset) {
    const { isStack, start, kind } = this.data;
    const before = this.starts[firstIndex(this.starts.length, (i) => this.starts[i] > offset) - 1];
    const call = () =>
      Math.max(
        0,
        start.findLastIndex((at, it) => at === before && kind[it] === SYMBOL),
      );
    const row = isStack ? this.outline.reveal(call()) : this.outline.find(offset, true);
    this.outline.refresh();
    // White space may belong to a node that starts far away.
    const scrolled = byId("source").scrollTop;
    this.select(row);
    if (this.source.rowOf(row.span.start) !== this.source.rowOf(offset)) {
      byId("source").scrollTop = scrolled;
      this.source.list.show(this.source.rowOf(offset), 0);
    }
    this.caret = offset;
  }

  /** @param {Row} row @param {boolean} open */
  fold(row, open) {
    row.open = open;
    this.outline.refresh();
  }

  /** The choice that the selection stands for: itself, its node's own, or the nearest above. */
  choice() {
    const selected = this.outline.selected;
    const own = selected.part.isChoice
      ? []
      : selected.content.rows.filter((it) => it.part.isChoice);
    /** @type {Row | null} */
    let row = own.length === 1 ? own[0] : selected;
    while (row && !row.part.isChoice) row = row.parent;
    return row;
  }

  /** @param {number} step */
  flip(step) {
    const row = this.choice();
    if (!row) return;
    const { node } = row.part;
    const readings = this.forest.readings(node);
    const index = readings.indexOf(this.forest.pack(node)) + step;
    this.forest.chosen.set(node, readings[(index + readings.length) % readings.length]);
    if (row.parent) row.parent.open = true;
    const stop = this.stop;
    this.showReading(row, "");
    this.stop = stop;
  }

  /** @param {Row} row @param {string} note */
  showReading(row, note) {
    this.outline.unfold(row, READING_ROWS);
    this.select(row, note, READING_ROWS);
  }

  /**
   * Goes to the next or previous of `stops`, from the last jump or else from the selection.
   * @param {Stop[]} stops @param {number} step @param {string} noun
   */
  jump(stops, step, noun) {
    if (stops.length === 0) return;
    const current = this.stop ? stops.indexOf(this.stop) : -1;
    const ahead = firstIndex(stops.length, (i) => stops[i].start >= this.caret);
    const wanted = current >= 0 ? current + step : ahead + Math.min(step, 0);
    const index = (wanted + stops.length) % stops.length;
    const stop = stops[index];
    // What earlier jumps flipped would leave dropped readings on show all over the forest.
    this.forest.chosen.clear();
    this.showReading(
      this.outline.reveal(stop.node, stop.pack),
      `${noun} ${index + 1} of ${stops.length}`,
    );
    this.stop = stop;
  }

  /** @param {string} key @returns {boolean} Whether the key means something in the forest. */
  outlineKey(key) {
    const { outline } = this;
    const row = outline.selected;
    const target = outline.list.move(key, row.index);
    const children = row.content.rows;
    if (target !== undefined) this.select(outline.rows[target]);
    else if (key === "ArrowRight" && row.open) this.select(children[0] ?? row);
    else if (key === "ArrowRight") this.fold(row, true);
    else if (key === "ArrowLeft" && row.open && children.length > 0) this.fold(row, false);
    else if (key === "ArrowLeft") this.select(row.parent ?? row);
    else if (key === "Enter" || key === " ") this.fold(row, !row.open);
    else if (key === "*") outline.unfold(row, ALL_ROWS);
    else return false;
    return true;
  }

  /** @param {string} key @returns {boolean} Whether the key means something in the source. */
  sourceKey(key) {
    const { source, starts, caret } = this;
    const row = source.list.move(key, source.rowOf(caret));
    const from = (/** @type {number} */ at) => firstIndex(starts.length, (i) => starts[i] >= at);
    if (row !== undefined) {
      const { start, end } = source.rows[row];
      this.selectAt(start + Math.max(0, this.data.text.slice(start, end).search(/\S/)));
    } else if (key === "ArrowRight") this.selectAt(starts[from(caret + 1)] ?? caret);
    else if (key === "ArrowLeft") this.selectAt(starts[from(caret) - 1] ?? caret);
    else return false;
    return true;
  }
}

new Viewer(JSON.parse(byId("data").textContent ?? ""));
