// The foot of a form: what its message would come to, and the one button that sends it.
// The button works only while the preview on show is that of the message as it stands.

import { el, refill, say } from "../page/dom.js";
import { command, post } from "../service/api.js";
import { describe } from "./preview.js";

const PAUSE_MS = 200;
const STALE_MS = 4000;

export class Proposal {
  #preview;
  #error;
  #button;
  #hooks;
  #message = null;
  #before = [];
  #turn = 0;
  #timer = 0;
  #sending = false;

  /** `check` may stop the sending. `onPreview` also learns whether the message is a new one. */
  constructor(card, { onSent, onPreview, onRefused = () => {}, check = () => true }) {
    [this.#preview, this.#error, this.#button] = [".preview", ".error", ".send"].map((part) => card.querySelector(part));
    this.#hooks = { onSent, onPreview, onRefused, check };
    this.#button.onclick = () => this.#send();
    card.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) this.#button.click();
    });
  }

  /** `before` is the team that the task has now. */
  propose(message, before = []) {
    if (JSON.stringify(message) === JSON.stringify(this.#message)) return;
    this.#reset(message);
    this.#before = before;
    this.#preview.classList.add("outdated");
    this.#timer = setTimeout(() => this.#look(true), PAUSE_MS);
  }

  /** There is nothing to send, for the reason given. */
  withdraw(reason = "") {
    this.#reset(null);
    this.#preview.classList.remove("outdated");
    refill(this.#preview, el("p.muted", reason));
  }

  #reset(message) {
    clearTimeout(this.#timer);
    [this.#message, this.#button.disabled] = [message, true];
    this.#turn += 1;
    say(this.#error, "");
  }

  async #look(changed) {
    const turn = this.#turn;
    try {
      const preview = await post("console/previews", this.#message);
      if (turn !== this.#turn) return;
      if (preview.id_in_use && !this.#sending) {
        throw Object.assign(new Error(`There is already a task with the id “${this.#message.task_id}”.`), { field: "task_id" });
      }
      if (this.#button.disabled) say(this.#error, "");
      refill(this.#preview, describe(preview, this.#before));
      this.#button.disabled = false;
      this.#hooks.onPreview(preview, changed);
    } catch (error) {
      if (turn !== this.#turn) return;
      refill(this.#preview);
      this.#button.disabled = true;
      this.#refuse(error);
    }
    this.#preview.classList.remove("outdated");
    // Workers move, and are booked by others, while the form stands open.
    this.#timer = setTimeout(() => this.#look(false), STALE_MS);
  }

  async #send() {
    if (this.#sending || !this.#hooks.check()) return;
    const message = this.#message;
    this.#sending = true;
    try {
      // Without a time of its own, an update like the one before would count as a repeat.
      await command("tasks", message.type === "task_updated" ? { ...message, time: Date.now() } : message);
      this.#hooks.onSent(message.task_id);
    } catch (error) {
      this.#refuse(error);
    }
    this.#sending = false;
  }

  #refuse(error) {
    say(this.#error, error.message);
    this.#hooks.onRefused(error.field);
  }
}
