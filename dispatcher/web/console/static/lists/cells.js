// What a task's row and a worker's row say.

import { latLng } from "../leaflet.js";
import { el } from "../page/dom.js";
import { amount, clock, distance, minutes, nameOf, needs, secondsBetween, titleOf } from "../page/format.js";
import { priorityBadge, stateBadge, statusBadge } from "../page/parts.js";

export function taskRow({ assignment, task, awaited }, now) {
  const { task_id, status, team } = assignment;
  const when = status === "scheduled" ? clock(task.not_before) : minutes(secondsBetween(task.time, now));
  const there = team.filter(({ state }) => state === "on_site").length;
  let progress = there ? `${there} of ${team.length} on site` : team.map(nameOf).join(", ");
  if (awaited.length) progress = `${awaited.length} yet to accept`;
  return [
    task_id,
    [
      el("span.title", el("b", titleOf(assignment)), priorityBadge(task.priority)),
      el(status === "waiting" ? "b.age.alarm" : "span.age", when),
      el("span.muted", progress && `${progress} · `, needs(task).join(", ")),
      statusBadge(status),
    ],
  ];
}

/** With `from`, a task's place, the row says how far away the worker is and what it costs. */
export function workerRow(worker, from) {
  const { worker_id, skills, price, task_id } = worker;
  const name = nameOf(worker);
  const away = from && worker.lat !== undefined ? `${distance(latLng(worker).distanceTo(latLng(from)))} · ` : "";
  return [
    worker_id,
    [
      el("span.title", el("b", name), name !== worker_id && el("span.muted", worker_id)),
      stateBadge(worker),
      el("span.muted", skills.join(", ")),
      el("span.muted", from ? `${away}price ${amount(price)}` : task_id),
    ],
  ];
}
