// A list with a search box and a filter, whose rows hold still while someone is aiming at one.

import { el, refill, say } from "../page/dom.js";

const HOLD_MS = 4000;

export class Rows {
  #list;
  #search;
  #filter;
  #none;
  #onPick;
  #onEnter;
  #rows = new Map();
  #selectedId = null;
  #heldUntil = 0;
  /** The search and filter that the rows answer. */
  #answered = null;
  #entered = false;

  /** `onEnter` gets the id of the first row, if any, once the rows answer what was typed. */
  constructor(section, { onPick, onFilter, onEnter = (id) => id !== undefined && onPick(id) }) {
    const parts = [".rows", "input", "select", ".none"].map((part) => section.querySelector(part));
    [this.#list, this.#search, this.#filter, this.#none] = parts;
    [this.#onPick, this.#onEnter] = [onPick, onEnter];
    this.#search.oninput = this.#filter.onchange = onFilter;
    this.#search.onkeydown = (event) => {
      if (event.key === "ArrowDown") this.#list.querySelector("button")?.focus();
      else if (event.key === "Enter" && this.asked.text) this.#entered = true;
      else return;
      event.preventDefault();
      onFilter();
    };
    for (const aiming of ["pointermove", "touchstart", "keydown"]) {
      const hold = () => (this.#heldUntil = performance.now() + HOLD_MS);
      this.#list.addEventListener(aiming, hold, { passive: true });
    }
    this.#list.onmouseleave = () => (this.#heldUntil = 0);
    this.#list.onkeydown = (event) => {
      const item = event.target.closest("li");
      const next = {
        ArrowDown: item?.nextSibling?.firstChild,
        ArrowUp: item?.previousSibling?.firstChild ?? this.#search,
      }[event.key];
      if (!next) return;
      event.preventDefault();
      next.focus();
    };
  }

  get asked() {
    return { text: this.#search.value.trim(), filter: this.#filter.value };
  }

  /** `entries` are [id, cells], in answer to `asked`. `empty` is said if there are none. */
  show(asked, entries, empty) {
    const answered = JSON.stringify(asked);
    if (answered !== JSON.stringify(this.asked)) return;
    const held = this.#rows.size && answered === this.#answered && performance.now() < this.#heldUntil;
    this.#answered = answered;
    if (!held) this.#arrange(entries.map(([id]) => id));
    const present = new Map(entries);
    for (const [id, row] of this.#rows) {
      row.classList.toggle("gone", !present.has(id));
      if (present.has(id)) refill(row, present.get(id));
    }
    this.select(this.#selectedId);
    say(this.#none, !this.#rows.size && empty);
    if (this.#entered) {
      this.#entered = false;
      this.#onEnter(entries[0]?.[0]);
    }
  }

  clear(text = "") {
    this.#search.value = text;
    this.#filter.selectedIndex = 0;
    this.#arrange([]);
  }

  select(id) {
    this.#selectedId = id;
    // One stop for Tab, so that a hundred rows do not stand between the list and the card.
    const stop = this.#rows.get(id) ?? this.#rows.values().next().value;
    for (const [each, row] of this.#rows) Object.assign(row, { ariaCurrent: each === id, tabIndex: row === stop ? 0 : -1 });
  }

  /** Puts the focus on a row if it is listed, or without an id on the search box. */
  focus(id) {
    if (id === undefined) this.#search.focus();
    else this.#rows.get(id)?.focus({ preventScroll: true });
  }

  #arrange(ids) {
    const row = (id) => {
      const button = Object.assign(el("button.row"), { type: "button", onclick: () => this.#onPick(id) });
      el("li", button);
      return button;
    };
    this.#rows = new Map(ids.map((id) => [id, this.#rows.get(id) ?? row(id)]));
    // Rows that stay are not moved, which keeps the scroll position on them.
    const items = [...this.#rows.values()].map((each) => each.parentElement);
    const focused = this.#list.contains(document.activeElement) && document.activeElement;
    for (const item of [...this.#list.children]) if (!items.includes(item)) item.remove();
    items.forEach((item, i) => {
      const there = this.#list.children[i] ?? null;
      if (item !== there) this.#list.insertBefore(item, there);
    });
    if (focused) focused.focus({ preventScroll: true });
  }
}
