// What the panes are made of.
/* exported List, byId, counted, element, firstIndex, visible, ROW_HEIGHT */

const ROW_HEIGHT = 20;
/** What is this near a side of its pane is out of sight, or under the line numbers. */
const MARGIN = 70;

/** @param {string} id */
function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/** @param {number} number @param {string} one @param {string} many */
function counted(number, one, many) {
  return `${number || "no"} ${number === 1 ? one : many}`;
}

/**
 * The first index below `length` that passes `test`, which all later ones pass too; or `length`.
 * @param {number} length @param {(index: number) => boolean} test
 */
function firstIndex(length, test) {
  let low = 0;
  while (low < length) {
    const middle = (low + length) >>> 1;
    if (test(middle)) length = middle;
    else low = middle + 1;
  }
  return low;
}

/**
 * All text enters the page here, and so never as markup.
 * @param {string} tag @param {string} className @param {string} text
 */
function element(tag, className = "", text = "") {
  const made = document.createElement(tag);
  made.className = className;
  made.textContent = text;
  return made;
}

/**
 * `text` at the same length, with a sign for each character that would hide or reorder others.
 * @param {string} text
 */
function visible(text) {
  return text.replace(/[^\P{Cc}\t]|[\u2028-\u202e\u2066-\u2069]/gu, (c) =>
    c < " " ? String.fromCharCode(0x2400 + c.charCodeAt(0)) : "\ufffd",
  );
}

/** A scrolling list that has elements only for the rows in sight. */
class List {
  /**
   * @param {HTMLElement} pane
   * @param {(first: number, end: number) => HTMLElement[]} draw
   */
  constructor(pane, draw) {
    this.pane = pane;
    this.draw = draw;
    this.length = 0;
    this.spacer = element("div");
    this.window = element("div", "window");
    pane.append(this.window, this.spacer);
    pane.addEventListener("scroll", () => this.render());
    new ResizeObserver(() => this.render()).observe(pane);
  }

  /** How many rows are in sight. */
  get page() {
    return Math.max(1, Math.floor(this.pane.clientHeight / ROW_HEIGHT));
  }

  /** @param {number} length */
  resize(length) {
    this.length = length;
    // A list that shrank below what is in sight would scroll, and move its rows under the pointer.
    const { scrollTop, clientHeight } = this.pane;
    const held = scrollTop > 0 ? Math.ceil(scrollTop) + clientHeight : 0;
    this.spacer.style.height = `${Math.max(length * ROW_HEIGHT, held)}px`;
    this.render();
  }

  render() {
    const { scrollTop, scrollLeft } = this.pane;
    const first = Math.max(0, Math.min(Math.floor(scrollTop / ROW_HEIGHT), this.length - 1));
    this.window.style.minWidth = `calc(100% + ${scrollLeft}px)`;
    this.window.style.top = `${first * ROW_HEIGHT}px`;
    this.window.replaceChildren(...this.draw(first, Math.min(this.length, first + this.page + 2)));
  }

  /**
   * Scrolls `row` into sight, with some of the `more` rows after it.
   * @param {number} row @param {number} more
   */
  show(row, more) {
    const top = this.pane.scrollTop / ROW_HEIGHT;
    const last = row + Math.min(more, Math.floor(this.page / 2));
    if (row < top - 1 || last > top + this.page) {
      this.pane.scrollTop = (row - Math.floor(this.page / 4)) * ROW_HEIGHT;
    } else if (row < top) {
      this.pane.scrollTop = row * ROW_HEIGHT;
    } else if (last + 1 > top + this.page) {
      this.pane.scrollTop = (last + 1 - this.page) * ROW_HEIGHT;
    }
    this.render();
  }

  /** Scrolls sideways, if need be, to what is now at `x` in the window. @param {number} x */
  showAcross(x) {
    const { left, width } = this.pane.getBoundingClientRect();
    if (x >= left + MARGIN && x <= left + width - MARGIN) return;
    this.pane.scrollLeft += x - left - width / 3;
    this.render();
  }

  /** The row under the pointer, which may be past the last. @param {MouseEvent} event */
  rowAt(event) {
    return Math.floor((event.clientY - this.spacer.getBoundingClientRect().top) / ROW_HEIGHT);
  }

  /**
   * The row to which a key moves from `row`, if it is such a key.
   * @param {string} key @param {number} row
   */
  move(key, row) {
    /** @type {Record<string, number | undefined>} */
    const steps = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -this.page,
      PageDown: this.page,
      Home: -Infinity,
      End: Infinity,
    };
    const step = steps[key];
    return step && Math.max(0, Math.min(this.length - 1, row + step));
  }
}
