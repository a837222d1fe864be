// Why a task has the team it has, or why it waits.

import { el } from "./dom.js";
import { SHORTAGES, amount, distance, duration, needs, number, percent } from "./format.js";

const chips = (texts) => el("div.chips", texts.map((text) => el("span.chip", text)));

export function explain(record, now) {
  const { assignment, task, lost } = record;
  const since = duration(Math.max(1, Math.round((Date.parse(now) - Date.parse(assignment.time)) / 1000)));
  const outcomes = {
    assigned: () => [team(record), costs(record), verdict(record)],
    scheduled: () => [el("p.note", `Scheduled for ${new Date(task.not_before).toLocaleString()}.`)],
    waiting: () => [shortages(assignment, since)],
  };
  const ended = () => [el("p.note", `The task ended ${since} ago. Nobody is held for it.`)];
  return [
    task && el("div", el("h3", terms(task)), chips(needs(task))),
    ...(outcomes[assignment.status] ?? ended)(),
    assignment.hint && el("p.note", assignment.hint),
    lost.length > 0 && el("p.muted", `Declined or dropped out: ${lost.join(", ")}`),
  ];
}

function terms({ max_distance_m, priority }) {
  const reach = max_distance_m === undefined ? "" : `, within ${distance(max_distance_m)}`;
  return `Needs${reach}${priority ? `, at priority ${priority}` : ""}`;
}

function team({ assignment, awaited }) {
  const head = [el("th", "Team"), el("th", "Covers"), el("th.figure", "Distance"), el("th.figure", "Price")];
  const rows = assignment.team.map(({ worker_id, skills, distance_m, price }) =>
    el(
      "tr",
      el("td", el("b", worker_id), awaited.includes(worker_id) && el("small", "yet to accept")),
      el("td", chips(skills)),
      el("td.figure", distance(distance_m)),
      el("td.figure", amount(price)),
    ),
  );
  return el("table", el("thead", el("tr", head)), el("tbody", rows));
}

function costs({ assignment: { cost, max_distance_m, total_price }, task, nearest_first_cost: rival }) {
  const byMinute = task.minute_price !== undefined;
  const pay = byMinute ? total_price : (1 - task.alpha) * total_price;
  const travel = cost - pay;
  const [perTravel, perPay] = byMinute
    ? [`${amount(task.minute_price)} a minute, until the last member is there`, "The sum of prices"]
    : [
        `${number(task.alpha, 3)} × ${number(max_distance_m)} m, the farthest member`,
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

function verdict({ assignment: { cost, optimal, lower_bound, algorithm }, nearest_first_cost: rival }) {
  const saved = rival ? 1 - cost / rival : null;
  let comparison = "";
  if (saved >= 0.005) comparison = `${percent(saved)} cheaper than nearest-first.`;
  else if (saved <= -0.005) comparison = `${percent(saved)} dearer than nearest-first for this task alone.`;
  else if (saved !== null) comparison = "Nearest-first costs about the same.";
  if (optimal) return el("p.note.good", el("b", "Proven optimal. "), comparison);
  const bound = lower_bound === undefined ? "" : ` No team costs less than ${amount(lower_bound)}.`;
  return el("p.note", el("b", `Not proven optimal (${algorithm}). `), comparison, bound);
}

function shortages({ missing = [] }, since) {
  const reasons = missing.map(({ skill, needed, eligible, reason }) =>
    el("li", el("b", skill), `: ${needed} needed, ${eligible} eligible. ${SHORTAGES[reason]}.`),
  );
  if (!reasons.length) reasons.push(el("li", "Tasks ahead of it need the same workers."));
  return el(
    "div",
    el("h3", `Why it has waited ${since}`),
    el("ul.reasons", reasons),
    el("p.muted", "It gets a team as soon as one exists."),
  );
}
