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
  if (seconds < 120) return `${number(seconds, seconds < 10 ? 1 : 0)} s`;
  return seconds < 7200 ? `${number(seconds / 60)} min` : `${number(seconds / 3600)} h`;
}

export const needs = (task) =>
  Object.entries(task.skills).map(([skill, count]) => (count > 1 ? `${count} × ${skill}` : skill));

export const STATES = {
  free: "Free",
  on_team: "On a team",
  stale: "Stale position",
  unavailable: "Unavailable",
};

export const SHORTAGES = {
  nobody_has_skill: "Too few workers have this skill",
  all_busy: "Others with it are on other teams",
  unavailable: "Others with it are unavailable",
  no_fresh_position: "Others with it have no fresh position",
  off_shift: "Others with it are off shift",
  too_far: "Others with it are too far away",
  excluded: "Others with it are excluded from this task",
};
