// Numbers and codes as an operator reads them.

export const number = (value, decimals = 0) =>
  value.toLocaleString("en", { maximumFractionDigits: decimals });

/** A price, cost or rate: decimals only where they matter. */
export const amount = (value) => number(value, value < 10 ? 2 : value < 100 ? 1 : 0);

export const percent = (share) => `${number(100 * Math.abs(share), Math.abs(share) < 0.01 ? 1 : 0)}%`;

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const distance = (metres) =>
  metres < 1000 ? `${number(metres)} m` : `${number(metres / 1000, 1)} km`;

export function duration(seconds) {
  if (seconds < 1) return `${number(1000 * seconds, seconds < 0.01 ? 1 : 0)} ms`;
  return seconds < 120 ? `${number(seconds, seconds < 10 ? 1 : 0)} s` : minutes(seconds);
}

/** A wait or a drive, to the minute. */
export function minutes(seconds) {
  const whole = Math.round(seconds / 60);
  if (seconds < 60) return "< 1 min";
  if (whole < 60) return `${whole} min`;
  return whole < 2880 ? `${Math.floor(whole / 60)} h ${whole % 60} min` : `${number(whole / 1440)} days`;
}

export const secondsBetween = (from, until) => Math.max(0, (Date.parse(until) - Date.parse(from)) / 1000);

/** In the browser's zone, with the day unless it is today. */
export function clock(time) {
  const date = new Date(time);
  const day = date.toDateString() === new Date().toDateString() ? {} : { weekday: "short", day: "numeric", month: "short" };
  return date.toLocaleString([], { ...day, hour: "2-digit", minute: "2-digit" });
}

/** Any JSON value as text. */
export const asText = (value) => (typeof value === "object" && value !== null ? JSON.stringify(value) : `${value ?? ""}`);

/** A `meta` as an object, whatever JSON it is. */
export function fieldsOf(meta) {
  if (meta === undefined || meta === null) return {};
  return typeof meta === "object" && !Array.isArray(meta) ? meta : { details: meta };
}

export const nameOf = ({ worker_id, meta }) => asText(fieldsOf(meta).name) || worker_id;

export const titleOf = ({ task_id, task }) => asText(fieldsOf(task?.meta).address) || task_id;

export const needs = (task) =>
  Object.entries(task.skills).map(([skill, count]) => (count > 1 ? `${count} × ${skill}` : skill));

export const STATES = {
  free: "Free",
  on_team: "On a team",
  stale: "Stale position",
  unavailable: "Unavailable",
};
