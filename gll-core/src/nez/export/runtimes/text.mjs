// <alone>
export { toBytes, afterByteOrderMark, continues, floorBoundary, Stack };
// </alone>

// ---- Bytes and numbers

function toBytes(text) {
  if (typeof text === "string") return new TextEncoder().encode(text);
  if (!ArrayBuffer.isView(text)) throw new TypeError("expected a string or a Uint8Array");
  return new Uint8Array(text.buffer, text.byteOffset, text.byteLength);
}

function afterByteOrderMark(bytes) {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0;
}

function continues(bytes, offset) {
  return offset < bytes.length && (bytes[offset] & 0xc0) === 0x80;
}

// The start of the character at an offset.
function floorBoundary(bytes, offset) {
  for (let n = 0; n < 3 && offset > 0 && continues(bytes, offset); n++) offset--;
  return offset;
}

class Stack {
  constructor(length) {
    this.items = new Int32Array(16);
    this.length = length;
  }

  // Makes room for so many numbers on top, and says where.
  extend(count) {
    const top = this.length;
    this.length += count;
    if (this.length > this.items.length) this.grow();
    return top;
  }

  grow() {
    const items = new Int32Array(2 * this.length);
    items.set(this.items);
    this.items = items;
  }

  push(first, second) {
    const top = this.extend(2);
    this.items[top] = first;
    this.items[top + 1] = second;
  }
}
