// The forest as rows that fold. A node's rows are made when it is first unfolded, so a forest with
// cycles, or with more trees than could be listed, costs no more than what is on show.
/* global List, element, visible, SYMBOL, LITERAL, WATER */
/* exported Outline */

/** Past this many levels, the rows in sight are moved left together. */
const MAX_INDENT = 24;
/** The most characters of the input in a row. */
const MAX_PREVIEW = 60;
/** The most children that a folded choice names. */
const MAX_KINDS = 4;

class Row {
  /** @param {Forest} forest @param {Part} part @param {Row | null} parent */
  constructor(forest, part, parent) {
    this.forest = forest;
    this.part = part;
    this.parent = parent;
    /** @type {number} */
    this.depth = parent ? parent.depth + 1 : 0;
    this.open = false;
    /** Its place among the rows on show. */
    this.index = 0;
    /** @type {{pack: number | undefined, rows: Row[], dropped: boolean} | null} */
    this.made = null;
  }

  /** What it holds in the reading on show. */
  get content() {
    const { forest, part } = this;
    const pack = part.isChoice ? forest.pack(part.node) : undefined;
    if (!this.made || this.made.pack !== pack) {
      const parts = forest.children(part);
      const dropped =
        Boolean(this.parent?.made?.dropped) ||
        !forest.data.kept[part.node] ||
        (pack !== undefined && forest.data.dropped[pack] > 0);
      this.made = { pack, dropped, rows: parts.map((it) => new Row(forest, it, this)) };
    }
    return this.made;
  }

  get span() {
    const { node, isChoice } = this.part;
    return isChoice ? this.forest.choiceSpan(node) : this.forest.span(node);
  }

  /** Whether the text that it reads, trivia included, has `offset`. @param {number} offset */
  covers(offset) {
    const { from, to, fork } = this.forest.data;
    const { node, isChoice } = this.part;
    return (
      (isChoice && fork[node] ? to[fork[node] - 1] : from[node]) <= offset && offset < to[node]
    );
  }

  /** Tells it from its ancestors, unless it closes a cycle. */
  get key() {
    return 2 * this.part.node + Number(this.part.isChoice);
  }

  /** The pack on show, unless a choice below it has the say. */
  get pack() {
    const { forest, part } = this;
    const isOwn = part.isChoice || forest.data.packCount[part.node] === 1;
    return isOwn ? forest.pack(part.node) : undefined;
  }

  /** Its kind and label; for a choice, which reading is on show. */
  get title() {
    const { forest, part, pack } = this;
    const { names, name, label } = forest.data;
    const suffix = pack !== undefined && label[pack] ? `#${names[label[pack]]}` : "";
    if (!part.isChoice) return names[name[part.node]] + suffix;
    const readings = forest.readings(part.node);
    const number = readings.indexOf(forest.pack(part.node)) + 1;
    return `reading ${number} of ${readings.length} ${suffix}`.trim();
  }

  /** Which rule dropped the reading on show, and that rule's text; or nothing. */
  get verdict() {
    const { rule, rulePlaces, ruleTexts } = this.forest.data;
    const index = this.pack === undefined ? -1 : rule[this.pack] - 1;
    return index < 0 ? ["", ""] : [`dropped by ${rulePlaces[index]}`, ruleTexts[index]];
  }
}

class Outline {
  /** @param {HTMLElement} pane @param {Forest} forest */
  constructor(pane, forest) {
    this.forest = forest;
    this.root = new Row(forest, { node: 0, isChoice: false, field: 0 }, null);
    this.rows = [this.root];
    this.selected = this.root;
    /** @type {Row | undefined} */
    this.hovered = undefined;
    this.list = new List(pane, (first, end) => {
      const rows = this.rows.slice(first, end);
      const deepest = Math.max(...rows.map((row) => row.depth));
      const shift = Math.max(0, deepest - MAX_INDENT);
      const least = Math.min(...rows.map((row) => row.depth));
      return rows.map((row) => this.draw(row, row.depth - Math.min(shift, least)));
    });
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
      const next = children.find((it) => it.covers(offset) && !seen.has(it.key));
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
    line.append(element("span", "twist", rows.length === 0 ? "" : row.open ? "▾" : "▸"));
    const words = row.part.isChoice ? this.choiceWords(row) : this.nodeWords(row);
    words.push(["badge verdict", row.verdict[0]]);
    for (const [style, text] of words) {
      if (text) line.append(element("span", style, visible(text)));
    }
    return line;
  }

  /** @param {Row} row @returns {[string, string][]} Each word's class and text. */
  choiceWords(row) {
    const { dropped } = this.forest.data;
    const packs = this.forest.packs(row.part.node);
    const left = packs.filter((pack) => !dropped[pack]).length;
    const { rows, dropped: isDropped } = row.content;
    const kinds = rows.slice(0, MAX_KINDS).map((it) => (it.part.isChoice ? "⇄" : it.title));
    const note = left > 1 ? "ambiguous" : `${packs.length - left} dropped`;
    return [
      [`badge flip ${left > 1 && !isDropped ? "rival" : ""}`, `${row.title} ⇄`],
      ["faint", row.verdict[0] ? "" : isDropped ? "dropped" : note],
      ["symbol", row.open ? "" : kinds.join(" ") + (rows.length > MAX_KINDS ? " …" : "")],
    ];
  }

  /** @param {Row} row @returns {[string, string][]} Each word's class and text. */
  nodeWords(row) {
    const { names, kind, detail, text, isStack } = this.forest.data;
    const { node, field } = row.part;
    const { start, end } = row.span;
    const whole = names[detail[node]] || text.slice(start, Math.min(end, start + MAX_PREVIEW + 1));
    const preview = whole.length > MAX_PREVIEW ? `${whole.slice(0, MAX_PREVIEW)}…` : whole;
    if (isStack)
      return [
        ["symbol", row.title],
        ["leaf", node ? JSON.stringify(preview) : ""],
        ["faint", names[field]],
      ];
    const named = field ? `${names[field]}:` : "";
    if (kind[node] === SYMBOL) {
      const folded = row.open ? "" : preview.replace(/\s+/g, " ");
      return [
        ["faint", named],
        ["symbol", row.title],
        ["faint", folded],
      ];
    }
    const quoted = JSON.stringify(preview);
    if (kind[node] === LITERAL)
      return [
        ["faint", named],
        ["leaf", quoted],
      ];
    return [
      ["faint", named],
      [kind[node] === WATER ? "water" : "leaf", row.title],
      ["text", quoted],
    ];
  }
}
