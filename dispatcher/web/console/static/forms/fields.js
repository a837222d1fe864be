// Between a task's fields and the form's.

import { asText, fieldsOf } from "../page/format.js";

const DETAILS = ["address", "name", "phone", "notes"];

export function fill(inputs, task) {
  const meta = fieldsOf(task.meta);
  for (const name of DETAILS) inputs[name].value = asText(meta[name]);
  for (const name of ["task_id", "lat", "lon", "minute_price", "divert_price"]) inputs[name].value = task[name] ?? "";
  inputs.priority.value = task.priority || "";
  inputs.divert.checked = task.divert_price !== undefined;
  inputs.max_eta_s.value = task.max_eta_s === undefined ? "" : task.max_eta_s / 60;
  inputs.not_before.value = task.not_before ? localTime(new Date(task.not_before)) : "";
}

/** What is empty is undefined. Whatever else the task's `meta` held is kept. */
export function read(inputs, { meta }) {
  const number = (name) => (inputs[name].value === "" ? undefined : inputs[name].valueAsNumber);
  const details = { ...fieldsOf(meta) };
  for (const name of DETAILS) {
    const text = inputs[name].value.trim();
    if (!text) delete details[name];
    else if (text !== asText(details[name])) details[name] = text;
  }
  return {
    task_id: inputs.task_id.value.trim(),
    lat: number("lat"),
    lon: number("lon"),
    priority: number("priority") ?? 0,
    minute_price: number("minute_price"),
    divert_price: inputs.divert.checked ? (number("divert_price") ?? 0) : undefined,
    max_eta_s: number("max_eta_s") && 60 * number("max_eta_s"),
    not_before: inputs.not_before.value ? new Date(inputs.not_before.value).toISOString() : undefined,
    meta: Object.keys(details).length ? details : undefined,
  };
}

/** Only what differs, so that an edit does not undo someone else's. Null if nothing does. */
export function changes(before, after) {
  const names = Object.keys(after).filter((name) => JSON.stringify(after[name]) !== JSON.stringify(before[name]));
  if (!names.length) return null;
  const given = Object.fromEntries(names.map((name) => [name, after[name]]));
  return { ...given, unset: names.filter((name) => after[name] === undefined) };
}

const localTime = (date) => new Date(date - 60_000 * date.getTimezoneOffset()).toISOString().slice(0, 16);
