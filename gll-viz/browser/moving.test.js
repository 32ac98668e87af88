// The ways to a place: jumps, errors, search and line numbers.

import assert from "node:assert/strict";
import { test } from "node:test";

import { LETTER, ORDERS, SETTINGS, TYPO, faultyViewer, file, viewer } from "./support.js";

test("a jump starts with the place that was clicked", async (t) => {
  const lines = ["a + b + c", "d + e * f", "g + h + mid", "j + k * last", "m + n + o", "p + q * r"];
  const input = file("many.txt", lines.map((sum) => `set x = ${sum};\n`).join(""));
  const { page, press, click } = await viewer(t, ...SETTINGS, input);
  for (const key of ["n", "p"]) {
    await click("mid");
    assert.match(await press(key), /^Ambiguity 2 of 3/);
  }
  for (const key of ["d", "D"]) {
    await click("last");
    assert.match(await press(key), /^Dropped reading 2 of 3/);
  }
  await click("last");
  await page.getByRole("button", { name: "dropped 3" }).click();
  assert.match(await press(), /^Dropped reading 2 of 3/);
  await click("last");
  assert.match(await press("n"), /^Ambiguity 3 of 3/);
  assert.match(await press("p"), /^Ambiguity 2 of 3/);
  await page.getByRole("treeitem", { name: '"mid"' }).locator(".leaf").click();
  assert.match(await press("n"), /^Ambiguity 2 of 3/, "a click in the forest counts too");
  assert.match(await press("ArrowDown", "f", "n"), /^Ambiguity 3 of 3/, "looking around does not");
});

test("each syntax error is marked, and leads to its place", async (t) => {
  const blocks = ["[1 2]", "{}", "[nope]"].map((it) => `\`\`\`json\n${it}\n\`\`\`\n`);
  const input = file("errors.md", blocks.join("text\n".repeat(100)));
  const { page, text, press, click } = await faultyViewer(t, "-g", "markdown-code", input);
  assert.equal(await text("#summary"), "no ambiguities, 2 syntax errors, 3 guests");
  assert.equal(await text("#source .error"), "2");
  assert.match(await press("E"), /^Error 2 of 2 · 208:2: expected/);
  assert.equal(await text("#source .error.selected"), "nope");
  assert.match(await text("#outline .selected"), /^Json\.Document failedexpected/);
  assert.match(await text("#outline"), /Code\[nope\]/);
  const messages = page.getByRole("listbox", { name: "Syntax errors" }).getByRole("option");
  await messages.first().click();
  assert.equal(await text("#source .error.selected"), "2");
  assert.match(await press("ArrowDown"), /^Error 2 of 2/);
  assert.match(await press("e"), /^Error 1 of 2/);
  await click("[1");
  assert.doesNotMatch(await press(), /expected/);
  await click("2");
  assert.match(await press(), /^2:4: expected/);
});

test("an error in a guest is marked where the file has it, in the stack too", async (t) => {
  for (const view of ["reduced", "gss"]) {
    const { text, press } = await faultyViewer(t, "--view", view, ...TYPO);
    assert.match(await press("e"), /^Error 1 of 1 · 3:41: expected/);
    assert.equal(await text("#source .error.selected"), "name");
  }
});

test("a page without a tree opens at its error", async (t) => {
  for (const [ending, place] of [
    ["", "301:1"],
    ['"open\r\n]', "301:1"],
    ["1 ?]", "301:3"],
  ]) {
    const input = file("broken.json", `[${"1,\r\n".repeat(300)}${ending}`);
    const { page, text, press, fill } = await faultyViewer(t, "-g", "json", input);
    assert.equal(await text("#summary"), "no tree, 1 syntax error");
    assert.match(await press(), new RegExp(`^Error 1 of 1 · ${place}: `));
    const box = await page.locator("#source .error").boundingBox();
    assert.ok(box && box.width > 0 && box.y < 640);
    await fill("/", "[");
    assert.match(await press("Enter"), /^Match 1 of 1/);
    await press("Escape", "Shift+Tab", "ArrowRight", "ArrowDown", "ArrowLeft", "n", "f", "c", "*");
  }
});

test("search by kind", async (t) => {
  const { text, press, fill } = await viewer(t, ...ORDERS);
  await fill("k", "Sql.Table");
  assert.equal(await text("#count"), "3 matches");
  assert.equal(await text("#source .found"), "orderscustomersaudit.reads");
  assert.match(await press("Enter", "Enter"), /^Match 2 of 3 · Sql\.Table · 6:38/);
  assert.match(await press("Shift+Enter"), /^Match 1 of 3/);
  assert.match(await press("Escape", "S"), /^Match 3 of 3/);
  assert.match(await press("ArrowLeft"), /^Sql\.Insert/, "Esc leads back to the forest");
  for (const [kind, count] of [
    ["table", "3 matches"],
    ["l.tabl", "3 matches"],
    ["Expression#call", "2 matches"],
    ["#Call", "2 matches"],
    ["nfd?", "no matches"],
    ["", ""],
  ]) {
    await fill("k", kind);
    assert.equal(await text("#count"), count, kind);
    await press("Escape");
  }
});

test("search by text, as the file has it or as a guest read it", async (t) => {
  const { text, press, fill } = await viewer(t, ...ORDERS);
  await fill("/", "select");
  assert.equal(await text("#source .found"), "SelectSELECT");
  assert.match(await press("Enter", "Enter"), /^Match 2 of 2/);
  assert.equal(await text("#outline .selected"), '"SELECT"');
  await press("Escape");
  await fill("/", "name from");
  assert.equal(await text("#count"), "1 match");
  assert.match(await text("#source .found"), /^name " \+ *"FROM$/);
  await press("Escape");
  await fill("/", "(?");
  assert.equal(await text("#source .found"), "(?");
  await press("Escape");
  await fill("/", "ER");
  await press("Escape");
  await fill("k", "Table");
  assert.equal(await text("#source .found"), "orderscustomers");
});

test("go to a line", async (t) => {
  const input = file(
    "lines.txt",
    `${"\n".repeat(900)}  set a = 1;\n${"😀".repeat(700)} set far = 2;`,
  );
  const { page, text, press, fill } = await viewer(t, ...SETTINGS, input);
  await fill("g", "901");
  assert.match(await press("Enter"), /^Line 901 · set · 901:3/);
  await fill("g", "902:706");
  assert.match(await press("Enter"), /^Line 902 · Name · 902:706–902:709$/);
  const box = await page.locator("#source .selected").boundingBox();
  assert.ok(box && box.x > 0 && box.x < 550);
  await press("ArrowRight");
  assert.equal(await text("#source .selected"), "=");
  await fill("g", "400:9");
  await press("Enter");
  assert.equal(await page.locator("#source .current").getAttribute("data-number"), "400");
  await fill("g", "903");
  assert.equal(await press("Enter"), "The last line is 902");
  await page.keyboard.type("x");
  assert.match(await press("Enter"), /^Type a line/);
});

test("Tab reaches every control, and comes back", async (t) => {
  const { page, press } = await viewer(t, ...LETTER);
  await press("n");
  const reached = [];
  do {
    await press("Shift+Tab");
    reached.push(await page.evaluate(() => document.activeElement?.id));
  } while (reached.at(-1) !== "previous" && reached.length < 20);
  assert.equal(reached.join(" "), "source line text kind keys drop flip next previous");
});
