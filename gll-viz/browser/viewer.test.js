// The panes, and what they show.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import {
  EXAMPLES,
  LETTER,
  ORDERS,
  SETTINGS,
  SUMS,
  faultyViewer,
  file,
  forest,
  open,
  run,
  viewer,
} from "./support.js";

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
  assert.match(
    await stack.text("#outline .selected"),
    /Value4:20"2".*Value ::= Value "\+" Value · #Sum/,
  );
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

test("a guest stands in its host", async (t) => {
  const { text, press, click, style } = await viewer(t, ...ORDERS);
  assert.equal(await text("#summary"), "no ambiguities, 2 guests");
  assert.match(await text("#source .guest"), /^SELECT o\.total.* \+ id *insert into.*stamp\)$/);
  await click("customers");
  assert.match(await text("#outline .guest"), /table:Sql\.Table.*"customers"/);
  assert.match(await press(), /6:38–6:47$/);
  await press("ArrowDown", ...Array(6).fill("ArrowRight"));
  assert.match(await text("#outline .selected"), /Hole"…"$/);
  assert.equal(await text("#source .selected"), "id");
  await click("SELECT");
  assert.match(await text("#outline"), /Java\._Literal▾_Query▾Sql\.Scriptguest/);
  assert.notEqual(
    await style("#outline .guest > .symbol", "color"),
    await style("#legend .symbol", "color"),
  );
});

test("a guest's readings flip, and its offsets survive other planes", async (t) => {
  const grammar = file(
    "guest.gll",
    `context-free syntax F ::= "😀" <parse E T (<as "" "|"> T)*> E ::= E "+" E | N
     lexical syntax T ::= [^|]+  N ::= [^+]`,
  );
  const { text, press } = await viewer(t, "-g", grammar, file("guest.txt", "😀😀+|é+|x"));
  assert.equal(await text("#summary"), "1 ambiguity, 1 guest");
  assert.match(await press("n"), /^Ambiguity 1 of 1 · reading 1 of 2 · 1:2–1:9$/);
  await press("f", "End", ...Array(4).fill("ArrowLeft"));
  assert.equal(await text("#outline .selected"), "▸Eé+x");
  assert.equal(await text("#source .selected"), "é+|x");
});

test("Tom's water is blue, in the reading on show", async (t) => {
  const sea = await viewer(t, ...LETTER);
  const { text, press, style } = await viewer(t, "-g", "tom", `${EXAMPLES}shapes.t`);
  const [red, , blue] = (await style("#source .water", "background-color")).match(/\d+/g) ?? [];
  assert.ok(Number(blue) > Number(red) + 20, "the selection must not hide it when the page opens");
  assert.equal(await style("#source .water", "color"), await sea.style("#source .water", "color"));
  assert.match(await text("#source .water"), /^import shapes.*public class Shapes static int area/);
  assert.match(await text("#outline .water"), /^Water/);
  await press("d");
  assert.match(await text("#source .water"), /%include/);
  await press("f");
  assert.doesNotMatch(await text("#source .water"), /%include/);
});

test("hover can be seen inside the selection", async (t) => {
  const { page, text, style } = await viewer(t, ...LETTER);
  const setting = page.getByRole("treeitem", { name: "Setting" }).first();
  await setting.locator(".symbol").click();
  await page.getByRole("treeitem", { name: "width" }).hover();
  assert.equal(await text("#source .selected.hover"), "width");
  assert.notEqual(
    await style("#source .selected.hover", "background-color"),
    await style("#source .selected:not(.hover)", "background-color"),
  );
  const before = await style("#outline .selected", "outline-style");
  await setting.hover();
  assert.notEqual(await style("#outline .selected", "outline-style"), before);
});

test("the badge stays under the pointer", async (t) => {
  // The readings differ in their labels, in how many rows they have and in how deep those are.
  const grammar = file(
    "flip.gll",
    `context-free syntax F ::= "(" F | "x"* S
     S ::= Long #AVeryLongLabelIndeed | ${[..."ABCDEFGHIJ"].map((it) => `"aaaaaaaaaaaa" #${it}`).join(" | ")}
     Long ::= "a" Long | "a"`,
  );
  const input = file("flip.txt", `${"(".repeat(40)}${"x".repeat(3)}${"a".repeat(12)}`);
  for (const width of [1100, 390]) {
    const { page, press } = await viewer(t, "-g", grammar, input);
    await page.setViewportSize({ width, height: 760 });
    await press("n");
    const badge = page.locator("#outline .flip");
    // At the top, a shorter reading would pull the rows down; at the bottom, a longer one up.
    for (const block of /** @type {const} */ (["start", "end"])) {
      await badge.evaluate(async (it, block) => {
        it.scrollIntoView({ block });
        await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
      }, block);
      const box = await badge.boundingBox();
      assert.ok(box && box.x < width);
      for (let reading = 2; reading <= 12; reading++) {
        await page.mouse.click(box.x + 4, box.y + 4);
        assert.match(await press(), new RegExp(`^reading ${reading === 12 ? 1 : reading} of 11`));
        assert.deepEqual(await badge.boundingBox(), box);
      }
    }
  }
});

test("the stack shows each caller of a call, with its place", async (t) => {
  const input = file("sum.txt", "1+\n2+\n3");
  const { page, text, press } = await viewer(t, "--view", "gss", "--at", "3:1", ...SUMS, input);
  assert.match(await text("#outline .selected"), /E3:1"3"3 callers/);
  const callers = page.getByRole("listbox", { name: "Callers" }).getByRole("option");
  assert.deepEqual(await callers.allTextContents(), [
    'E1:1E ::= E "+" E ·',
    'E2:1E ::= E "+" E ·',
    'E3:1E ::= E · "+" E',
  ]);
  assert.match(await press("c"), /^Caller 2 of 3 · E · 3:1/);
  assert.match(await press("Tab", "ArrowDown"), /^Caller 3 of 3/);
  await callers.nth(1).click();
  assert.match(await press("Shift+Tab", "ArrowLeft"), /^E · 2:1/);

  const guest = await viewer(t, "--view", "gss", "--at", "6:24", ...ORDERS);
  assert.match(await guest.text("#outline .guest"), /Sql\.Table6:24"orders"/);
});

test("the legend has each mark, and all controls fit a narrow window", async (t) => {
  const { page, style, press } = await viewer(t, ...LETTER);
  await press("n");
  for (const mark of ["water", "ambiguous", "settled", "selected"]) {
    const look = mark === "water" || mark === "selected" ? "background-color" : "text-decoration";
    assert.equal(await style(`#legend .${mark}`, look), await style(`#source .${mark}`, look));
  }
  await page.setViewportSize({ width: 320, height: 640 });
  for (const part of await page.locator("header :is(button, input):visible, #legend li").all()) {
    const box = await part.boundingBox();
    assert.ok(box && box.width > 24 && box.x + box.width <= 320 && box.y + box.height <= 640);
  }
});

test("a recovered tree shows what was supplied and skipped", async (t) => {
  const input = file("broken.json", "[1 2, ?3]");
  const { page } = await faultyViewer(t, "-g", "json", "--recover", "--depth", "9", input);
  const badges = await page.locator("#outline .badge.error").allTextContents();
  assert.deepEqual(badges, ['missing ","', "skipped"]);
});
