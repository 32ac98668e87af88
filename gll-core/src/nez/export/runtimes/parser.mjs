// It is an ES module for Node and for browsers, and needs no other.

// <alone>
export { sees, eat, literal, unread, record, span, set };
import { toBytes, afterByteOrderMark, continues, floorBoundary, Stack } from "./text.mjs";
import { Context, COUNTER } from "./context.mjs";
import { Builder } from "./tree.mjs";
// </alone>

// <tree>
/**
 * Parses all of a string, or of a Uint8Array of UTF-8, and gives the root Node.
 * It throws a ParseError if the text does not match.
 */
export function parse(text) {
  return run(text, build);
}
// </tree>

/** Returns if all of a string, or of a Uint8Array of UTF-8, matches. If not, it throws a ParseError. */
export function recognize(text) {
  run(text, () => {});
}

/** Why a text was refused, and where. */
export class ParseError extends Error {
  constructor(bytes, where, isTooDeep) {
    const offset = floorBoundary(bytes, where);
    let [line, column] = [1, 1];
    for (let n = afterByteOrderMark(bytes); n < offset; n++) {
      if (bytes[n] === 0x0a || (bytes[n] === 0x0d && bytes[n + 1] !== 0x0a)) {
        [line, column] = [line + 1, 1];
      } else if (!continues(bytes, n)) {
        column++;
      }
    }
    const cause = isTooDeep ? "nested too deeply for the stack" : "syntax error";
    super(`${line}:${column}: error: ${cause}`);
    this.name = "ParseError";
    /** In bytes of UTF-8, from 0. */
    this.offset = offset;
    /** Lines and columns count from 1, and a column counts characters. */
    this.line = line;
    this.column = column;
    /** Whether the stack ran out. With a larger one, as from `node --stack-size`, it gets further. */
    this.isTooDeep = isTooDeep;
  }
}

// <parts>
// </parts>

// Stands for the end of input in a set.
const END = 256;

// A set from pairs of characters, each the first and the last of a range.
function set(ranges) {
  const members = new Uint8Array(END + 1);
  for (let n = 0; n < ranges.length; n += 2) {
    members.fill(1, ranges.charCodeAt(n), ranges.charCodeAt(n + 1) + 1);
  }
  return members;
}

// <constants>
const SLOTS = 1;
const SEARCHED = 1;
const STRINGS = [null];
// </constants>

// ---- The state of the one parse that is under way

let input, length, at;
// The furthest failure outside lookahead.
let furthest;
// The parser has never gone back from this position, or from a later one.
let fresh;
// The tree operators so far, and those that the memo refers to.
let log, kept;
let attempts, results, resultsAt, steps, recalled;
// <context>
let context, slots, trail;
// </context>

function reset(bytes) {
  [input, length, at] = [bytes, bytes.length, afterByteOrderMark(bytes)];
  furthest = fresh = steps = 0;
  // In `kept` and `results`, the index 0 means none.
  [log, kept, attempts, results] = [new Stack(0), new Stack(2), new Stack(0), new Stack(1)];
  resultsAt = new Int32Array((length >> 3) + 1);
  // <context>
  context = new Context(input, SLOTS, SEARCHED);
  ({ slots, trail } = context);
  // </context>
}

function run(text, finish) {
  reset(toBytes(text));
  try {
    if (matches()) return finish();
    throw new ParseError(input, Math.max(at, furthest), false);
  } finally {
    reset(new Uint8Array(0));
  }
}

function matches() {
  try {
    return start() && at === length;
  } catch (error) {
    // Engines differ in the class of this error.
    throw /call stack|recursion/.test(error.message) ? new ParseError(input, at, true) : error;
  }
}

// ---- The input

function sees(members) {
  return members[at < length ? input[at] : END] === 1;
}

function take(members) {
  if (!sees(members)) return false;
  at++;
  return true;
}

function comes(byte) {
  return at < length && input[at] === byte;
}

function eat(byte) {
  if (!comes(byte)) return false;
  at++;
  return true;
}

// Each character of the string is one byte.
function literal(bytes) {
  if (length - at < bytes.length) return false;
  for (let n = 0; n < bytes.length; n++) {
    if (input[at + n] !== bytes.charCodeAt(n)) return false;
  }
  at += bytes.length;
  return true;
}

// Goes back after a failure.
function retreat(to) {
  if (at > furthest) furthest = at;
  if (at >= fresh) fresh = at + 1;
  at = to;
}

// Goes back after lookahead, whose failures are no errors.
function unread(to, furthestBefore) {
  retreat(to);
  furthest = furthestBefore;
}

// ---- The log. Going back cuts it, so no failed alternative shows in the tree.

