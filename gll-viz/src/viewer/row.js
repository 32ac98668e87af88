// One row of the forest's pane. Its children are made when it is first unfolded, so a forest with
// cycles, or with more trees than could be listed, costs no more than what is on show.
/* global FAILURE */
/* exported Row */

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

  /** The label of the reading on show, with its `#`. */
  get label() {
    const { pack, forest } = this;
    const label = pack === undefined ? 0 : forest.data.label[pack];
    return label ? `#${forest.data.names[label]}` : "";
  }

  /** For a choice: which reading is on show, and how many there are. */
  get reading() {
    const readings = this.forest.readings(this.part.node);
    return [readings.indexOf(this.forest.pack(this.part.node)) + 1, readings.length];
  }

  /** Its kind and label; for a choice, which reading is on show. */
  get title() {
    const { node, isChoice } = this.part;
    const { names, name, kind } = this.forest.data;
    if (isChoice) return `reading ${this.reading.join(" of ")} ${this.label}`.trim();
    if (kind[node] === FAILURE) return name[node] ? `${names[name[node]]} failed` : "no tree";
    return names[name[node]] + this.label;
  }

  /** Which rule dropped the reading on show, and that rule's text; or nothing. */
  get verdict() {
    const { rule, rules } = this.forest.data;
    const index = this.pack === undefined ? -1 : rule[this.pack] - 1;
    return index < 0 ? ["", ""] : [`dropped by ${rules[index].place}`, rules[index].text];
  }
}
