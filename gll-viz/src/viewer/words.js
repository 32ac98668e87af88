// What a row says.
/* global SYMBOL, LITERAL, FAILURE, REPAIR */
/* exported forestWords, callWords */

/** @typedef {[string, string]} Word Its class and its text. An empty one is left out. */

/** The most characters of the input in a row. */
const MAX_PREVIEW = 60;
/** The most children that a folded choice names. */
const MAX_KINDS = 4;

/** @param {Row} row @returns {Word[]} */
function forestWords(row) {
  const { names } = row.forest.data;
  const { field, isChoice } = row.part;
  return [
    ["faint", field ? `${names[field]}:` : ""],
    ...(isChoice ? choiceWords(row) : nodeWords(row)),
    ["badge verdict", row.verdict[0]],
  ];
}

/** @param {Row} row @returns {Word[]} */
function choiceWords(row) {
  const { dropped } = row.forest.data;
  const packs = row.forest.packs(row.part.node);
  const left = packs.filter((pack) => !dropped[pack]).length;
  const { rows, dropped: isDropped } = row.content;
  const kinds = rows.slice(0, MAX_KINDS).map((it) => (it.part.isChoice ? "⇄" : it.title));
  const note = left > 1 ? "ambiguous" : `${packs.length - left} dropped`;
  // The badge is as wide for one reading as for the next, so that it can be clicked again.
  const [number, count] = row.reading.map(String);
  const badge = `reading ${number.padStart(count.length)} of ${count} ⇄`;
  return [
    [`badge flip ${left > 1 && !isDropped ? "rival" : ""}`, badge],
    ["symbol", row.label],
    ["faint", row.verdict[0] ? "" : isDropped ? "dropped" : note],
    ["symbol", row.open ? "" : kinds.join(" ") + (rows.length > MAX_KINDS ? " …" : "")],
  ];
}

/** @param {Row} row @returns {Word[]} */
function nodeWords(row) {
  const { forest, part, title } = row;
  const { names, kind, detail } = forest.data;
  const style = forest.isWater[part.node] ? "water" : undefined;
  switch (kind[part.node]) {
    case FAILURE:
      return [
        ["badge error", title],
        ["text", names[detail[part.node]]],
      ];
    case REPAIR:
      return [
        ["badge error", title],
        ["text", preview(row) && JSON.stringify(preview(row))],
      ];
    case SYMBOL:
      return [
        [style ?? "symbol", title],
        guestBadge(row),
        ["faint", row.open ? "" : preview(row).replace(/\s+/g, " ")],
      ];
    case LITERAL:
      return [["leaf", JSON.stringify(preview(row))]];
    default:
      return [[style ?? "leaf", title], guestBadge(row), ["text", JSON.stringify(preview(row))]];
  }
}

/** @param {Row} row @param {string} place @param {number} callers @returns {Word[]} */
function callWords(row, place, callers) {
  if (!row.parent) return [["symbol", row.title]];
  return [
    ["symbol", row.title],
    guestBadge(row),
    ["text place", place],
    ["leaf", JSON.stringify(preview(row))],
    ["badge", callers > 1 ? `${callers} callers` : ""],
    ["faint", row.forest.data.names[row.part.field]],
  ];
}

/** @param {Row} row @returns {Word} */
function guestBadge({ forest, part }) {
  return ["badge guest", forest.guestRoots.has(part.node) ? "guest" : ""];
}

/** @param {Row} row */
function preview({ forest, part }) {
  const { names, detail } = forest.data;
  const text = names[detail[part.node]] || forest.text(part.node, MAX_PREVIEW + 1);
  return text.length > MAX_PREVIEW ? `${text.slice(0, MAX_PREVIEW)}…` : text;
}
