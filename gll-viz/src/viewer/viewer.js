// The selection, which all panes share, and the commands that move it.
/* global Calls, Forest, Menu, Outline, SourcePane, Tour */
/* global byId, callWords, firstIndex, forestWords, visible */
/* exported Viewer */

/** The most rows that one command unfolds: at first, for a reading, and for `*`. */
const [FIRST_ROWS, READING_ROWS, ALL_ROWS] = [40, 16, 50000];

class Viewer {
  /** @param {Data} data */
  constructor(data) {
    this.data = data;
    this.forest = new Forest(data);
    this.calls = data.isStack ? new Calls(this.forest) : undefined;
    this.source = new SourcePane(byId("source"), data.text, (span) => this.forest.waterIn(span));
    this.outline = new Outline(byId("outline"), this.forest, (row) => this.words(row));
    /** @type {Position} */
    this.position = { caret: -1, node: 0, visited: undefined, hasMoved: false };
    /** Where each token or stretch of water starts; in a stack, each call. */
    this.starts = [
      ...new Set(
        this.calls?.calls.map((it) => data.start[it]) ??
          data.start.filter((_, it) => !data.packCount[it]),
      ),
    ].sort((a, b) => a - b);

    this.ambiguities = this.tourOf("Ambiguity", this.forest.ambiguities);
    this.drops = this.tourOf("Dropped reading", this.forest.drops);
    this.errors = new Tour("Error", data.messages, (it, note) => this.showMessage(it, note));
    this.messages = new Menu(byId("messages"), (index) => this.visit(this.errors, index));
    this.messages.fill(data.messages.length, (index) => [
      ["error", this.source.place(data.messages[index].start)],
      ["text", data.messages[index].text],
    ]);
    this.callers = new Menu(byId("callers"), (index) => this.showUnderCaller(index));
    /** The call whose callers are listed. */
    this.listedCall = -1;
    this.markSource();
  }

  /** @param {Row} row */
  words(row) {
    if (!this.calls) return forestWords(row);
    const callers = this.calls.callersOf(row.part.node).length;
    return callWords(row, this.source.place(row.span.start), callers);
  }

  markSource() {
    const { forest, source, data } = this;
    // An island that won against water may be pages long, so only its first word is marked.
    const firstWord = (/** @type {Span} */ { start, end }) => {
      const text = data.text.slice(start, Math.min(end, start + 40));
      return { start, end: start + text.search(/(?<=\w)\b|\s|$/) };
    };
    const guests = data.isStack ? [] : data.guestRoots.filter((it) => data.kept[it]);
    source.mark(
      "guest",
      guests.map((it) => forest.span(it)),
    );
    source.mark("settled", forest.drops.map(firstWord));
    source.mark("ambiguous", forest.ambiguities);
    source.mark(
      "error",
      data.messages.map((it) => this.marked(it)),
    );
  }

  /** The span of a message, or the character at its place. @param {Span} message */
  marked({ start, end }) {
    const width = (this.data.text.codePointAt(start) ?? 0) > 0xffff ? 2 : 1;
    return { start, end: Math.max(end, start + width) };
  }

  /** Shows what the page opens with. */
  open() {
    const { at, depth, kept, messages } = this.data;
    const { outline } = this;
    outline.unfold(outline.root, depth === null ? FIRST_ROWS : ALL_ROWS, depth ?? Infinity);
    if (at !== null) this.selectAt(at);
    else if (!kept[0] && messages.length > 0) this.visit(this.errors, 0);
    else {
      this.select(outline.root);
      this.position.caret = -1;
    }
  }

  /** Puts some facts in the status line. @param {string[]} facts */
  say(...facts) {
    byId("status").textContent = visible(facts.filter((fact) => fact).join("  ·  "));
  }

  /**
   * @param {Row} row
   * @param {object} options
   * @param {string[]} [options.notes] What the status line says first.
   * @param {Span} [options.span] What to highlight in the source, if not the row's text.
   * @param {number} [options.caret] The place to show in the source, if not the start of that.
   * @param {number} [options.rowsBelow] How many more rows to bring into sight.
   * @param {boolean} [options.isHeld] Whether the row is under the pointer, and must stay there.
   */
  select(row, { notes = [], span, caret, rowsBelow = 0, isHeld = false } = {}) {
    const { outline, source } = this;
    const { start, end } = span ?? row.span;
    this.position = {
      ...this.position,
      caret: caret ?? start,
      node: row.part.node,
      hasMoved: true,
    };
    this.listCallers(row);
    this.messages.select(-1);
    outline.selected = row;
    outline.isHeld = isHeld;
    if (isHeld) outline.list.render();
    else outline.show(rowsBelow);
    byId("outline").setAttribute("aria-activedescendant", `row-${row.index}`);
    // The root's text is all of it, and a highlight on that would hide every other mark.
    source.mark("selected", span || row.parent ? [{ start, end }] : []);
    source.show(caret ?? start, caret ?? end);
    const place = `${source.place(row.span.start)}–${source.place(row.span.end)}`;
    this.say(...notes, row.title, place, ...row.verdict);
    byId("flip").toggleAttribute("disabled", !this.choice());
  }

