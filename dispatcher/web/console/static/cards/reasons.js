// Why a task has no team.

import { el } from "../page/dom.js";
import { taskLink, workerLink } from "../page/parts.js";

const OF_A_SKILL = {
  nobody_has_skill: "Too few workers have this skill",
  all_busy: "Others with it are on other teams",
  unavailable: "Others with it are unavailable",
  no_fresh_position: "Others with it have no fresh position",
  off_shift: "Others with it are off shift",
  too_far: "Others with it are too far away",
  excluded: "Others with it are kept off this task",
};
const OF_A_NAMED_WORKER = { all_busy: "is on another team", off_shift: "is off shift" };

export function reasons(missing = []) {
  const items = missing.map(({ skill, needed, eligible, reason, worker_id, held_for }) => {
    const held = held_for && ["is held for ", taskLink(held_for)];
    if (worker_id) {
      return el("li", workerLink(worker_id), " is named, and ", held || (OF_A_NAMED_WORKER[reason] ?? "is unavailable"), ".");
    }
    const why = held ? ["Another with it ", ...held] : OF_A_SKILL[reason];
    return el("li", el("b", skill), `: ${needed} needed, ${eligible} eligible. `, why, ".");
  });
  return el("ul.reasons", items.length ? items : el("li", "Tasks ahead of it need the same workers."));
}
