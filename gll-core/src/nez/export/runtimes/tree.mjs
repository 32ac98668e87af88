// <alone>
export { Builder, OPEN, FOLD, CLOSE, FIRST, FIRST_OR_LEAF, TAG, REPLACE, LABEL };
import { continues, floorBoundary } from "./text.mjs";
// </alone>

// ---- The tree

// The events from which it is built.
const [OPEN, FOLD, CLOSE, FIRST, FIRST_OR_LEAF, TAG, REPLACE, LABEL] = [0, 1, 2, 3, 4, 5, 6, 7];

// The `end` of an open fold with nothing to its left, which makes no node.
const VOID_FOLD = -1;
const NO_CHILDREN = Object.freeze([]);
const DECODER = new TextDecoder("utf-8", { ignoreBOM: true });

/** A node of the tree. Offsets count bytes of UTF-8 from 0. */
class Node {
  constructor(input, start) {
    /** The tag, or "". */
    this.kind = "";
    /** The label, or null. */
    this.field = null;
    this.start = start;
    this.end = 0;
    /** A leaf has none. */
    this.children = NO_CHILDREN;
    // The whole input, or the node's own text.
    this._source = input;
  }

  /** What it spans or, for a leaf, the text that the grammar gave it. */
  get text() {
    const source = this._source;
    if (typeof source === "string") return source;
    return DECODER.decode(source.subarray(this.start, this.end));
  }

  /** For JSON.stringify: what `gll parse --format json` prints. */
  toJSON() {
    const { kind, field, start, end, children } = this;
    const content = children.length > 0 ? { children } : { text: this.text };
    return { kind, field: field ?? undefined, start, end, ...content };
  }
}

class Builder {
  constructor(input) {
    this.input = input;
    this.open = [new Node(input, 0)];
    // The finished children of the open nodes, and for each of those where its own begin.
    this.finished = [];
    this.firsts = [0];
  }

  apply(verb, string, at) {
    const { open, finished, firsts } = this;
    const node = open[open.length - 1];
    const count = finished.length - firsts[firsts.length - 1];
    if (verb === OPEN || verb === FOLD) {
      const inner = new Node(this.input, at);
      const folds = verb === FOLD && count > 0;
      open.push(inner);
      firsts.push(folds ? finished.length - 1 : finished.length);
      if (folds) {
        inner.field = finished[finished.length - 1].field;
        finished[finished.length - 1].field = string;
      } else if (verb === FOLD) {
        inner.end = VOID_FOLD;
      }
    } else if (verb === TAG) {
      node.kind = string;
    } else if (verb === REPLACE) {
      node._source = string;
    } else if (verb === LABEL) {
      finished[finished.length - 1].field = string;
    } else {
      open.pop();
      const first = firsts.pop();
      if (count > 0) node.children = finished.splice(first);
      if (verb === CLOSE || (verb === FIRST_OR_LEAF && count === 0)) {
        if (string !== null) node.kind = string;
        if (node.end !== VOID_FOLD) this.close(node, at);
      } else if (count > 0) {
        node.children[0].field = null;
        finished.push(node.children[0]);
      } else if (verb === FIRST) {
        if (node.kind !== "") open[open.length - 1].kind = node.kind;
        if (node._source !== this.input) open[open.length - 1]._source = node._source;
      }
    }
  }

  close(node, end) {
    const { input } = this;
    node.end = end;
    if (continues(input, node.start) || continues(input, end)) {
      node._source = node.text;
      node.start = floorBoundary(input, node.start);
      for (let n = 0; n < 3 && continues(input, node.end); n++) node.end++;
    }
    this.finished.push(node);
    if (node.children === NO_CHILDREN) return;
    node._source = input;
    for (const child of node.children) {
      // A folded node starts before its parent's brace, and one from `&e` may end after it.
      node.start = Math.min(node.start, child.start);
      node.end = Math.max(node.end, child.end);
    }
  }

  get root() {
    return this.finished[0];
  }
}
