// Opens what `gll forest` writes in Graphviz and in Chromium. `.ci/steps/viewer.sh` runs it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const EXAMPLES = fileURLToPath(new URL("../../examples/", import.meta.url));
const SETTINGS = [
  "-g",
  `${EXAMPLES}pictures/settings.gll`,
  "-r",
  `${EXAMPLES}pictures/settings.rules`,
];
const LETTER = [...SETTINGS, `${EXAMPLES}pictures/letter.txt`];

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
function run(program, args, input = "") {
  return execFileSync(program, args, { input, encoding: "utf8", maxBuffer: 1 << 28 });
}

/** @param {string[]} args */
function forest(...args) {
  return run(process.env.GLL ?? "gll", ["forest", ...args]);
}

/** Writes a temporary file, and returns its path. @param {string} name @param {string} text */
function file(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/**
 * Opens a file. The test fails if the page has an error, shows a dialog or asks for another file.
 * @param {import("node:test").TestContext} t @param {string} path
 */
async function open(t, path) {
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
async function viewer(t, ...args) {
  const page = await open(t, file("viewer.html", forest("--format", "html", ...args)));
  return {
    page,
    /** @param {string} selector */
    text: async (selector) => (await page.locator(selector).allTextContents()).join(""),
    /** Presses keys, and returns the status line. @param {string[]} keys */
    async press(...keys) {
      for (const key of keys) await page.keyboard.press(key);
      return page.locator("#status").innerText();
    },
    /** Moves the pointer to the start of some text in the source. @param {string} wanted */
    async point(wanted) {
      const piece = page.locator("#source span", { hasText: wanted }).first();
      const { x, y } = await piece.evaluate((span, wanted) => {
        const range = document.createRange();
        range.setStart(span.childNodes[0], span.textContent.indexOf(wanted));
        return range.getBoundingClientRect().toJSON();
      }, wanted);
      await page.mouse.move(x + 2, y + 6);
    },
  };
}

test("each pane highlights the other", async (t) => {
  const { page, text, point } = await viewer(t, ...LETTER);
  await point("width");
  assert.equal(await text("#outline .hover"), 'name:Name"width"');
  await page.mouse.down();
  await page.mouse.up();
  assert.equal(await text("#outline .selected"), 'name:Name"width"');
  assert.equal(await text("#source .selected"), "width");
  const setting = page.getByRole("treeitem", { name: "Setting" }).first();
  await setting.hover();
  assert.equal(await text("#source .hover"), "set width = text + 2 * margin;");
  await setting.locator(".twist").click();
  assert.equal(await setting.getAttribute("aria-expanded"), "false");
  assert.equal(await text("#source .selected"), "set width = text + 2 * margin;");
});

test("water is shown", async (t) => {
  const { text } = await viewer(t, ...LETTER);
  assert.match(await text("#source .water"), /^Dear colleague,.*Pleaseand, while.*Many thanks\.$/);
  assert.match(await text("#outline"), /@water"Dear colleague/);
});

test("keys jump to an ambiguity and flip its readings", async (t) => {
  const { text, press } = await viewer(t, ...LETTER);
  assert.equal(await text("#summary"), "1 ambiguity, 1 reading dropped");
  assert.match(await press("n"), /^Ambiguity 1 of 1 · reading 1 of 2 #Sum · 6:14–6:32$/);
  await press("ArrowDown");
  assert.equal(await text("#source .selected"), "head + body");
  assert.match(await press("f"), /^reading 2 of 2/);
  await press("ArrowDown");
  assert.equal(await text("#source .selected"), "head");
  assert.match(await press("F"), /^reading 1 of 2/);
});

test("each rule leads to what it dropped", async (t) => {
  const { page, text, press } = await viewer(t, ...LETTER);
  assert.ok(await page.getByRole("button", { name: "never fired" }).isDisabled());
  assert.match(await press("Tab", "Enter"), /^Dropped reading 1 of 1 .* settings.rules:1 · remove/);
  assert.equal(await text("#source .selected"), "text + 2 * margin");
  assert.match(await text("#outline .dropped"), /Value#Sum.*"\*"/);
  await press("f");
  assert.equal(await text("#outline .dropped"), "");
  assert.match(await press("d"), /dropped by settings.rules:1/);
});

test("keys move through the forest and the source", async (t) => {
  const { page, text, press } = await viewer(t, "--depth", "1", ...LETTER);
  assert.equal(await page.getByRole("treeitem").count(), 6);
  assert.match(await press("ArrowDown", "ArrowDown", "ArrowRight", "ArrowRight"), /^set · 4:1/);
  assert.match(await press("ArrowLeft", "ArrowLeft", "ArrowDown"), /^@water · 5:1/);
  await press("Home", "*");
  assert.match(await text("#outline"), /Name"margin"/);
  await press("Shift+Tab", "Home", "ArrowDown", "ArrowDown", "ArrowDown", "ArrowRight");
  assert.equal(await text("#source .selected"), "width");
  await press("?");
  assert.ok(await page.getByRole("dialog").isVisible());
});

test("offsets survive other planes and line ends", async (t) => {
  const input = file("wide.txt", "\ufeff😀 é\r\n😀\r😀 set wide = 1;");
  const { text, press } = await viewer(t, "--at", "3:8", ...SETTINGS, input);
  assert.equal(await text("#source .selected"), "wide");
  assert.equal(await press(), "Name · 3:7–3:11");
});

test("a cycle unfolds only as far as it is asked to", async (t) => {
  const grammar = file("cycle.gll", 'context-free syntax S ::= S | "a" | S S');
  const { page, press } = await viewer(t, "-g", grammar, "--at", "1:2", file("cycle.txt", "aaa"));
  assert.match(await press("n", "f", "*", "n", "f", "f", "*", "p"), /^Ambiguity/);
  assert.ok((await page.getByRole("treeitem").count()) > 3);
});

test("the stack and a Nez tree can be browsed", async (t) => {
  const stack = await viewer(t, "--view", "gss", "--at", "4:20", ...LETTER);
  assert.match(await stack.text("#outline .selected"), /Value"2"Value ::= Value "\+" Value · #Sum/);
  const grammar = file("add.nez", "File = { $left(N) '+' $right(N) #Add }\nN = { [0-9] #Int }");
  const tree = await viewer(t, "-g", grammar, "--at", "1:3", file("add.txt", "1+2"));
  assert.equal(await tree.text("#outline .selected"), 'right:Int"2"');
});

test("a long Tom program has elements only for what is in sight", async (t) => {
  const copies = 60;
  const program = file("long.t", readFileSync(`${EXAMPLES}shapes.t`, "utf8").repeat(copies));
  const { page, text, press } = await viewer(t, "-g", "tom", "--no-rules", program);
  await press("*");
  const last = /^Ambiguity (\d+) of \1 .* · (\d+):/.exec(await press("p"));
  assert.ok(last && Number(last[1]) > copies && Number(last[2]) > 2000, String(last));
  assert.match(await text("#source .selected"), /^(%\[|`)/);
  assert.match(await press("f"), /^reading 2 of 2/);
  assert.match(await press("n"), /^Ambiguity 1 of/);
  assert.match(await text("#source .selected"), /^%include/);
  assert.doesNotMatch(await text("#outline"), /reading 2/, "a jump flips only what it must");
  assert.ok((await page.locator("*").count()) < 1000);
});

test("a deep forest on one long line", async (t) => {
  const depth = 30000;
  const input = file("deep.json", `${"[".repeat(depth)}7${"]".repeat(depth)}`);
  const { page, text } = await viewer(t, "-g", "json", "--at", `1:${depth + 1}`, input);
  assert.equal(await text("#source .selected"), "7");
  const box = await page.locator("#outline .selected .leaf").boundingBox();
  assert.ok(box && box.x < 1100 && box.y < 640);
});

test("markup in the input, the grammar and the rules stays text", async (t) => {
  const nasty = String.raw`</script><!--<script>alert(1)</script> "\" \N \l {a|<b>} &lt; ]]> %%data%% \ `;
  const literal = JSON.stringify('</script>"\\');
  const grammar = file(
    "nasty.gll",
    `context-free syntax S ::= (A | B)* ${literal} B A ::= Piece B ::= Piece
     lexical syntax Piece ::= [^ ]+ " "`,
  );
  const rules = file("<b>&.rules", `prefer [A, _*] [B, _*] remove [${literal}, A]`);
  const line = `${nasty}\u0000\u001b\u202e\uffff </script>"\\z `;
  const args = ["-g", grammar, "-r", rules, file('<i>"&.txt', line)];
  const words = ["{a|<b>} ", "&lt; ", "\\\\N ", "\\u{0}\\u{1b}\\u{202e}\\u{ffff} "];

  for (const view of ["full", "reduced", "pruned", "gss"]) {
    const drawn = run("dot", ["-Tsvg"], forest("--view", view, ...args));
    for (const svg of [drawn, forest("--view", view, "--format", "svg", ...args)]) {
      const page = await open(t, file("picture.svg", svg));
      assert.equal(await page.locator("parsererror, script").count(), 0);
      const labels = (await page.locator("text").allTextContents()).join("\n");
      for (const word of view === "gss" ? ["</script>"] : words) {
        assert.ok(labels.includes(word), `${word} in the ${view} view: ${labels}`);
      }
    }
  }
  const { page, text, press } = await viewer(t, ...args);
  assert.equal(await text("#source"), `${nasty}␀␛\ufffd\uffff </script>"\\z `);
  assert.match(await page.title(), /<i>"&\.txt$/);
  assert.match(await press("d"), /dropped by <b>&\.rules:1/);
  assert.ok((await text("#rules")).includes(literal));
  assert.equal(await page.locator("script").count(), 2);
});

test("the summary tells of what the forest does not show", async (t) => {
  const grammar = file(
    "guest.gll",
    `context-free syntax F ::= "[" <parse E T> E ::= E "+" E | "1"
     lexical syntax T ::= [1+]+`,
  );
  const html = forest("-g", grammar, "--format", "html", file("guest.txt", "[1+1+1"));
  const page = await open(t, file("guest.html", html));
  assert.match(await page.locator("#summary").innerText(), /an ambiguous guest/);
});