// Two more events than those of the tree.
const [KEPT, RETURN] = [8, 9];

function record(verb, string) {
  log.push((string << 4) | verb, at);
}

// Puts the events since `mark` aside, and says where; 0 if there are none.
function keep(mark) {
  if (log.length === mark) return 0;
  const stretch = kept.length;
  for (let n = mark; n < log.length; n += 2) kept.push(log.items[n], log.items[n + 1]);
  kept.push(RETURN, 0);
  log.length = mark;
  log.push(KEPT, stretch);
  return stretch;
}

// <tree>
function build() {
  const builder = new Builder(input);
  // Where to go on after a kept stretch.
  const suspended = [];
  for (let next = 0; suspended.length > 0 || next < log.length; next += 2) {
    const events = (suspended.length > 0 ? kept : log).items;
    const action = events[next];
    if (action === KEPT) {
      suspended.push(next);
      next = events[next + 1] - 2;
    } else if (action === RETURN) {
      next = suspended.pop();
    } else {
      builder.apply(action & 15, STRINGS[action >> 4], events[next + 1]);
    }
  }
  return builder.root;
}
// </tree>

// <context>
// <alone>
export { COUNTER, trail, when, undo, forget, holds, is, isa, store, scan, match };
// </alone>
// ---- The context, at the current position

const when = (slot) => context.when(slot);
const assign = (slot, value) => context.assign(slot, value);
const undo = (mark) => context.undo(mark);
const forget = (mark) => context.forget(mark);
const holds = (table, text) => context.holds(table, text);
const is = (table, from) => context.is(table, from, at);
const isa = (table, from) => context.isa(table, from, at);
const store = (table, from) => context.store(table, from, at);
const scan = (from, mask) => context.scan(from, at, mask);

function match(table) {
  if (!context.isAhead(table, at)) return false;
  at += context.length(table);
  return true;
}
// </context>

// ---- The memo, which keeps backtracking linear.
//
// A unit is a production, or the rest of a loop. It can run twice at one position only if the
// parser has gone back over that, so nothing is remembered on fresh input. Nor is a result that
// took fewer than WORTHWHILE steps. A unit's mask has a bit for each slot that it uses.

const [WORTHWHILE, STRIDE, FAILED] = [16, 128, -1];
// On top of the values of its slots.
const [ATTEMPT_UNIT, ATTEMPT_MASK, ATTEMPT_AT, ATTEMPT_LOG] = [0, 1, 2, 3];
const [ATTEMPT_STEPS, ATTEMPT_FURTHEST, ATTEMPT_BELOW, ATTEMPT_SIZE] = [4, 5, 6, 7];
// Then each slot's value before and after.
const [RESULT_NEXT, RESULT_UNIT, RESULT_AT, RESULT_END] = [0, 1, 2, 3];
const [RESULT_EVENTS, RESULT_FURTHEST, RESULT_SIZE] = [4, 5, 6];

// <context>
function uses(mask, slot) {
  return ((mask >>> (slot % 32)) & 1) === 1;
}
// </context>

// Repeats what a remembered run did, if that started in this context.
function replay(result, mask) {
  const { items } = results;
  // <context>
  for (let slot = 0, n = 0; mask !== 0 && slot < SLOTS; slot++) {
    if (uses(mask, slot) && items[result + RESULT_SIZE + 2 * n++] !== slots[slot]) return false;
  }
  // </context>
  furthest = Math.max(furthest, items[result + RESULT_FURTHEST]);
  recalled = items[result + RESULT_END] !== FAILED;
  if (!recalled) return true;
  // <context>
  for (let slot = 0, n = 0; mask !== 0 && slot < SLOTS; slot++) {
    if (uses(mask, slot)) assign(slot, items[result + RESULT_SIZE + 2 * n++ + 1]);
  }
  // </context>
  if (items[result + RESULT_EVENTS] !== 0) log.push(KEPT, items[result + RESULT_EVENTS]);
  at = items[result + RESULT_END];
  return true;
}

function lookUp(unit, mask) {
  let { items } = results;
  for (let result = resultsAt[at >> 3]; result !== 0; result = items[result + RESULT_NEXT]) {
    const isHere = items[result + RESULT_UNIT] === unit && items[result + RESULT_AT] === at;
    if (isHere && replay(result, mask)) return true;
  }
  const below = attempts.length;
  // <context>
  for (let slot = 0; mask !== 0 && slot < SLOTS; slot++) {
    if (!uses(mask, slot)) continue;
    const top = attempts.extend(1);
    attempts.items[top] = slots[slot];
  }
  // </context>
  const attempt = attempts.extend(ATTEMPT_SIZE);
  ({ items } = attempts);
  items[attempt + ATTEMPT_UNIT] = unit;
  items[attempt + ATTEMPT_MASK] = mask;
  items[attempt + ATTEMPT_AT] = at;
  items[attempt + ATTEMPT_LOG] = log.length;
  items[attempt + ATTEMPT_STEPS] = steps;
  items[attempt + ATTEMPT_FURTHEST] = furthest;
  items[attempt + ATTEMPT_BELOW] = below;
  furthest = 0;
  return false;
}

