// All text has a contrast of 4.5 to 1 with what lies behind it, as WCAG 2 works that out.

import assert from "node:assert/strict";
import { test } from "node:test";

import { LETTER, ORDERS, TYPO } from "./support.js";
import { faultyForest, faultyViewer, file, forest, open, run, viewer } from "./support.js";

/**
 * @typedef {object} Sample
 * @property {string} what
 * @property {string} color
 * @property {string[]} behind The colours behind it, from the back to the front.
 * @property {number} opacity
 */

/** A colour as `rgb()` or `rgba()`, laid over another. @param {number[]} back @param {string} color */
function over(back, color, opacity = 1) {
  assert.match(color, /^rgba?\(/);
  const [red, green, blue, alpha = 1] = (color.match(/[\d.]+/g) ?? []).map(Number);
  return [red, green, blue].map((it, i) => back[i] + (it - back[i]) * alpha * opacity);
}

/** @param {number[]} color */
function luminance(color) {
  const linear = color
    .map((it) => it / 255)
    .map((it) => (it <= 0.04045 ? it / 12.92 : ((it + 0.055) / 1.055) ** 2.4));
  return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2];
}

/** @param {import("node:test").TestContext} t @param {Sample[]} samples */
function check(t, samples) {
  assert.ok(samples.length > 0);
  const ratios = samples.map(({ what, color, behind, opacity }) => {
    const back = behind.reduce((below, it) => over(below, it), [255, 255, 255]);
    const [dark, light] = [back, over(back, color, opacity)].map(luminance).sort((a, b) => a - b);
    const ratio = (light + 0.05) / (dark + 0.05);
    assert.ok(ratio >= 4.5, `${what}: ${color} on ${back} has ${ratio.toFixed(2)}`);
    return ratio;
  });
  t.diagnostic(
    `the least of ${ratios.length} is ${ratios.reduce((a, b) => Math.min(a, b)).toFixed(2)}`,
  );
}

/** Runs in the page: each text, with each set of the states that its row or its span can have. */
function pageSamples() {
  /** @type {Sample[]} */
  const samples = [];
  const take = (/** @type {Element} */ element, /** @type {string | undefined} */ pseudo) => {
    const styles = pseudo ? [getComputedStyle(element, pseudo)] : [];
    for (let it = /** @type {Element | null} */ (element); it; it = it.parentElement) {
      styles.push(getComputedStyle(it));
    }
    samples.push({
      what: `${element.parentElement?.className} > ${element.outerHTML.slice(0, 100)}`,
      color: styles[0].color,
      behind: styles.map((it) => it.backgroundColor).reverse(),
      opacity: styles.reduce((product, it) => product * Number(it.opacity), 1),
    });
  };
  const takeAll = (/** @type {Element} */ top) => {
    for (const element of [top, ...top.querySelectorAll("*")]) {
      const hasText = [...element.childNodes].some((it) => it instanceof Text && it.data.trim());
      if (element.matches("[data-number]")) take(element, "::before");
      if (element.checkVisibility() && (hasText || element.matches("input")))
        take(element, undefined);
    }
  };
  const vary = (/** @type {Element} */ element, /** @type {string[]} */ states) => {
    const before = element.className;
    for (let set = 0; set < 1 << states.length; set++) {
      states.forEach((state, bit) => element.classList.toggle(state, Boolean((set >> bit) & 1)));
      takeAll(element);
    }
    element.className = before;
  };
  takeAll(document.body);
  for (const row of document.querySelectorAll(".words .window > div")) {
    vary(row, ["selected", "hover", "dropped", "guest"]);
  }
  const piece = [...document.querySelectorAll("#source span")].find((it) => it.textContent.trim());
  if (piece)
    vary(piece, ["guest", "water", "ambiguous", "settled", "error", "found", "selected", "hover"]);
  return samples;
}

/** Runs in a picture: each text, over the shapes that lie under its middle. */
function pictureSamples() {
  /** @type {NodeListOf<SVGGraphicsElement>} */
  const shapes = document.querySelectorAll("rect, path, polygon, text");
  /** @type {{box: DOMRect, fill: string}[]} */
  const drawn = [];
  /** @type {Sample[]} */
  const samples = [];
  for (const shape of shapes) {
    const [box, { fill }] = [shape.getBoundingClientRect(), getComputedStyle(shape)];
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
    if (shape.tagName === "text") {
      const under = drawn.filter(
        ({ box }) => box.left < x && x < box.right && box.top < y && y < box.bottom,
      );
      samples.push({
        what: shape.textContent,
        color: fill,
        behind: under.map((it) => it.fill),
        opacity: 1,
      });
    } else if (fill !== "none" && box.width > 20) drawn.push({ box, fill });
  }
  return samples;
}

for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
  test(`the page has contrast in ${colorScheme}`, async (t) => {
    /** @type {Sample[]} */
    const samples = [];
    for (const [opened, keys] of /** @type {const} */ ([
      [() => viewer(t, ...LETTER), ["Home", "n", "d", "?"]],
      [() => viewer(t, "--at", "5:20", ...ORDERS), ["Home", "/", "o"]],
      [() => viewer(t, "--view", "gss", "--at", "4:20", ...LETTER), ["c"]],
      [() => faultyViewer(t, ...TYPO), ["e"]],
    ])) {
      const { page, press } = await opened();
      await page.emulateMedia({ colorScheme });
      await page.locator("#keys").hover();
      samples.push(...(await page.evaluate(pageSamples)));
      for (const key of keys) {
        await press(key);
        samples.push(...(await page.evaluate(pageSamples)));
      }
    }
    for (const word of ["rival", "verdict", "badge guest", "badge error", "disabled", "callers"]) {
      assert.ok(
        samples.some((it) => it.what.includes(word)),
        `no sample has ${word}`,
      );
    }
    check(t, samples);
  });
}

test("SVG and DOT have contrast", async (t) => {
  /** @type {Sample[]} */
  const samples = [];
  for (const view of ["full", "pruned", "gss"]) {
    for (const [draw, args] of /** @type {const} */ ([
      [forest, LETTER],
      [forest, ORDERS],
      [faultyForest, TYPO],
    ])) {
      const drawn = run("dot", ["-Tsvg"], draw("--view", view, ...args));
      for (const svg of [drawn, draw("--view", view, "--format", "svg", ...args)]) {
        const page = await open(t, file("picture.svg", svg));
        samples.push(...(await page.evaluate(pictureSamples)));
      }
    }
  }
  for (const word of ["dropped by", "@water", "guest", "failed"]) {
    assert.ok(
      samples.some((it) => it.what.includes(word)),
      `no sample has ${word}`,
    );
  }
  check(t, samples);
});
