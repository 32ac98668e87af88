// The summary above the panes, and the lists below the forest.
/* global List, ROW_HEIGHT, counted, element, visible */
/* exported Menu, ruleButton, summary */

/** The most rows of a list below the forest that are in sight. */
const PANEL_ROWS = 4;

/** @param {Forest} forest */
function summary({ data, ambiguities, drops, guestRoots, failures }) {
  const { isStack, kept, messages, rules } = data;
  const facts = [];
  if (!kept[0]) facts.push("no tree");
  else if (isStack) facts.push("each call, under the calls that made it");
  else facts.push(counted(ambiguities.length, "ambiguity", "ambiguities"));
  if (messages.length > 0) facts.push(counted(messages.length, "syntax error", "syntax errors"));
  if (rules.length > 0) facts.push(`${counted(drops.length, "reading", "readings")} dropped`);
  const guests = guestRoots.size + (kept[0] ? failures.size : 0);
  if (guests > 0) facts.push(counted(guests, "guest", "guests"));
  return facts.join(", ");
}

/** @param {Data["rules"][number]} rule @param {number} dropped How many readings name it. */
function ruleButton({ place, text, fired }, dropped) {
  const button = element("button");
  button.title = visible(`${place}: ${text}`);
  button.toggleAttribute("disabled", dropped === 0);
  button.append(
    element("b", "", fired ? `dropped ${dropped || "some"}` : "never fired"),
    element("code", "", visible(text)),
    element("span", "", visible(place)),
  );
  return button;
}

/** A list of any length that is one stop for Tab. A click or an arrow key picks one of its rows. */
class Menu {
  /** @param {HTMLElement} pane @param {(index: number) => void} pick */
  constructor(pane, pick) {
    this.current = -1;
    /** @type {(index: number) => Word[]} */
    this.words = () => [];
    this.list = new List(pane, (first, end) =>
      Array.from({ length: end - first }, (_, i) => this.draw(first + i)),
    );
    pane.addEventListener("mousedown", (event) => {
      const index = this.list.rowAt(event);
      if (event.button !== 0 || event.target === pane || index >= this.list.length) return;
      event.preventDefault();
      pane.focus();
      pick(index);
    });
    pane.addEventListener("keydown", (event) => {
      const index =
        event.key === "Enter" ? Math.max(0, this.current) : this.list.move(event.key, this.current);
      if (index === undefined || index >= this.list.length) return;
      event.preventDefault();
      pick(index);
    });
  }

  /** @param {number} length @param {(index: number) => Word[]} words */
  fill(length, words) {
    this.words = words;
    this.list.pane.style.height = `${Math.min(length, PANEL_ROWS) * ROW_HEIGHT}px`;
    this.list.pane.scrollTop = 0;
    this.list.resize(length);
  }

  /** Highlights a row, or none for -1. @param {number} index */
  select(index) {
    const { pane } = this.list;
    this.current = index;
    if (index < 0) {
      pane.removeAttribute("aria-activedescendant");
      this.list.render();
    } else {
      pane.setAttribute("aria-activedescendant", `${pane.id}-${index}`);
      this.list.show(index, 0);
    }
  }

  /** @param {number} index */
  draw(index) {
    const line = element("div", index === this.current ? "selected" : "");
    line.id = `${this.list.pane.id}-${index}`;
    line.role = "option";
    line.ariaSelected = String(index === this.current);
    line.append(...this.words(index).map(([style, text]) => element("span", style, visible(text))));
    return line;
  }
}
