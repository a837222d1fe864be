// The form for a new task, or for changing one. It shows the team as the task takes shape.

import { suggestStreets } from "../map/street-search.js";
import { button, byId, onAction, refill } from "../page/dom.js";
import { amount, titleOf } from "../page/format.js";
import { changes, fill, read } from "./fields.js";
import { Proposal } from "./proposal.js";
import { Skills } from "./skills.js";

const REMEMBERED_PRICE = "dispatcher-minute-price";

export class TaskForm {
  #form = byId("form");
  #inputs = this.#form.elements;
  #skills = new Skills(() => this.#changed());
  #proposal;
  #onMoved;
  #settings = {};
  /** The task as it was, and its team if it exists already. */
  #task = {};
  #team = null;
  #named = {};
  #opened = null;

  constructor({ onSent, onMoved, onPreview }) {
    this.#onMoved = onMoved;
    this.#proposal = new Proposal(this.#form, {
      onPreview,
      onSent: (taskId) => {
        if (!this.#team) localStorage.setItem(this.#priceKey, this.#inputs.minute_price.value);
        onSent(taskId);
      },
      onRefused: (field) => this.#blame(field),
      check: () => this.#form.reportValidity(),
    });
    this.#form.onsubmit = (event) => event.preventDefault();
    this.#form.oninput = ({ target }) => {
      if (target.name === "lat" || target.name === "lon") onMoved(this.place);
      this.#changed();
    };
    // A field in the closed part of the form could not show its complaint.
    this.#form.addEventListener("invalid", ({ target }) => this.#blame(target.name), true);
    onAction(this.#form, {
      forget: ({ list, id }) => {
        this.#named[list] = this.#named[list].filter((each) => each !== id);
        this.#changed();
      },
    });
  }

  /** The `map` says which of several streets of one name is meant, and shows the one picked. */
  useSettings(settings, map) {
    this.#settings = settings;
    this.#inputs.minute_price.placeholder = settings.minute_price === undefined ? "such as 2" : amount(settings.minute_price);
    if (!settings.roads) return;
    this.#inputs.address.placeholder = "Start typing a street";
    suggestStreets(this.#inputs.address, () => map.centre, ({ place, address }) => {
      this.#inputs.address.value = address;
      map.closeIn(place);
      this.moveTo(place);
    });
  }

  /** The id is fixed from here on, so sending twice makes one task. */
  create(fleet, skills) {
    [this.#task, this.#team] = [{ fleet }, null];
    const task_id = `T-${Math.random().toString(36).slice(2, 8).toUpperCase()}`;
    this.#open({ fleet, task_id, skills: {}, minute_price: localStorage.getItem(this.#priceKey) }, skills);
    byId("form-title").textContent = "New task";
    this.#inputs.address.focus();
  }

  edit({ task, assignment }, skills, escalate) {
    this.#team = assignment.team;
    this.#open(task, skills);
    byId("form-title").textContent = `${escalate ? "Escalate" : "Edit"} ${titleOf(assignment)}`;
    if (escalate) this.#inputs.priority.value = task.priority + 1;
    this.#inputs[escalate ? "priority" : "address"].focus();
    this.#changed();
  }

  close() {
    this.#proposal.withdraw();
  }

  /** Whether closing would lose more than a click on the map. */
  get dirty() {
    const unplaced = (fields) => (this.#team ? fields : { ...fields, lat: 0, lon: 0 });
    return changes(unplaced(this.#opened), unplaced(this.#read())) !== null;
  }

  get place() {
    const place = [this.#inputs.lat.valueAsNumber, this.#inputs.lon.valueAsNumber];
    return Math.abs(place[0]) <= 90 && Math.abs(place[1]) <= 180 ? place : null;
  }

  moveTo([lat, lon]) {
    [this.#inputs.lat.value, this.#inputs.lon.value] = [lat.toFixed(6), lon.toFixed(6)];
    this.#onMoved(this.place);
    this.#changed();
  }

  get #priceKey() {
    return `${REMEMBERED_PRICE}:${this.#task.fleet}`;
  }

  #open(task, skills) {
    this.#form.reset();
    this.#form.querySelector("details").open = false;
    this.#form.querySelector(".body").scrollTop = 0;
    [this.#task, this.#named] = [task, { include: task.include ?? [], exclude: task.exclude ?? [] }];
    fill(this.#inputs, task);
    this.#skills.reset(skills, task.skills);
    this.#inputs.task_id.readOnly = Boolean(this.#team);
    this.#opened = this.#read();
    this.#changed();
  }

  #read() {
    const { include, exclude } = this.#named;
    const fields = read(this.#inputs, this.#task);
    return { ...fields, skills: this.#skills.value, include: include.length ? include : undefined, exclude };
  }

  #changed() {
    const [fields, { fleet, task_id }] = [this.#read(), this.#task];
    this.#annotate(fields);
    const update = this.#team && changes(this.#opened, fields);
    if (!this.place) this.#proposal.withdraw("Give it a place to see its team.");
    else if (!Object.keys(fields.skills).length) this.#proposal.withdraw("Pick a skill to see its team.");
    else if (!this.#team) this.#proposal.propose({ fleet, ...fields });
    else if (update) this.#proposal.propose({ type: "task_updated", fleet, task_id, ...update }, this.#team);
    else this.#proposal.withdraw("Change something to see what comes of it.");
  }

  #annotate({ minute_price, divert_price, not_before }) {
    const ways = this.#settings.roads ? "Pick a street, or click the map" : "Click the map";
    byId("placed").textContent = this.place ? "✓ Placed. Click the map to move it." : `${ways} to place it.`;
    byId("unweighed").hidden = (minute_price ?? this.#settings.minute_price) !== undefined;
    byId("divert-price").hidden = divert_price === undefined;
    const later = Date.parse(not_before) > Date.now();
    this.#form.querySelector(".send").textContent = this.#team ? "Save changes" : later ? "Schedule" : "Dispatch";
    const chips = Object.entries({ include: "Named", exclude: "Kept off" }).flatMap(([list, label]) =>
      this.#named[list].map((id) => button("button.small", `${label}: ${id} ×`, { action: "forget", list, id })),
    );
    refill(byId("named"), chips);
    byId("named").hidden = !chips.length;
    for (const input of this.#inputs) input.ariaInvalid = null;
  }

  #blame(field) {
    const input = this.#inputs.namedItem(field ?? "");
    if (!input || input.ariaInvalid) return;
    input.ariaInvalid = true;
    if (input.closest("details")) input.closest("details").open = true;
    input.scrollIntoView({ block: "nearest" });
  }
}
