// The forest as rows that fold.
/* global List, Row, element, visible */
/* exported Outline */

/** Past this many levels, the rows in sight are moved left together. */
const MAX_INDENT = 24;

class Outline {
  /** @param {HTMLElement} pane @param {Forest} forest @param {(row: Row) => Word[]} words */
  constructor(pane, forest, words) {
    this.forest = forest;
    this.words = words;
    this.root = new Row(forest, { node: 0, isChoice: false, field: 0 }, null);
    this.rows = [this.root];
    this.selected = this.root;
    /** @type {Row | undefined} */
    this.hovered = undefined;
    /** The first row in sight, and how many levels the rows are moved left. */
    this.view = { first: 0, shift: 0 };
    /** Whether the rows must stay where they are until the pane scrolls, as after a click. */
    this.isHeld = false;
    this.list = new List(pane, (first, end) => {
      const rows = this.rows.slice(first, end);
      if (!this.isHeld || first !== this.view.first) {
        const depths = rows.map((row) => row.depth);
        const excess = Math.max(0, Math.max(...depths) - MAX_INDENT);
        this.view = { first, shift: Math.min(excess, ...depths) };
      }
      return rows.map((row) => this.draw(row, Math.max(0, row.depth - this.view.shift)));
    });
  }

  /** Scrolls to the selected row, with some of the `more` rows after it. @param {number} more */
  show(more) {
    this.list.show(this.selected.index, more);
    const twist = this.list.pane.querySelector(".selected > .twist");
    if (twist) this.list.showAcross(twist.getBoundingClientRect().right);
  }

  /** Lists the rows on show again, after folding or flipping. */
  refresh() {
    this.rows = [];
    const pending = [this.root];
    for (let row; (row = pending.pop());) {
      row.index = this.rows.push(row) - 1;
      const children = row.open ? row.content.rows : [];
      for (let i = children.length - 1; i >= 0; i--) pending.push(children[i]);
    }
    this.list.resize(this.rows.length);
  }

  /**
   * Unfolds `top`, and then level by level, as long as that adds at most `room` rows.
   * @param {Row} top @param {number} room @param {number} levels
   */
  unfold(top, room, levels = Infinity) {
    const seen = new Set();
    const pending = [{ row: top, level: 0 }];
    for (const { row, level } of pending) {
      const children = row.content.rows;
      if (level >= levels || seen.has(row.key) || (row !== top && children.length > room)) continue;
      seen.add(row.key);
      row.open = true;
      room -= children.length;
      for (const it of children)
        pending.push({ row: it, level: level + Number(!it.part.isChoice) });
    }
    this.refresh();
  }

  /**
   * The lowest row over `offset` in the readings on show. Unfolds down to it, if asked to.
   * @param {number} offset @param {boolean} unfold
   */
  find(offset, unfold) {
    const seen = new Set();
    for (let row = this.root; ;) {
      seen.add(row.key);
      const children = row.open || unfold ? row.content.rows : [];
      // If a guest stands beside its host's nodes, it comes after them.
      const next = children.findLast((it) => it.covers(offset) && !seen.has(it.key));
      if (!next) return row;
      row.open = true;
      row = next;
    }
  }

  /**
   * Flips and unfolds down to a node, or to the choice with one of its packs, and returns its row.
   * @param {number} node @param {number} [pack]
   */
  reveal(node, pack) {
    const distances = this.forest.lead(node);
    if (pack !== undefined) this.forest.chosen.set(node, pack);
    // A node's own choice comes just after the node.
    const distance = (/** @type {Row} */ { part }) =>
      (distances.get(part.node) ?? Infinity) - Number(part.isChoice) / 2;
    for (let row = this.root; ;) {
      const next = row.content.rows.reduce((a, b) => (distance(b) < distance(a) ? b : a), row);
      if (next === row) return row;
      row.open = true;
      row = next;
    }
  }

  /** @param {Row} row @param {number} indent */
  draw(row, indent) {
    const { rows, dropped } = row.content;
    const line = element("div");
    line.id = `row-${row.index}`;
    line.role = "treeitem";
    line.ariaLevel = String(row.depth + 1);
    line.ariaSelected = String(row === this.selected);
    line.ariaExpanded = rows.length > 0 ? String(row.open) : null;
    line.style.paddingLeft = `${2 * Math.min(indent, 2 * MAX_INDENT)}ch`;
    line.classList.toggle("selected", row === this.selected);
    line.classList.toggle("hover", row === this.hovered);
    line.classList.toggle("dropped", dropped);
    line.classList.toggle("guest", this.forest.data.guest[row.part.node] > 0);
    line.append(element("span", "twist", rows.length === 0 ? "" : row.open ? "▾" : "▸"));
    for (const [style, text] of this.words(row)) {
      if (text) line.append(element("span", style, visible(text)));
    }
    return line;
  }
}
