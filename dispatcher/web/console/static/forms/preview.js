// A preview in words: the team, what it costs against the best, and who would lose by it.

import { reasons } from "../cards/reasons.js";
import { el } from "../page/dom.js";
import { amount, minutes, nameOf, percent, titleOf } from "../page/format.js";

const names = (team) => team.map(nameOf).join(", ");

/** `before` is the team that the task has now. */
export function describe({ outcome, optimum, diversions, journeys }, before) {
  const { status, team, missing } = outcome;
  const among = (members, { worker_id }) => members.some((each) => each.worker_id === worker_id);
  const leaving = before.filter((member) => !among(team, member));
  const released = leaving.length > 0 && el("p.alarm", `Released: ${names(leaving)}`);
  if (status === "scheduled") return [el("p", "It would be scheduled, and get its team when the time comes."), released];
  if (status === "waiting") return [el("h3", "It would wait"), reasons(missing), released];

  const rows = team.map((member) => {
    const journey = journeys.find(({ worker_id }) => worker_id === member.worker_id);
    return el(
      "tr",
      el("td", el("b", nameOf(member)), before.length > 0 && !among(before, member) && el("span.joins", "joins")),
      el("td.muted", member.skills.join(", ")),
      el("td.figure", journey ? minutes(journey.eta_s) : member.state === "on_site" && "on site"),
      el("td.figure", amount(member.price)),
    );
  });
  const head = el("tr", el("th", "Team"), el("th", "Covers"), el("th.figure", "Away"), el("th.figure", "Price"));
  const robberies = diversions.map(({ worker_id, robbed }) => {
    const member = team.find((each) => each.worker_id === worker_id);
    const from = [el("b", titleOf(robbed)), ` (priority ${robbed.task.priority})`];
    return el("p.note.warning", "Takes ", el("b", nameOf(member)), " from ", from, ", which gets a replacement or waits.");
  });
  return [el("div.members", el("table", el("thead", head), el("tbody", rows))), released, ...robberies, comparison(outcome, optimum)];
}

function comparison({ cost, optimal }, optimum) {
  const price = el("b", `Cost ${amount(cost)}. `);
  const extra = cost - (optimum?.cost ?? cost);
  if (extra > 1e-9 * cost) {
    const share = optimum.cost ? ` (${percent(extra / optimum.cost)})` : "";
    return el("p.note", price, `${amount(extra)}${share} more than the best team: ${names(optimum.team)}.`);
  }
  const proven = optimum ? optimum.optimal : optimal;
  return el(proven ? "p.note.good" : "p.note", price, proven ? "No team is cheaper." : "No cheaper team was found.");
}
