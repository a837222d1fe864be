// What a team costs, and how good that is.

import { el } from "../page/dom.js";
import { amount, number, percent } from "../page/format.js";

export function costs({ assignment: { cost, total_price }, task, nearest_first_cost: rival }) {
  const byMinute = task.minute_price !== undefined;
  const pay = byMinute ? total_price : (1 - task.alpha) * total_price;
  const travel = cost - pay;
  const [perTravel, perPay] = byMinute
    ? [`${amount(task.minute_price)} a minute, until the last member is there`, "The sum of prices"]
    : [
        `${number(task.alpha, 3)} a metre, for the farthest member`,
        `${number(1 - task.alpha, 3)} × ${amount(total_price)}, the sum of prices`,
      ];
  const bar = (kind, value) => {
    const part = el(`i.${kind}`);
    part.style.width = `${(100 * value) / (Math.max(cost, rival ?? 0) || 1)}%`;
    return part;
  };
  const line = (name, bars, total) => [el("span", name), el("div.track", bars), el("b.figure", amount(total))];
  const key = (kind, text, value) => el("p.key", el(`i.${kind}`), text, el("span.figure", amount(value)));
  return el(
    "div",
    el("h3", "Cost"),
    el(
      "div.costs",
      line("This team", [bar("distance", travel), bar("price", pay)], cost),
      rival !== undefined && line("Nearest-first", [bar("rival", rival)], rival),
    ),
    key("distance", perTravel, travel),
    key("price", perPay, pay),
  );
}

export function verdict({ assignment: { cost, optimal, lower_bound, algorithm }, task, nearest_first_cost: rival }) {
  if (task.include) return el("p.note", el("b", "Has named members. "), "“Best team” shows what that costs.");
  const saved = rival ? 1 - cost / rival : null;
  let comparison = "";
  if (saved >= 0.005) comparison = `${percent(saved)} cheaper than nearest-first.`;
  else if (saved <= -0.005) comparison = `${percent(saved)} dearer than nearest-first for this task alone.`;
  else if (saved !== null) comparison = "Nearest-first costs about the same.";
  if (optimal) return el("p.note.good", el("b", "Proven optimal when chosen. "), comparison);
  const bound = lower_bound === undefined ? "" : ` No team costs less than ${amount(lower_bound)}.`;
  return el("p.note", el("b", `Not proven optimal (${algorithm}). `), comparison, bound);
}
