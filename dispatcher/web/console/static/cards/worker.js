// The selected worker, who can be taken off duty and put back.

import { confirmed } from "../page/confirm.js";
import { button, byId, el, onAction, refill, say } from "../page/dom.js";
import { amount, clock, duration, nameOf, secondsBetween } from "../page/format.js";
import { chips, details, facts, stateBadge, taskLink } from "../page/parts.js";
import { command } from "../service/api.js";

export class WorkerCard {
  #worker = null;

  constructor({ onChange }) {
    const setAvailable = async (available, question) => {
      const { fleet, worker_id } = this.#worker;
      if (!(await confirmed(question))) return;
      say(byId("worker-error"), "");
      byId("worker").focus({ preventScroll: true });
      const update = { type: "worker_updated", fleet, worker_id, available };
      await command("workers", update).catch((error) => say(byId("worker-error"), error.message));
      onChange();
    };
    onAction(byId("worker"), {
      off: () =>
        setAvailable(false, {
          title: `Set ${nameOf(this.#worker)} unavailable?`,
          text: `They join no new team.${this.#worker.task_id ? " They stay on their present task until you swap them." : ""}`,
          yes: "Take off duty",
        }),
      on: () =>
        setAvailable(true, {
          title: `Set ${nameOf(this.#worker)} available?`,
          text: "A waiting task may book them at once.",
          yes: "Put on duty",
        }),
    });
  }

  open(workerId) {
    byId("worker-title").textContent = workerId;
    say(byId("worker-error"), "");
    this.#showOnly("Looking them up…");
  }

  show({ selected: worker, time: now }) {
    this.#worker = worker;
    if (!worker) return this.#showOnly("This fleet has no worker with that id.");
    const { worker_id, task_id, held_for, shifts, off_shift, available, fix_time } = worker;
    const unfixed = worker.stationary ? "None needed: stationary" : "None yet";
    byId("worker-title").textContent = nameOf(worker);
    refill(
      byId("worker-body"),
      el("p.badges", stateBadge(worker), nameOf(worker) !== worker_id && el("span.muted", worker_id)),
      !available && task_id && el("p.note", "Unavailable once this task is over."),
      facts([
        ["Skills", chips(worker.skills)],
        ["Task", task_id ? taskLink(task_id) : "None"],
        ["Held for", held_for && taskLink(held_for)],
        ["Last fix", fix_time && !worker.stationary ? `${duration(Math.max(1, Math.round(secondsBetween(fix_time, now))))} ago` : unfixed],
        ["Shift", shifts ? [el("b", off_shift ? "Off shift" : "On shift"), ...shifts.map(shift)] : "Any time"],
        ["Price", amount(worker.price)],
        ...details(worker.meta, "name"),
      ]),
    );
    refill(byId("worker-actions"), button("button", available ? "Set unavailable" : "Set available", { action: available ? "off" : "on" }));
  }

  #showOnly(text) {
    refill(byId("worker-body"), el("p.muted", text));
    refill(byId("worker-actions"));
  }
}

const shift = ({ days, from, until, zone }) =>
  el("p.muted", days ? `${days.join(", ")} ${from}–${until} (${zone})` : `${clock(from)} – ${clock(until)}`);
