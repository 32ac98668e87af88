// <alone>
export { toBinary, Scopes, Event, build };
import { toBytes } from "./text.mjs";
import { Context, COUNTER } from "./context.mjs";
import { Builder } from "./tree.mjs";
// </alone>

// <parts>
// </parts>

// <constants>
const SLOTS = 1;
const SEARCHED = 1;
const STRINGS = [null];
// </constants>

// Nez reads bytes. This gives them, and a string with one character for each.
function toBinary(text) {
  const bytes = toBytes(text);
  const pieces = [];
  for (let at = 0; at < bytes.length; at += 4096) {
    pieces.push(String.fromCharCode.apply(null, bytes.subarray(at, at + 4096)));
  }
  return [bytes, pieces.join("")];
}

// <context>
// ---- Scopes. Peggy undoes nothing when it goes back, so the grammar says where to.
//
// Each method is a predicate, and gets the current position first.

class Scopes {
  constructor(bytes) {
    this.context = new Context(bytes, SLOTS, SEARCHED);
    this.top = null;
  }

  enter(at) {
    this.top = { outer: this.top, start: at, mark: this.context.trail.length, value: 0 };
    return true;
  }

  leave() {
    this.top = this.top.outer;
    return true;
  }

  undo() {
    this.context.undo(this.top.mark);
    this.leave();
    return false;
  }

  advanced(at) {
    return at > this.top.start;
  }

  when(at, slot) {
    return this.context.when(slot);
  }

  holds(at, table, text) {
    return this.context.holds(table, text);
  }

  is(at, table) {
    return this.context.is(table, this.top.start, at);
  }

  isa(at, table) {
    return this.context.isa(table, this.top.start, at);
  }

  store(at, table) {
    this.context.store(table, this.top.start, at);
    return true;
  }

  hide(at, table) {
    return this.on(at, table, 0);
  }

  forget() {
    this.context.forget(this.top.mark);
    return true;
  }

  on(at, flag, value) {
    this.top.value = this.context.slots[flag];
    this.context.assign(flag, value);
    return true;
  }

  off(at, flag) {
    this.context.assign(flag, this.top.value);
    return true;
  }

  scan(at, mask) {
    return this.context.scan(this.top.start, at, mask);
  }

  // In a counted loop, `value` is the rounds that are left, and `start` where this one began.
  times(at, count) {
    this.top.value = count;
    return true;
  }

  counted(at) {
    return this.on(at, COUNTER, 0);
  }

  more(at) {
    this.top.start = at;
    return this.top.value > 0;
  }

  round(at) {
    return this.times(at, this.advanced(at) ? this.top.value - 1 : 0);
  }

  done() {
    return this.top.value === 0;
  }
}
// </context>

// <tree>
// ---- The rules give nested arrays, with these among the texts that they matched.

class Event {
  constructor(verb, string, at) {
    this.verb = verb;
    this.string = string;
    this.at = at;
  }
}

function build(bytes, values) {
  const builder = new Builder(bytes);
  const visit = (value) => {
    if (value instanceof Event) builder.apply(value.verb, STRINGS[value.string], value.at);
    else if (Array.isArray(value)) for (const item of value) visit(item);
  };
  visit(values);
  return builder.root;
}
// </tree>

// <main>
// ---- The program, for Node, once Peggy has made a module of this.

/* global peg$parse */
const pieces = [];
process.stdin.on("data", (piece) => pieces.push(piece));
process.stdin.on("end", () => {
  try {
    const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
    peg$parse(decoder.decode(Buffer.concat(pieces)));
  } catch (error) {
    console.error(`<stdin>: error: ${error.message}`);
    process.exitCode = 1;
  }
});
// </main>
