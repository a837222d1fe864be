// A dispatcher's figures in the bar, and the service's own beside the map.

import { byId, el, refill } from "./dom.js";
import { amount, duration, minutes, number, percent, sum } from "./format.js";

const change = (share) => (Math.abs(share) < 0.0005 ? "0%" : `${share < 0 ? "−" : "+"}${percent(share)}`);
const known = (value, spell) => (value === undefined ? "–" : spell(value));

export function showHeadline(overview) {
  const { workers, open_tasks: tasks } = overview;
  const figures = {
    waiting: number(tasks.waiting),
    longest: known(overview.longest_wait_s, minutes),
    free: number(workers.free),
    workers: `of ${number(sum(Object.values(workers)))}`,
    arrival: known(overview.arrival_s, minutes),
    open: number(sum(Object.values(tasks))),
  };
  for (const [id, text] of Object.entries(figures)) byId(id).textContent = text;
  for (const id of ["waiting", "longest"]) byId(id).classList.toggle("alarm", tasks.waiting > 0);
  document.title = `${tasks.waiting ? `(${figures.waiting}) ` : ""}Team dispatcher`;

  const service = {
    "GPS fixes": `${amount(overview.fixes_per_s)} a second`,
    "New teams": `${amount(overview.teams_per_s)} a second`,
    "Task to team": known(overview.latency_p50_s, (median) => `${duration(median)}, p99 ${duration(overview.latency_p99_s)}`),
    "Team cost": known(overview.saving, (saving) => `${change(-saving)} against nearest-first`),
  };
  refill(byId("service"), Object.entries(service).flatMap(([name, text]) => [el("dt", name), el("dd", text)]));
}
