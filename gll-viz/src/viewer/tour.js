// Steps through places in the text: ambiguities, dropped readings, errors or finds.
/* global firstIndex */
/* exported Tour */

/**
 * @typedef {Span & {node?: number}} Stop
 * @typedef {object} Position Where the reader is.
 * @property {number} caret An offset, or -1 if no place has been chosen yet.
 * @property {number} node The node that is selected.
 * @property {Stop | undefined} visited The last stop, unless a place was chosen since.
 * @property {boolean} hasMoved Whether the selection has left that stop.
 */

/** @template {Stop} T */
class Tour {
  /**
   * @param {string} noun
   * @param {T[]} stops By their starts.
   * @param {(stop: T, note: string) => void} show
   */
  constructor(noun, stops, show) {
    this.noun = noun;
    this.stops = stops;
    this.show = show;
  }

  /** Shows the stop with this index, which wraps around. @param {number} index */
  visit(index) {
    const count = this.stops.length;
    const wrapped = (index + count) % count;
    this.show(this.stops[wrapped], `${this.noun} ${wrapped + 1} of ${count}`);
    return this.stops[wrapped];
  }

  /**
   * The index of the stop at `position`, unless that has just been visited; else of the next one.
   * @param {Position} position @param {number} step 1 for forwards, or -1.
   */
  next(position, step) {
    const { stops } = this;
    const visited = stops.findIndex((it) => it === position.visited);
    if (visited >= 0 && !position.hasMoved) return visited + step;
    const here = this.around(position, step);
    const ahead = firstIndex(stops.length, (i) => stops[i].start >= position.caret);
    if (here < 0) return ahead + Math.min(step, 0);
    if (here !== visited) return here;
    return step > 0 ? Math.max(here + 1, ahead) : here - 1;
  }

  /**
   * The index of the selected node's own stop, or else of the shortest one over the caret; or -1.
   * @param {Position} position @param {number} step Decides among equals.
   */
  around({ caret, node, visited }, step) {
    let [best, least] = [-1, Infinity];
    for (let i = 0; i < this.stops.length && this.stops[i].start <= caret; i++) {
      const stop = this.stops[i];
      if (caret >= Math.max(stop.end, stop.start + 1)) continue;
      const length = stop.node === node ? -1 : stop.end - stop.start;
      const winsTie = stop === visited || (step < 0 && this.stops[best] !== visited);
      if (length < least || (length === least && winsTie)) [best, least] = [i, length];
    }
    return best;
  }
}
