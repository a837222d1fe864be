// The selected task, and what a dispatcher can do to it.

import { confirmed } from "../page/confirm.js";
import { button, byId, el, onAction, refill, say } from "../page/dom.js";
import { amount, clock, distance, minutes, needs, secondsBetween, titleOf } from "../page/format.js";
import { chips, details, facts, priorityBadge, statusBadge, workerLink } from "../page/parts.js";
import { command } from "../service/api.js";
import { costs, verdict } from "./costs.js";
import { reasons } from "./reasons.js";
import { team } from "./team.js";

const OPEN = ["assigned", "waiting", "scheduled"];

const act = (label, action, kind = "button") => button(kind, label, { action });

export class TaskCard {
  #record = null;
  #onChange;

  constructor({ onChange, onEdit, onOverride }) {
    this.#onChange = onChange;
    const title = () => titleOf(this.#record.assignment);
    const progress = (worker_id, state) => ({ type: "worker_progress", worker_id, state });
    onAction(byId("task"), {
      edit: () => onEdit(this.#record, false),
      escalate: () => onEdit(this.#record, true),
      name: () => onOverride(this.#record, { naming: true }),
      best: () => onOverride(this.#record, { naming: false }),
      swap: ({ id }) => onOverride(this.#record, { naming: true, leaving: id }),
      accepted: ({ id }) => this.#send({ type: "worker_accepted", worker_id: id }),
      arrived: ({ id, name }) =>
        this.#send(progress(id, "on_site"), {
          title: `${name} has arrived?`,
          text: "This cannot be taken back. A member on site is never diverted.",
          yes: "Record the arrival",
        }),
      done: ({ id, name }) =>
        this.#send(progress(id, "done"), {
          title: `${name} is done?`,
          text: "They are free for other work at once. The last member to be done completes the task.",
          yes: "Record as done",
        }),
      declined: ({ id, name }) =>
        this.#send({ type: "worker_declined", worker_id: id }, {
          title: `${name} has declined?`,
          text: "The cheapest replacement is booked. If there is none, the whole team is released and the task waits.",
          yes: "Record the decline",
        }),
      complete: () =>
        this.#send({ type: "task_completed" }, {
          title: `Complete ${title()}?`,
          text: "Its team is free for other work at once. An ended task cannot be reopened.",
          yes: "Complete it",
        }),
      cancel: () =>
        this.#send({ type: "task_cancelled" }, {
          title: `Cancel ${title()}?`,
          text: "Anyone on it is released. An ended task cannot be reopened.",
          yes: "Cancel it",
        }),
    });
  }

  open(taskId) {
    byId("task-title").textContent = taskId;
    say(byId("task-error"), "");
    this.#showOnly("Looking it up…");
  }

  /** From an overview that was asked for this task. */
  show({ selected: record, time: now, missing, journeys = [] }) {
    this.#record = record;
    if (!record) return this.#showOnly("This fleet has no task with that id.");
    const { assignment, task } = record;
    const { status, task_id } = assignment;
    const choices = el("div.actions", act("Name a member", "name"), (status === "assigned" || task?.include) && act("Best team", "best"));
    const outcomes = {
      assigned: () => [team(record, journeys), costs(record), verdict(record), choices],
      scheduled: () => [el("p.note", `It gets a team at ${clock(task.not_before)}, and books nobody until then.`), choices],
      waiting: () => [el("div.why", el("h3", "Why it waits now"), reasons(missing)), choices],
    };
    const ended = () => [el("p.note", `It ended at ${clock(assignment.time)}.`)];
    const age = OPEN.includes(status) && status !== "scheduled" && ` · asked ${minutes(secondsBetween(task.time, now))} ago`;
    byId("task-title").textContent = titleOf(assignment);
    refill(
      byId("task-body"),
      el("p.badges", statusBadge(status), priorityBadge(task?.priority), el("span.muted", task_id, age)),
      task && facts(terms(record)),
      (outcomes[status] ?? ended)(),
      assignment.hint && el("p.note", assignment.hint),
    );
    refill(
      byId("task-actions"),
      OPEN.includes(status) && [
        act("Edit", "edit"),
        act("Escalate", "escalate"),
        act("Complete", "complete", "button.good"),
        act("Cancel task", "cancel", "button.bad"),
      ],
    );
  }

  async #send(message, question) {
    const { fleet, task_id } = this.#record.assignment;
    if (question && !(await confirmed(question))) return;
    say(byId("task-error"), "");
    byId("task").focus({ preventScroll: true });
    try {
      const { status } = await command("tasks", { fleet, task_id, ...message });
      // The service takes a late follow-up in silence, but whoever pressed the button should know.
      const meant = message.type === "task_cancelled" ? "cancelled" : "completed";
      if (status && !OPEN.includes(status) && status !== meant) throw new Error(`Too late: the task was already ${status}.`);
    } catch (error) {
      say(byId("task-error"), error.message);
    }
    this.#onChange();
  }

  #showOnly(text) {
    refill(byId("task-body"), el("p.muted", text));
    refill(byId("task-actions"));
  }
}

function terms({ task, lost, held = [] }) {
  const links = (ids = []) => ids.flatMap((id) => [", ", workerLink(id)]).slice(1);
  const within = [task.max_eta_s !== undefined && minutes(task.max_eta_s), task.max_distance_m !== undefined && distance(task.max_distance_m)];
  return [
    ["Needs", chips(needs(task))],
    ...details(task.meta, "address"),
    ["Within", within.filter(Boolean).join(" and ")],
    ["Gives up at", task.expires_at && clock(task.expires_at)],
    ["May divert", task.divert_price !== undefined && `for ${amount(task.divert_price)} more a member`],
    ["Named", links(task.include)],
    ["Kept off", links(task.exclude)],
    ["Dropped out", links(lost)],
    ["Held for it", links(held)],
  ];
}
