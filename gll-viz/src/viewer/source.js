// The input, with marks on its spans.
/* global List, element, firstIndex, visible */
/* exported SourcePane */

/** A longer line takes several rows, so that no row is slow to draw. */
const MAX_ROW = 500;

/** @typedef {Span & {line: number, column: number}} SourceRow */

/** `spans` in order, with those that touch as one. @param {Span[]} spans */
function merged(spans) {
  /** @type {Span[]} */
  const result = [];
  for (const { start, end } of [...spans].sort((a, b) => a.start - b.start)) {
    const last = result.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else result.push({ start, end });
  }
  return result;
}

class SourcePane {
  /** @param {HTMLElement} pane @param {string} text @param {(span: Span) => Span[]} waterIn */
  constructor(pane, text, waterIn) {
    this.text = text;
    /** @type {SourceRow[]} */
    this.rows = [];
    /** By class: spans in order, of which none overlap. @type {Map<string, Span[]>} */
    this.marks = new Map();
    /** The row whose number is highlighted. @type {SourceRow | undefined} */
    this.current = undefined;
    let [line, lineStart] = [1, 0];
    for (const lineEnd of text.matchAll(/\r\n?|\n|$/g)) {
      let [start, column] = [lineStart, 1];
      do {
        let end = Math.min(lineEnd.index, start + MAX_ROW);
        if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
        this.rows.push({ start, end, line, column });
        if (end < lineEnd.index) column += [...text.slice(start, end)].length;
        start = end;
      } while (start < lineEnd.index);
      [line, lineStart] = [line + 1, lineEnd.index + lineEnd[0].length];
    }
    this.list = new List(pane, (first, end) => {
      const span = { start: this.rows[first].start, end: this.rows[end - 1].end };
      this.marks.set("water", merged(waterIn(span)));
      return this.rows.slice(first, end).map((row, i) => this.draw(row, this.rows[first + i + 1]));
    });
    this.list.resize(this.rows.length);
  }

  /** Gives the class `name` to these spans alone. @param {string} name @param {Span[]} spans */
  mark(name, spans) {
    this.marks.set(name, merged(spans));
    this.list.render();
  }

  /** The classes at an offset, and how far they hold. @param {number} at */
  marksAt(at) {
    let end = Infinity;
    const classes = [];
    for (const [name, spans] of this.marks) {
      const next = spans[firstIndex(spans.length, (i) => spans[i].end > at)];
      if (!next) continue;
      if (next.start <= at) classes.push(name);
      end = Math.min(end, next.start <= at ? next.end : next.start);
    }
    return { classes, end };
  }

  /** @param {SourceRow} row @param {SourceRow | undefined} next */
  draw(row, next) {
    const line = element("div", row === this.current ? "current" : "");
    line.dataset.number = row.column === 1 ? String(row.line) : "";
    const add = (/** @type {number} */ at, /** @type {string[]} */ classes, text = " ") => {
      const piece = element("span", classes.join(" "), visible(text));
      piece.dataset.start = String(at);
      line.append(piece);
    };
    for (let at = row.start; at < row.end;) {
      const marks = this.marksAt(at);
      const end = Math.min(marks.end, row.end);
      add(at, marks.classes, this.text.slice(at, end));
      at = end;
    }
    // An error at the end of a line, or of the input, has no character to be seen on.
    const { classes } = this.marksAt(row.end);
    if (next?.line !== row.line && classes.includes("error")) add(row.end, classes);
    return line;
  }

  /** @param {number} offset */
  rowOf(offset) {
    return firstIndex(this.rows.length, (i) => this.rows[i].start > offset) - 1;
  }

  /** The line and column of an offset, as the command counts them. @param {number} offset */
  place(offset) {
    const { line, column, start } = this.rows[this.rowOf(offset)];
    return `${line}:${column + [...this.text.slice(start, offset)].length}`;
  }

  get lines() {
    return this.rows[this.rows.length - 1].line;
  }

  /**
   * The offset of a column, or of the end of its line if that is shorter. Without a column, that of
   * the line's first word.
   * @param {number} line @param {number} [column]
   */
  offset(line, column) {
    const { rows, text } = this;
    const isPast = (/** @type {SourceRow} */ row) =>
      row.line > line || (row.line === line && row.column > (column ?? 1));
    const row = rows[firstIndex(rows.length, (i) => isPast(rows[i])) - 1];
    if (column === undefined) return this.firstWord(row);
    const before = [...text.slice(row.start, row.end)].slice(0, column - row.column);
    return row.start + before.join("").length;
  }

  /** Where a row's text starts, after its indentation. @param {SourceRow} row */
  firstWord({ start, end }) {
    return start + Math.max(0, this.text.slice(start, end).search(/\S/));
  }

  /**
   * Scrolls to `offset`, with some of what follows it up to `end`.
   * @param {number} offset @param {number} end
   */
  show(offset, end) {
    const pane = this.list.pane;
    const row = this.rowOf(offset);
    this.current = this.rows[row];
    this.list.show(row, Math.max(0, this.rowOf(end) - row));
    /** @type {NodeListOf<HTMLElement>} */
    const pieces = pane.querySelectorAll(".current > span");
    const piece = [...pieces].findLast((it) => Number(it.dataset.start) <= offset);
    this.list.showAcross(piece ? this.edge(piece, offset - Number(piece.dataset.start)) : 0);
  }

  /** How far right so many characters of a piece reach. @param {Element} piece @param {number} count */
  edge(piece, count) {
    const [text, range] = [piece.childNodes[0], document.createRange()];
    range.setStart(text, 0);
    range.setEnd(text, Math.min(count, piece.textContent.length));
    return range.getBoundingClientRect().right;
  }

  /** The offset of the character under the pointer, if there is one. @param {MouseEvent} event */
  offsetAt(event) {
    const piece = document.elementFromPoint(event.clientX, event.clientY);
    if (!(piece instanceof HTMLElement) || !piece.dataset.start) return undefined;
    const last = piece.textContent.length - 1;
    const index = firstIndex(last, (i) => this.edge(piece, i + 1) > event.clientX);
    return Number(piece.dataset.start) + index;
  }
}