// Whether the unit's result is known, and is now in `recalled`. If not, `leave` may remember it.
function recall(unit, mask) {
  steps = (steps + 1) | 0;
  return at < fresh && lookUp(unit, mask);
}

function remember(attempt, matched) {
  const { items } = attempts;
  const from = items[attempt + ATTEMPT_AT];
  const next = resultsAt[from >> 3];
  resultsAt[from >> 3] = results.length;
  results.push(next, items[attempt + ATTEMPT_UNIT]);
  results.push(from, matched ? at : FAILED);
  if (!matched) furthest = Math.max(furthest, at);
  results.push(matched ? keep(items[attempt + ATTEMPT_LOG]) : 0, furthest);
  // <context>
  for (let slot = 0, before = items[attempt + ATTEMPT_BELOW]; before < attempt; slot++) {
    if (uses(items[attempt + ATTEMPT_MASK], slot)) results.push(items[before++], slots[slot]);
  }
  // </context>
  // A caller would not take these steps again.
  steps = items[attempt + ATTEMPT_STEPS];
}

function endAttempts(base, matched) {
  const { items } = attempts;
  while (attempts.length > base) {
    const attempt = attempts.length - ATTEMPT_SIZE;
    if (((steps - items[attempt + ATTEMPT_STEPS]) | 0) >= WORTHWHILE) remember(attempt, matched);
    furthest = Math.max(furthest, items[attempt + ATTEMPT_FURTHEST]);
    attempts.length = items[attempt + ATTEMPT_BELOW];
  }
}

// Starts a unit, and gives what `leave` needs.
function enter() {
  return attempts.length;
}

function leave(base, matched) {
  if (attempts.length > base) endAttempts(base, matched);
  return matched;
}

function spanAgain(members, unit) {
  const base = enter();
  while (take(members)) {
    if (at % STRIDE !== 0) continue;
    steps += WORTHWHILE;
    if (recall(unit, 0)) break;
  }
  leave(base, true);
}

// Takes bytes for as long as they are in the set. A long span that is read again is remembered.
function span(members, unit) {
  const bytes = input;
  const stop = at < fresh && length - at > STRIDE ? at + STRIDE : length;
  let end = at;
  while (end < stop && members[bytes[end]] === 1) end++;
  at = end;
  if (end === stop) spanAgain(members, unit);
}

// ---- The grammar

// <grammar>
function start() {
  return true;
}
// </grammar>

// <main>
// ---- The program, for Node

// <tree>
function quote(text) {
  if (!/[^ -~]|["\\]/.test(text)) return `"${text}"`;
  const escape = (control) => `\\u00${control.charCodeAt(0).toString(16)}`;
  return JSON.stringify(text).replace(/[\x7f-\x9f]/g, escape);
}

// Folds make trees of any depth, so this does not recurse.
function* toJson(root) {
  let json = '{"file":"<stdin>",';
  for (const pending = ["\n", root]; pending.length > 0;) {
    const next = pending.pop();
    if (typeof next === "string") {
      json += next;
    } else {
      const { kind, field, start, end, children } = next;
      json += `"kind":${quote(kind)},${field === null ? "" : `"field":${quote(field)},`}`;
      json += `"start":${start},"end":${end},`;
      json += children.length > 0 ? '"children":[{' : `"text":${quote(next.text)}}`;
      for (let n = children.length - 1; n >= 0; n--) {
        pending.push(n === children.length - 1 ? "]}" : ",{", children[n]);
      }
    }
    if (json.length > 1 << 16 || pending.length === 0) {
      yield json;
      json = "";
    }
  }
}
// </tree>

try {
  const { buffer } = await import("node:stream/consumers");
  const { isUtf8 } = await import("node:buffer");
  const text = await buffer(process.stdin);
  if (!isUtf8(text)) throw new Error("it is not UTF-8");
  // <tree>
  const { pipeline } = await import("node:stream/promises");
  await pipeline(toJson(parse(text)), process.stdout);
  // </tree>
  // <no-tree>
  recognize(text);
  // </no-tree>
} catch (error) {
  console.error(`<stdin>:${error instanceof ParseError ? "" : " error: "}${error.message}`);
  process.exitCode = 1;
}
// </main>
