// <alone>
export { Context, COUNTER };
import { Stack } from "./text.mjs";
// </alone>

// ---- The context: a number for each table and flag, and their earlier values.

const COUNTER = 0;
const MAX_COUNT = 0x7fffffff;
// The slot of a table holds its last symbol, which stands for those before it too.
const [SYMBOL_NEXT, SYMBOL_START, SYMBOL_END, SYMBOL_BEFORE, SYMBOL_TEXTS] = [0, 1, 2, 3, 4];
const SYMBOL_SIZE = 5;
// The texts of a table are a digital search tree over their hashes, of which no node changes.
const [TEXT_START, TEXT_END, TEXT_BRANCHES, TEXT_SIZE] = [0, 1, 2, 4];

function hash(bytes, start, end) {
  let bits = 0;
  while (start < end) bits = Math.imul(bits + bytes[start++] + 1, 0x9e3779b1);
  return bits;
}

class Context {
  constructor(input, slots, isSearched) {
    this.input = input;
    this.isSearched = isSearched;
    this.slots = new Int32Array(slots);
    this.trail = new Stack(0);
    // In these stacks, the index 0 means none.
    this.symbols = new Stack(SYMBOL_SIZE);
    this.texts = new Stack(1);
    this.symbolsAt = new Int32Array((input.length >> 3) + 1);
  }

  when(slot) {
    return this.slots[slot] !== 0;
  }

  assign(slot, value) {
    if (this.slots[slot] !== value) this.trail.push(slot, this.slots[slot]);
    this.slots[slot] = value;
  }

  undo(mark) {
    for (const { trail } = this; trail.length > mark; trail.length -= 2) {
      this.slots[trail.items[trail.length - 2]] = trail.items[trail.length - 1];
    }
  }

  // Ends a <block>.
  forget(mark) {
    const count = this.slots[COUNTER];
    this.undo(mark);
    this.assign(COUNTER, count);
  }

  last(table, part) {
    return this.symbols.items[this.slots[table] + part];
  }

  // Whether the input has the same from `from` to `to` as `bytes` from `start` to `end`.
  spells(from, to, bytes, start, end) {
    if (to - from !== end - start) return false;
    while (from < to) if (this.input[from++] !== bytes[start++]) return false;
    return true;
  }

  contains(table, bytes, start, end) {
    const nodes = this.texts.items;
    let node = this.last(table, SYMBOL_TEXTS);
    for (let bits = hash(bytes, start, end); node !== 0; bits <<= 1) {
      if (this.spells(nodes[node + TEXT_START], nodes[node + TEXT_END], bytes, start, end)) break;
      node = nodes[node + TEXT_BRANCHES + (bits >>> 31)];
    }
    return node !== 0;
  }

  // Each character of the string is one byte.
  holds(table, text) {
    const bytes = Uint8Array.from(text, (character) => character.charCodeAt(0));
    return this.contains(table, bytes, 0, bytes.length);
  }

  isa(table, start, end) {
    return this.contains(table, this.input, start, end);
  }

  is(table, start, end) {
    const from = this.last(table, SYMBOL_START);
    const to = this.last(table, SYMBOL_END);
    return this.when(table) && this.spells(from, to, this.input, start, end);
  }

  // The length of the last symbol, which is empty if there is none.
  length(table) {
    return this.last(table, SYMBOL_END) - this.last(table, SYMBOL_START);
  }

  isAhead(table, at) {
    return !this.when(table) || this.is(table, at, at + this.length(table));
  }

  // The texts of a table, and one more.
  withText(table, start, end) {
    const { texts } = this;
    const root = texts.length;
    let node = this.last(table, SYMBOL_TEXTS);
    if (!this.isSearched || this.isa(table, start, end)) return node;
    for (let bits = hash(this.input, start, end); node !== 0; bits <<= 1) {
      const copy = texts.extend(TEXT_SIZE);
      const branch = copy + TEXT_BRANCHES + (bits >>> 31);
      texts.items.copyWithin(copy, node, node + TEXT_SIZE);
      node = texts.items[branch];
      texts.items[branch] = texts.length;
    }
    texts.push(start, end);
    texts.push(0, 0);
    return root;
  }

  // A symbol that is stored again after backtracking gets the same number, so that a memo hits.
  store(table, start, end) {
    const { symbols, symbolsAt } = this;
    const { items } = symbols;
    const before = this.slots[table];
    let found = symbolsAt[start >> 3];
    for (; found !== 0; found = items[found + SYMBOL_NEXT]) {
      const isHere = items[found + SYMBOL_START] === start && items[found + SYMBOL_END] === end;
      if (isHere && items[found + SYMBOL_BEFORE] === before) break;
    }
    if (found === 0) {
      const symbol = [symbolsAt[start >> 3], start, end, before, this.withText(table, start, end)];
      found = symbolsAt[start >> 3] = symbols.extend(SYMBOL_SIZE);
      symbols.items.set(symbol, found);
    }
    this.assign(table, found);
  }

  // Reads a text as a count: its masked bits, or without a mask its digits.
  scan(start, end, mask) {
    const bytes = this.input.subarray(start, end);
    let count;
    if (mask !== 0n) {
      const bits = bytes.subarray(-8).reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
      count = Number((bits & mask) / (mask & -mask));
    } else if (bytes.length > 0 && bytes.every((byte) => byte >= 0x30 && byte <= 0x39)) {
      count = bytes.reduce((sum, byte) => sum * 10 + (byte - 0x30), 0);
    } else {
      return false;
    }
    this.assign(COUNTER, Math.min(count, MAX_COUNT));
    return true;
  }
}