  /** Unfolds down to the lowest node at a place in the source. @param {number} offset */
  rowAt(offset) {
    const { outline, calls } = this;
    const row = calls ? outline.reveal(calls.at(offset) ?? 0) : outline.find(offset, true);
    outline.refresh();
    return row;
  }

  /** Selects a place in the source, and tells of an error there. @param {number} offset */
  selectAt(offset, notes = /** @type {string[]} */ ([])) {
    const position = { caret: offset, node: -1, visited: undefined, hasMoved: true };
    const index = this.errors.around(position, 1);
    const message = this.data.messages[index];
    this.position = position;
    this.select(this.rowAt(offset), { notes: [...notes, ...this.told(message)], caret: offset });
    this.messages.select(index);
  }

  /** @param {Message | undefined} message */
  told(message) {
    if (!message) return [];
    const notes = message.notes.map((note) => note.replace(/\s*\n\s*/g, " "));
    return [`${this.source.place(message.start)}: ${message.text}`, ...notes];
  }

  /** @param {Message} message @param {string} note */
  showMessage(message, note) {
    const node = this.forest.failures.get(message.start);
    const stop = { ...this.marked(message), node };
    this.showStop(stop, [note, ...this.told(message)]);
    this.messages.select(this.data.messages.indexOf(message));
  }

  /** Selects a stop's node, or else the one at its start. @param {Stop} stop @param {string[]} notes */
  showStop(stop, notes) {
    const row = stop.node === undefined ? this.rowAt(stop.start) : this.reveal(stop.node);
    this.select(row, { notes, span: stop });
  }

  /** The row of a node, and not that of its choice. @param {number} node */
  reveal(node) {
    const row = this.outline.reveal(node);
    this.outline.refresh();
    return row.part.isChoice && row.parent ? row.parent : row;
  }

  /** @param {Row} row @param {boolean} open */
  fold(row, open) {
    row.open = open;
    this.outline.refresh();
  }

  /** @param {Row} row */
  unfoldAll(row) {
    this.outline.unfold(row, ALL_ROWS);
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

  /** @param {number} step @param {boolean} isHeld As for `select`. */
  flip(step, isHeld = false) {
    const row = this.choice();
    if (!row) return;
    const { node } = row.part;
    const readings = this.forest.readings(node);
    const index = readings.indexOf(this.forest.pack(node)) + step;
    this.forest.chosen.set(node, readings[(index + readings.length) % readings.length]);
    if (row.parent) row.parent.open = true;
    const { hasMoved } = this.position;
    this.outline.unfold(row, READING_ROWS);
    this.select(row, { rowsBelow: READING_ROWS, isHeld });
    this.position.hasMoved = hasMoved;
  }

  /** @param {string} noun @param {Fork[]} forks */
  tourOf(noun, forks) {
    return new Tour(noun, forks, (fork, note) => {
      const row = this.outline.reveal(fork.node, fork.pack);
      this.outline.unfold(row, READING_ROWS);
      this.select(row, { notes: [note], rowsBelow: READING_ROWS });
    });
  }

  /** @template {Stop} T @param {Tour<T>} tour @param {number} step */
  jump(tour, step) {
    if (tour.stops.length > 0) this.visit(tour, tour.next(this.position, step));
  }

  /** @template {Stop} T @param {Tour<T>} tour @param {number} index */
  visit(tour, index) {
    // What earlier jumps flipped would leave dropped readings on show all over the forest.
    this.forest.chosen.clear();
    const visited = tour.visit(index);
    this.position = { ...this.position, visited, hasMoved: false };
  }

  /** @param {Row} row */
  listCallers(row) {
    const { calls, source } = this;
    if (!calls) return;
    const { names, name, start } = this.data;
    const callers = calls.callersOf(row.part.node);
    if (this.listedCall !== row.part.node) {
      this.listedCall = row.part.node;
      this.callers.fill(callers.length, (index) => {
        const { node, slot } = callers[index];
        return [
          ["symbol", names[name[node]]],
          ["text", node ? source.place(start[node]) : ""],
          ["faint", names[slot]],
        ];
      });
    }
    this.callers.select(calls.callerIndex(row));
  }

  /** Shows the selected call under one of its callers. The index wraps around. @param {number} index */
  showUnderCaller(index) {
    const { node } = this.outline.selected.part;
    const callers = this.calls?.callersOf(node) ?? [];
    if (callers.length === 0) return;
    const wrapped = (index + callers.length) % callers.length;
    const { slot, node: caller } = callers[wrapped];
    const parent = this.outline.reveal(caller);
    this.fold(parent, true);
    const row = parent.content.rows.find(({ part }) => part.node === node && part.field === slot);
    this.select(row ?? parent, { notes: [`Caller ${wrapped + 1} of ${callers.length}`] });
  }

  /** The start of the next or previous token. @param {number} step */
  token(step) {
    const { starts } = this;
    const caret = Math.max(0, this.position.caret);
    const next = firstIndex(starts.length, (i) => starts[i] >= caret + Math.max(step, 0));
    return starts[next + Math.min(step, 0)] ?? caret;
  }
}
