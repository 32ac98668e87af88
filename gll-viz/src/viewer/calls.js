// A stack, read from the forest that stands for it: a call's children are the calls that it made.
/* global SYMBOL, firstIndex */
/* exported Calls */

/** @typedef {{node: number, slot: number}} Caller A call, and the name of the slot to return to. */

class Calls {
  /** @param {Forest} forest */
  constructor(forest) {
    const { kind, start } = forest.data;
    this.start = start;
    /** Every call, by its place. Of those at one place, callers come first. */
    this.calls = [...kind.keys()].filter((node) => kind[node] === SYMBOL);
    this.calls.sort((a, b) => start[a] - start[b]);
    /** @type {Map<number, Caller[]>} */
    this.callers = new Map();
    for (const node of this.calls) {
      for (const callee of forest.children({ node, isChoice: false, field: 0 })) {
        const callers = this.callersOf(callee.node);
        callers.push({ node, slot: callee.field });
        this.callers.set(callee.node, callers);
      }
    }
  }

  /** @param {number} node */
  callersOf(node) {
    return this.callers.get(node) ?? [];
  }

  /** Which of its callers a row stands under. @param {Row} row */
  callerIndex({ part, parent }) {
    const callers = this.callersOf(part.node);
    return callers.findIndex((it) => it.node === parent?.part.node && it.slot === part.field);
  }

  /** The last call up to `offset`. @param {number} offset */
  at(offset) {
    const { calls, start } = this;
    return calls[firstIndex(calls.length, (i) => start[calls[i]] > offset) - 1];
  }
}
