// The skills that a task needs, each with its head count.

import { byId, el } from "../page/dom.js";

export class Skills {
  #choices = new Map();
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
    const addTyped = ({ target }) => {
      const skill = target.value.trim();
      target.value = "";
      if (skill) this.#offer(skill, 1);
      onChange();
    };
    byId("other").onchange = addTyped;
    byId("other").addEventListener("keydown", (event) => event.key === "Enter" && addTyped(event));
  }

  /** `needed` is a head count by skill. The `common` ones are offered too. */
  reset(common, needed) {
    this.#choices.clear();
    byId("skills").replaceChildren();
    for (const [skill, count] of Object.entries(needed)) this.#offer(skill, count);
    for (const skill of common) if (!this.#choices.has(skill)) this.#offer(skill, 0);
  }

  get value() {
    const chosen = [...this.#choices.values()].filter(({ count }) => !count.hidden);
    return Object.fromEntries(chosen.map(({ skill, count }) => [skill, count.valueAsNumber || 1]));
  }

  #offer(skill, heads) {
    const key = skill.toLowerCase();
    if (!this.#choices.has(key)) {
      const toggle = Object.assign(el("button", skill), { type: "button" });
      const count = Object.assign(el("input"), { type: "number", min: 1, max: 1000, value: heads || 1 });
      count.ariaLabel = count.title = `How many with ${skill}`;
      toggle.onclick = () => {
        this.#offer(skill, count.hidden ? 1 : 0);
        this.#onChange();
      };
      this.#choices.set(key, { skill, toggle, count });
      byId("skills").append(el("span.choice", toggle, count));
    }
    const { toggle, count } = this.#choices.get(key);
    toggle.ariaPressed = heads > 0;
    count.hidden = count.disabled = !heads;
  }
}
