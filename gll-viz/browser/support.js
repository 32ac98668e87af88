// Opens what `gll forest` writes in Chromium. `.ci/steps/viewer.sh` runs the tests that use it.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

export const EXAMPLES = fileURLToPath(new URL("../../examples/", import.meta.url));
export const SETTINGS = [
  "-g",
  `${EXAMPLES}pictures/settings.gll`,
  "-r",
  `${EXAMPLES}pictures/settings.rules`,
];
export const LETTER = [...SETTINGS, `${EXAMPLES}pictures/letter.txt`];

export const ORDERS = ["-g", "java-sql", `${EXAMPLES}java/Orders.java`];
export const TYPO = ["-g", "java-sql", `${EXAMPLES}java/Typo.java`];
export const SUMS = ["-g", `${EXAMPLES}pictures/sums.gll`];

const GLL = process.env.GLL ?? "gll";
const folder = mkdtempSync(join(tmpdir(), "gll-viewer-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? run("which", ["chromium"]).trim(),
  args: ["--disable-gpu", "--disable-quic"],
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** @param {string} program @param {string[]} args */
export function run(program, args, input = "", status = 0) {
  const done = spawnSync(program, args, { input, encoding: "utf8", maxBuffer: 1 << 28 });
  assert.equal(done.status, status, done.stderr);
  return done.stdout;
}

/** @param {string[]} args */
export function forest(...args) {
  return run(GLL, ["forest", ...args]);
}

/** The picture of an input with a syntax error. @param {string[]} args */
export function faultyForest(...args) {
  return run(GLL, ["forest", ...args], "", 1);
}

/** Writes a temporary file, and returns its path. @param {string} name @param {string} text */
export function file(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/**
 * Opens a file. The test fails if the page has an error, shows a dialog or asks for another file.
 * @param {import("node:test").TestContext} t @param {string} path
 */
export async function open(t, path) {
  const page = await browser.newPage({ viewport: { width: 1100, height: 640 }, offline: true });
  const url = pathToFileURL(path).href;
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(String(error.stack)));
  page.on("console", (message) => faults.push(message.text()));
  page.on("dialog", (dialog) => (faults.push(dialog.message()), dialog.dismiss()));
  page.on("request", (request) => request.url() === url || faults.push(request.url()));
  t.after(async () => {
    if (process.env.SCREENSHOTS && path.endsWith(".html")) {
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `${t.name}.png`) });
    }
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

/** @param {import("node:test").TestContext} t @param {string[]} args */
export async function viewer(t, ...args) {
  return browse(t, forest("--format", "html", ...args));
}

/** @param {import("node:test").TestContext} t @param {string[]} args */
export async function faultyViewer(t, ...args) {
  return browse(t, faultyForest("--format", "html", ...args));
}

/** @param {import("node:test").TestContext} t @param {string} html */
async function browse(t, html) {
  const page = await open(t, file("viewer.html", html));
  /** After a scroll, the next frame draws the rows anew, which detaches any that a test holds. */
  const settle = () =>
    page.evaluate(
      () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))),
    );
  await settle();
  /** Moves the pointer to the start of some text in the source. @param {string} wanted */
  async function point(wanted) {
    const { x, y } = await page.locator("#source").evaluate((source, wanted) => {
      const span = [...source.querySelectorAll("span")].find((it) =>
        it.textContent.includes(wanted),
      );
      if (!span) throw new Error(`${wanted} is not in sight`);
      const range = document.createRange();
      range.setStart(span.childNodes[0], span.textContent.indexOf(wanted));
      return range.getBoundingClientRect().toJSON();
    }, wanted);
    await page.mouse.move(x + 2, y + 6);
  }
  return {
    page,
    /** One property of the first element that fits. @param {string} selector @param {string} name */
    style: (selector, name) =>
      page
        .locator(selector)
        .first()
        .evaluate((it, name) => getComputedStyle(it).getPropertyValue(name), name),
    /** Types into the field that `key` leads to. @param {string} key @param {string} text */
    async fill(key, text) {
      await page.keyboard.press(key);
      await page.keyboard.press("Delete");
      await page.keyboard.type(text);
    },
    /** @param {string} selector */
    text: async (selector) => (await page.locator(selector).allTextContents()).join(""),
    /** Presses keys, and returns the status line. @param {string[]} keys */
    async press(...keys) {
      for (const key of keys) await page.keyboard.press(key);
      await settle();
      return page.locator("#status").innerText();
    },
    point,
    /** Clicks on the start of some text in the source. @param {string} wanted */
    async click(wanted) {
      await point(wanted);
      await page.mouse.down();
      await page.mouse.up();
      await settle();
    },
  };
}
