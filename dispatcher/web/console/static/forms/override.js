// Changing a team by hand: naming a member, swapping one, or giving the choice back.

import { workerRow } from "../lists/cells.js";
import { Rows } from "../lists/rows.js";
import { byId, el } from "../page/dom.js";
import { nameOf } from "../page/format.js";
import { get } from "../service/api.js";
import { Proposal } from "./proposal.js";

// No worker's id is empty.
const ANYONE = "";

export class Override {
  #proposal;
  #rows;
  #record = null;
  #leaving;

  constructor({ onSent, onPreview, onFilter }) {
    this.#proposal = new Proposal(byId("override"), { onSent, onPreview });
    this.#rows = new Rows(byId("candidates"), { onPick: (id) => this.#choose(id), onFilter });
  }

  /** Without `naming`, it offers the best team. `leaving` is the id of a member to take off. */
  open(record, { naming, leaving }) {
    const { task, assignment } = record;
    const member = assignment.team.find(({ worker_id }) => worker_id === leaving);
    [this.#record, this.#leaving] = [record, leaving];
    byId("override-title").textContent = member ? `Swap ${nameOf(member)}` : naming ? "Name a member" : "The best team now";
    byId("candidates").hidden = !naming;
    this.#rows.clear(member?.skills[0]);
    this.#rows.select(null);
    this.#proposal.withdraw("Pick a worker to see what that costs.");
    if (member) this.#choose(ANYONE);
    else if (!naming) this.#propose({ reassign: true, unset: task.include ? ["include"] : [] });
    if (naming) this.#rows.focus();
    else byId("override").focus();
  }

  close() {
    this.#proposal.withdraw();
  }

  /** Lists the workers that could be named, the nearest first. */
  async refresh() {
    if (byId("candidates").hidden) return;
    const [record, asked] = [this.#record, this.#rows.asked];
    const { fleet, lat, lon } = record.task;
    const { workers } = await get("console/workers", { fleet, lat, lon, text: asked.text, state: asked.filter });
    if (record !== this.#record) return;
    const others = workers.filter(({ worker_id }) => worker_id !== this.#leaving);
    const anyone = [ANYONE, [el("b", "The best replacement")]];
    const entries = others.map((worker) => workerRow(worker, record.task));
    this.#rows.show(asked, this.#leaving ? [anyone, ...entries] : entries, "No such worker.");
  }

  #choose(id) {
    const { include = [], exclude = [] } = this.#record.task;
    const listed = (ids, added, removed) => [...new Set([...ids, added])].filter((each) => each && each !== removed);
    const named = listed(include, id, this.#leaving);
    this.#rows.select(id);
    this.#propose({ exclude: listed(exclude, this.#leaving, id), ...(named.length ? { include: named } : { unset: ["include"] }) });
  }

  #propose(changes) {
    const { fleet, task_id, team } = this.#record.assignment;
    this.#proposal.propose({ type: "task_updated", fleet, task_id, ...changes }, team);
  }
}
