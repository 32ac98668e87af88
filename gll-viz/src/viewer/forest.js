// The forest, as `model.rs` describes it.
/* exported Forest, SYMBOL, INTERMEDIATE, LITERAL, FAILURE, REPAIR */

/**
 * @typedef {object} Data Nodes and packs are stored by column. Where a node or a rule may be
 *   absent, 0 is none and the others count from 1.
 * @property {string} text
 * @property {string[]} guestTexts What each guest read.
 * @property {string[]} names
 * @property {{place: string, text: string, fired: boolean}[]} rules
 * @property {Message[]} messages The syntax errors, in the order of the text.
 * @property {number | null} at The place to open at.
 * @property {number | null} depth The levels to unfold.
 * @property {boolean} isStack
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
 * @property {number[]} guest The guest that a node belongs to. Empty if there are no guests.
 * @property {number[]} readStart With `readEnd`, its span in the text of that guest.
 * @property {number[]} readEnd
 * @property {number[]} guestRoots A list of nodes.
 * @property {number[]} water A list of nodes.
 * @property {number[]} left
 * @property {number[]} right
 * @property {number[]} field
 * @property {number[]} label
 * @property {number[]} rule
 * @property {number[]} dropped
 *
 * @typedef {{start: number, end: number}} Span
 * @typedef {{node: number, isChoice: boolean, field: number}} Part A child, or a stretch of
 *   children that each pack of `node` reads in another way.
 * @typedef {Span & {node: number, pack: number}} Fork A pack that has rivals, or was dropped.
 * @typedef {Span & {text: string, notes: string[]}} Message
 */

const [SYMBOL, INTERMEDIATE, LITERAL, FAILURE, REPAIR] = [0, 1, 3, 5, 7];

class Forest {
  /** @param {Data} data */
  constructor(data) {
    this.data = data;
    /** The pack that is on show, for the nodes that were flipped. @type {Map<number, number>} */
    this.chosen = new Map();
    /** @type {Fork[]} */
    this.ambiguities = [];
    /** @type {Fork[]} */
    this.drops = [];
    /** The node that tells of a failure, by the place of its message. @type {Map<number, number>} */
    this.failures = new Map();
    this.guestRoots = new Set(data.guestRoots);
    this.isWater = new Uint8Array(data.kind.length);
    for (const node of data.water) this.isWater[node] = 1;
    /** For each node, the last search for water that came by it. */
    this.passed = new Int32Array(data.kind.length);
    this.searches = 0;
    /** The node of each pack. */
    this.owners = new Int32Array(data.left.length);
    data.kind.forEach((kind, node) => {
      const packs = this.packs(node);
      const span = packs.length > 1 ? this.choiceSpan(node) : this.span(node);
      const kept = packs.filter((pack) => !data.dropped[pack]);
      if (data.kept[node] && kept.length > 1) {
        this.ambiguities.push({ ...span, node, pack: kept[0] });
      }
      if (kind === FAILURE) this.failures.set(span.start, node);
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
    if (this.data.packCount[node] === 1) return this.data.firstPack[node];
    return this.chosen.get(node) ?? this.readings(node)[0];
  }

  /** @param {number} node @returns {Span} */
  span(node) {
    return { start: this.data.start[node], end: this.data.end[node] };
  }

  /** The start of a node's text, as its parser read it. @param {number} node @param {number} most */
  text(node, most) {
    const { text, start, end, guest, guestTexts, readStart, readEnd } = this.data;
    const [whole, from, to] = guest[node]
      ? [guestTexts[guest[node]], readStart[node], readEnd[node]]
      : [text, start[node], end[node]];
    return whole.slice(from, Math.min(to, from + most));
  }

  /** The water in a span, in the readings on show: a rival may have an island there. @param {Span} span */
  waterIn({ start, end }) {
    const { from, to, left, right, packCount, water } = this.data;
    const found = [];
    const pending = water.length > 0 ? [0] : [];
    this.searches++;
    for (let node; (node = pending.pop()) !== undefined;) {
      if (this.passed[node] === this.searches) continue;
      this.passed[node] = this.searches;
      if (this.isWater[node]) found.push(this.span(node));
      else if (packCount[node] > 0) {
        const pack = this.pack(node);
        const last = right[pack] - 1;
        if (left[pack] && (last < 0 || from[last] > start)) pending.push(left[pack] - 1);
        if (last >= 0 && from[last] < end && to[last] > start) pending.push(last);
      }
    }
    return found;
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
