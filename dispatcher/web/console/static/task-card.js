// The selected task, and the buttons that end it.

import { post } from "./api.js";
import { byId, el, refill, say } from "./dom.js";
import { explain } from "./explain.js";
import { statusBadge } from "./task-list.js";

const OPEN = ["assigned", "waiting", "scheduled"];

export class TaskCard {
  #task = null;
  #justSent = false;

  constructor({ onChange }) {
    const end = (type) => async () => {
      const task = this.#task;
      this.#setBusy(true);
      try {
        await post("tasks", { type, ...task });
        onChange();
      } catch (error) {
        if (task !== this.#task) return;
        this.#setBusy(false);
        say(byId("task-error"), error.message);
      }
    };
    byId("complete").onclick = end("task_completed");
    byId("cancel").onclick = end("task_cancelled");
  }

  /** Starts on another task. `justSent` if the service may have yet to hear of it. */
  open(fleet, taskId, justSent) {
    [this.#task, this.#justSent] = [{ fleet, task_id: taskId }, justSent];
    byId("task-id").textContent = taskId;
    this.#setBusy(false);
    this.#showOnly("Looking it up…");
  }

  show(record, now) {
    if (!record) {
      const unknown = "This fleet has no task with that id.";
      this.#showOnly(this.#justSent ? "Sent; waiting for the decision…" : unknown);
      return;
    }
    const { status } = record.assignment;
    refill(byId("task-status"), statusBadge(status));
    refill(byId("task-body"), explain(record, now));
    byId("task-actions").hidden = !OPEN.includes(status);
    byId("complete").hidden = status !== "assigned";
  }

  #showOnly(text) {
    refill(byId("task-status"));
    refill(byId("task-body"), el("p.muted", text));
    byId("task-actions").hidden = true;
  }

  #setBusy(busy) {
    if (busy) byId("task").focus({ preventScroll: true });
    byId("complete").disabled = byId("cancel").disabled = busy;
    say(byId("task-error"), "");
  }
}
