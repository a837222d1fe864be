// Small pieces that rows and cards share.

import { button, el } from "./dom.js";
import { STATES, asText, fieldsOf } from "./format.js";

export const chips = (texts) => el("div.chips", texts.map((text) => el("span.chip", text)));

export const statusBadge = (status) => el(`span.status.${status}`, status);

export const priorityBadge = (priority) =>
  priority ? el(priority > 0 ? "span.priority.urgent" : "span.priority", `Priority ${priority}`) : null;

export function stateBadge({ state, off_shift, available, held_for }) {
  const offShift = state === "unavailable" && available && off_shift;
  return el(`span.status.${state}`, held_for ? "Held" : offShift ? "Off shift" : STATES[state]);
}

export const taskLink = (id, label = id) => button("button.open", label, { action: "task", id });

export const workerLink = (id, label = id) => button("button.open", label, { action: "worker", id });

/** A list of [name, value]. One without a value is left out. */
export function facts(pairs) {
  const given = pairs.filter(([, value]) => value && value.length !== 0);
  return given.length > 0 && el("dl.facts", given.flatMap(([name, value]) => [el("dt", name), el("dd", value)]));
}

/** A `meta` as pairs for `facts`, without the key that the card has for its title. */
export function details(meta, title) {
  const pairs = Object.entries(fieldsOf(meta)).filter(([key]) => key !== title);
  return pairs.map(([key, value]) => [key, key === "phone" ? phone(asText(value)) : asText(value)]);
}

const phone = (text) =>
  /^\+?[\d\s()./-]+$/.test(text) ? Object.assign(el("a", text), { href: `tel:${text.replace(/[^\d+]/g, "")}` }) : text;
