// The forest, as `model.rs` describes it.
/* exported Forest, SYMBOL, LITERAL, WATER */

/**
 * @typedef {object} Data Nodes and packs are stored by column. Where a node or a rule may be
 *   absent, 0 is none and the others count from 1.
 * @property {string} text
 * @property {string[]} names
 * @property {string[]} rulePlaces
 * @property {string[]} ruleTexts
 * @property {number[]} ruleFired
 * @property {number[]} kind
 * @property {number[]} name
 * @property {number[]} detail
 * @property {number[]} from With `to`, a node's text and the trivia that it reads.
 * @property {number[]} to
 * @property {number[]} start With `end`, its text alone.
 * @property {number[]} end
 * @property {number[]} firstPack
 * @property {number[]} packCount
 * @property {number[]} fork
 * @property {number[]} kept
 * @property {number[]} left
 * @property {number[]} right
 * @property {number[]} field
 * @property {number[]} label
 * @property {number[]} rule
 * @property {number[]} dropped
 * @property {number[]} at The place to open at, if any.
 * @property {number[]} depth The levels to unfold, if that is given.
 * @property {number} syntaxErrors
 * @property {number} ambiguityReports Those of guests too, which are not in the forest.
 * @property {boolean} isStack
 *
 * @typedef {{start: number, end: number}} Span
 * @typedef {{node: number, isChoice: boolean, field: number}} Part A child, or a stretch of
 *   children that each pack of `node` reads in another way.
 * @typedef {Span & {node: number, pack: number}} Stop A pack to jump to.
 */

const [SYMBOL, LITERAL, WATER] = [0, 3, 4];

class Forest {
  /** @param {Data} data */
  constructor(data) {
    this.data = data;
    /** The pack that is on show, for the nodes that were flipped. @type {Map<number, number>} */
    this.chosen = new Map();
    /** @type {Stop[]} */
    this.ambiguities = [];
    /** @type {Stop[]} */
    this.drops = [];
    /** The water of the trees that are left. @type {Span[]} */
    this.water = [];
    /** The node of each pack. */
    this.owners = new Int32Array(data.left.length);
    data.kind.forEach((kind, node) => {
      const packs = this.packs(node);
      const span = packs.length > 1 ? this.choiceSpan(node) : this.span(node);
      const kept = packs.filter((pack) => !data.dropped[pack]);
      if (data.kept[node] && kept.length > 1) {
        this.ambiguities.push({ ...span, node, pack: kept[0] });
      }
      if (data.kept[node] && kind === WATER) this.water.push(span);
      for (const pack of packs) {
        this.owners[pack] = node;
        if (data.rule[pack]) this.drops.push({ ...span, node, pack });
      }
    });
    for (const stops of [this.ambiguities, this.drops]) {
      stops.sort((a, b) => a.start - b.start || a.end - b.end);
    }
    this.parents = this.findParents();
  }

  /** For each node, a pack that holds it: one of a tree that is left, if there is such a one. */
  findParents() {
    const { left, right, dropped, kind } = this.data;
    const parents = new Int32Array(kind.length).fill(-1);
    const reached = [0];
    for (const withDropped of [false, true]) {
      for (const node of reached) {
        for (const pack of this.packs(node)) {
          if (dropped[pack] && !withDropped) continue;
          for (const child of [left[pack] - 1, right[pack] - 1]) {
            if (child <= 0 || parents[child] >= 0) continue;
            parents[child] = pack;
            reached.push(child);
          }
        }
      }
    }
    return parents;
  }

  /** @param {number} node */
  packs(node) {
    const packs = [];
    for (let i = 0; i < this.data.packCount[node]; i++) packs.push(this.data.firstPack[node] + i);
    return packs;
  }

  /** A node's packs, those that the rules left first. @param {number} node */
  readings(node) {
    return this.packs(node).sort((a, b) => this.data.dropped[a] - this.data.dropped[b]);
  }

  /** The pack on show. @param {number} node */
  pack(node) {
    return this.chosen.get(node) ?? this.readings(node)[0];
  }

  /** @param {number} node @returns {Span} */
  span(node) {
    return { start: this.data.start[node], end: this.data.end[node] };
  }

  /** The text over which the packs of a node differ. @param {number} node @returns {Span} */
  choiceSpan(node) {
    const { fork, to } = this.data;
    const span = this.span(node);
    const start = fork[node] ? Math.max(to[fork[node] - 1], span.start) : span.start;
    return { start, end: Math.max(span.end, start) };
  }

  /** The children of a node, or of a choice in the reading on show. @param {Part} part */
  children({ node, isChoice }) {
    const { firstPack, packCount, left, right, field, fork } = this.data;
    /** @type {Part[]} */
    const parts = [];
    const take = (/** @type {number} */ pack) => {
      if (right[pack]) parts.push({ node: right[pack] - 1, isChoice: false, field: field[pack] });
      return left[pack] - 1;
    };
    const stop = isChoice ? fork[node] - 1 : -1;
    let list = isChoice ? take(this.pack(node)) : node;
    while (list !== stop && packCount[list] > 0) {
      if (packCount[list] > 1) parts.push({ node: list, isChoice: true, field: 0 });
      list = packCount[list] > 1 ? fork[list] - 1 : take(firstPack[list]);
    }
    return parts.reverse();
  }

  /**
   * Puts on show the readings that lead to `target`.
   * @param {number} target
   * @returns {Map<number, number>} For each node on the way, how far it is from the target.
   */
  lead(target) {
    const distances = new Map([[target, 0]]);
    for (let node = target; this.parents[node] >= 0;) {
      const pack = this.parents[node];
      node = this.owners[pack];
      // If the way leads through the node's fork, every reading will do.
      if (!distances.has(this.data.fork[node] - 1)) this.chosen.set(node, pack);
      distances.set(node, distances.size);
    }
    return distances;
  }
}
