// Finds nodes by their kind and their text, or text alone. Letter case does not count.
/* global INTERMEDIATE, FAILURE, firstIndex */
/* exported Search */

class Search {
  /** @param {Forest} forest */
  constructor(forest) {
    const { data } = forest;
    this.forest = forest;
    this.data = data;
    /** The nodes of the trees that are left. */
    this.nodes = [...data.kind.keys()].filter(
      (it) => data.kept[it] && data.kind[it] !== INTERMEDIATE && data.kind[it] !== FAILURE,
    );
    /** The kinds that those have, as names. */
    this.kinds = [...new Set(this.nodes.map((it) => data.name[it]))];
  }

  /** @param {string} kind @param {string} text @returns {Stop[]} By their starts. */
  find(kind, text) {
    const { start, end } = this.data;
    if (!kind) return text ? this.findText(text) : [];
    const nodes = this.ofKind(kind);
    const stops = (text ? this.withText(nodes, text) : nodes).map((node) => ({
      node,
      start: start[node],
      end: end[node],
    }));
    return stops.sort((a, b) => a.start - b.start || b.end - a.end);
  }

  /**
   * The nodes of a kind, with or without its module; or, if there is no such kind, of those that
   * have `query` in their names. `Kind#Label` and `#Label` ask for a label.
   * @param {string} query
   */
  ofKind(query) {
    const { names, name, label, dropped } = this.data;
    const lower = (/** @type {number} */ it) => names[it].toLowerCase();
    const whole = query.toLowerCase();
    const isLiteral = this.kinds.some((it) => lower(it) === whole);
    const [kind, wanted] = isLiteral ? [whole] : whole.split("#", 2);
    const exact = this.kinds.filter((it) => kind && `.${lower(it)}`.endsWith(`.${kind}`));
    const kinds = new Set(
      exact.length ? exact : this.kinds.filter((it) => lower(it).includes(kind)),
    );
    const hasLabel = (/** @type {number} */ node) =>
      this.forest.packs(node).some((pack) => !dropped[pack] && lower(label[pack]) === wanted);
    return this.nodes.filter((it) => kinds.has(name[it]) && (!wanted || hasLabel(it)));
  }

  /** Where the file has `text`, and then where each guest read it. @param {string} text */
  occurrences(text) {
    // A lookahead also finds those that overlap.
    const pattern = new RegExp(`(?=${text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")})`, "giu");
    return [this.data.text, ...this.data.guestTexts.slice(1)].map((whole) =>
      Array.from(whole.matchAll(pattern), (match) => match.index),
    );
  }

  /** Those of `nodes` whose parser read `text` in them. @param {number[]} nodes @param {string} text */
  withText(nodes, text) {
    const { start, end, guest, readStart, readEnd } = this.data;
    const occurrences = this.occurrences(text);
    return nodes.filter((node) => {
      const [starts, from, to] = guest[node]
        ? [occurrences[guest[node]], readStart[node], readEnd[node]]
        : [occurrences[0], start[node], end[node]];
      return starts[firstIndex(starts.length, (i) => starts[i] >= from)] + text.length <= to;
    });
  }

  /** Where the file has `text`, or a guest read it from several pieces. @param {string} text */
  findText(text) {
    const { start, end, guest, readStart, readEnd, packCount } = this.data;
    const occurrences = this.occurrences(text);
    const spelled = occurrences[0];
    const stops = spelled.map((at) => ({ start: at, end: at + text.length }));
    /** The span of the tokens that have each find, by guest and by its place there. */
    const pieced = occurrences.map(() => /** @type {Map<number, Span>} */ (new Map()));
    for (const leaf of this.nodes.filter((it) => guest[it] && !packCount[it])) {
      const starts = occurrences[guest[leaf]];
      let i = firstIndex(starts.length, (i) => starts[i] + text.length > readStart[leaf]);
      for (; starts[i] < readEnd[leaf]; i++) {
        const span = pieced[guest[leaf]].get(starts[i]) ?? { start: Infinity, end: 0 };
        [span.start, span.end] = [Math.min(span.start, start[leaf]), Math.max(span.end, end[leaf])];
        pieced[guest[leaf]].set(starts[i], span);
      }
    }
    for (const span of pieced.flatMap((spans) => [...spans.values()])) {
      const next = firstIndex(spelled.length, (i) => spelled[i] + text.length > span.start);
      if (next === spelled.length || spelled[next] >= span.end) stops.push(span);
    }
    stops.sort((a, b) => a.start - b.start);
    return stops.filter((stop, i) => stop.start !== stops[i - 1]?.start);
  }
}
