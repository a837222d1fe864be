// A task's members: how far each has come, and what can be recorded for it.

import { button, el } from "../page/dom.js";
import { amount, clock, distance, minutes, nameOf } from "../page/format.js";
import { workerLink } from "../page/parts.js";

export function team({ assignment, task, awaited }, journeys) {
  const members = assignment.team.map((member) => {
    const { worker_id: id, skills, price, state, state_at } = member;
    const [name, there, silent] = [nameOf(member), state === "on_site", awaited.includes(id)];
    const journey = journeys.find(({ worker_id }) => worker_id === id);
    const rough = journey && !journey.by_road && journey.eta_s >= 60 ? "about " : "";
    const away = journey ? rough + minutes(journey.eta_s) : distance(member.distance_m);
    const worries = [silent && "yet to accept", journey?.stale && "stale position"].filter(Boolean);
    const notes = [skills.join(", "), `price ${amount(price)}`, task.include?.includes(id) && "named", state === "en_route" && "en route"];
    const act = (label, action) =>
      Object.assign(button("button.small", label, { action, id, name }), { ariaLabel: `${label}: ${name}` });
    return el(
      "li.member",
      workerLink(id, name),
      el(there ? "b.there" : "b", there ? `On site since ${clock(state_at)}` : `${away} away`),
      el("span.muted", notes.filter(Boolean).join(" · "), worries.map((worry) => el("span.alarm", ` · ${worry}`))),
      el(
        "div.actions",
        silent && act("Accepted", "accepted"),
        there ? act("Done", "done") : act("Arrived", "arrived"),
        act("Declined", "declined"),
        act("Swap", "swap"),
      ),
    );
  });
  return el("div", el("h3", "Team"), el("ul", members));
}
