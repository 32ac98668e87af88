// The input, with marks on its spans.
/* global List, element, visible */
/* exported SourcePane, firstIndex */

/** A longer line takes several rows, so that no row is slow to draw. */
const MAX_ROW = 500;

/**
 * The first index below `length` that passes `test`, which all later ones pass too; or `length`.
 * @param {number} length @param {(index: number) => boolean} test
 */
function firstIndex(length, test) {
  let low = 0;
  while (low < length) {
    const middle = (low + length) >>> 1;
    if (test(middle)) length = middle;
    else low = middle + 1;
  }
  return low;
}

class SourcePane {
  /** @param {HTMLElement} pane @param {string} text */
  constructor(pane, text) {
    this.text = text;
    /** @type {(Span & {line: number, lineStart: number})[]} */
    this.rows = [];
    /** By class: spans in order, of which none overlap. @type {Map<string, Span[]>} */
    this.marks = new Map();
    let [line, lineStart] = [1, 0];
    for (const lineEnd of text.matchAll(/\r\n?|\n|$/g)) {
      let start = lineStart;
      do {
        let end = Math.min(lineEnd.index, start + MAX_ROW);
        if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
        this.rows.push({ start, end, line, lineStart });
        start = end;
      } while (start < lineEnd.index);
      [line, lineStart] = [line + 1, lineEnd.index + lineEnd[0].length];
    }
    this.list = new List(pane, (first, end) =>
      this.rows.slice(first, end).map((it) => this.draw(it)),
    );
    this.list.resize(this.rows.length);
  }

  /** Gives the class `name` to these spans alone. @param {string} name @param {Span[]} spans */
  mark(name, spans) {
    /** @type {Span[]} */
    const merged = [];
    for (const { start, end } of [...spans].sort((a, b) => a.start - b.start)) {
      const last = merged.at(-1);
      if (last && start <= last.end) last.end = Math.max(last.end, end);
      else merged.push({ start, end });
    }
    this.marks.set(name, merged);
    this.list.render();
  }

  /** @param {Span & {line: number, lineStart: number}} row */
  draw(row) {
    const line = element("div");
    line.dataset.number = row.start === row.lineStart ? String(row.line) : "";
    for (let at = row.start; at < row.end;) {
      let end = row.end;
      const classes = [];
      for (const [name, spans] of this.marks) {
        const next = spans[firstIndex(spans.length, (i) => spans[i].end > at)];
        if (!next) continue;
        if (next.start <= at) classes.push(name);
        end = Math.min(end, next.start <= at ? next.end : next.start);
      }
      const piece = element("span", classes.join(" "), visible(this.text.slice(at, end)));
      piece.dataset.start = String(at);
      line.append(piece);
      at = end;
    }
    return line;
  }

  /** @param {number} offset */
  rowOf(offset) {
    return firstIndex(this.rows.length, (i) => this.rows[i].start > offset) - 1;
  }

  /** The line and column of an offset, as the command counts them. @param {number} offset */
  place(offset) {
    const { line, lineStart } = this.rows[this.rowOf(offset)];
    const pairs = this.text.slice(lineStart, offset).match(/[\u{10000}-\u{10ffff}]/gu);
    return `${line}:${offset - lineStart - (pairs?.length ?? 0) + 1}`;
  }

  /** Scrolls to the start of the selected span. @param {Span} span */
  show({ start, end }) {
    const pane = this.list.pane;
    const row = this.rowOf(start);
    this.list.show(row, this.rowOf(end) - row);
    const first = pane.querySelector(".selected")?.getBoundingClientRect();
    const { left, width } = pane.getBoundingClientRect();
    if (first && (first.left < left || first.left > left + width - 40)) {
      pane.scrollLeft += first.left - left - width / 3;
    }
  }

  /** The offset of the character under the pointer, if there is one. @param {MouseEvent} event */
  offsetAt(event) {
    const piece = document.elementFromPoint(event.clientX, event.clientY);
    if (!(piece instanceof HTMLElement) || !piece.dataset.start || !piece.firstChild)
      return undefined;
    const [text, range] = [piece.firstChild, document.createRange()];
    const last = (text.textContent ?? " ").length - 1;
    const index = firstIndex(last, (i) => {
      range.setStart(text, 0);
      range.setEnd(text, i + 1);
      return range.getBoundingClientRect().right > event.clientX;
    });
    return Number(piece.dataset.start) + index;
  }
}
