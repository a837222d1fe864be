"""From a search's answer to what is announced: a team, or what stands in its way."""

import math
from collections.abc import Mapping
from dataclasses import replace

from dispatcher.engine.deciding.search.eligible_workers import (
    absentees,
    ranked_candidates,
    shortages,
)
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.search.teams import price_of
from dispatcher.engine.deciding.teams.seats import seats_for, with_reports_of
from dispatcher.engine.deciding.teams.swap_hint import swap_hint
from dispatcher.engine.deciding.teams.team_requests import TeamRequest, request_for
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.task import Lack, OpenTask, Outcome, Seat, after
from dispatcher.engine.workers.roster import Roster
from dispatcher.index.flags import BOOKED, HELD, IN_SETTLED_TEAM, PROMISED, TAKEN
from schemas.outputs import ShortageReason


def served(
    request: TeamRequest, team: Team, roster: Roster, former: Mapping[str, Seat] | None = None
) -> Outcome:
    """The outcome in which `team` joins the members that stay. `former` members may rejoin."""
    asked, query, index = request.task.request, request.query, roster.shared.index
    within_s, seats = asked.accept_within_s, list(request.kept)
    for row, seat in zip(team.rows, seats_for(asked, roster, team.rows), strict=True):
        seat.price = price_of(index, query, row)
        seat.accept_by = None if within_s is None else after(query.now, within_s)
        known = former.get(seat.worker_id) if former else None
        seats.append(with_reports_of(known, seat) if known else seat)
    lower_bound = None if team.optimal else team.lower_bound
    if lower_bound is not None:
        lower_bound += query.scale * (1 - query.alpha) * math.fsum(s.price for s in request.kept)
    return Outcome(
        seats=sorted(seats, key=lambda seat: seat.worker_id),
        algorithm=roster.shared.search.algorithm.value,
        optimal=team.optimal,
        lower_bound=lower_bound,
        hint=swap_hint(index, query, min((seat.distance_m for seat in seats), default=0.0)),
    )


def unserved(
    task: OpenTask, roster: Roster, now: float, held: Mapping[int, OpenTask] | None = None
) -> Outcome:
    """The outcome in which the task has no team, with what it lacks once its members are free.

    It blames no shortage on the tasks that were decided with it.
    """
    request, index = request_for(task, roster, now, afresh=True), roster.shared.index
    # A repair is decided on its own, and the promised workers may have been diverted from it.
    repair = task.phase is Phase.REPAIRING
    blocked_by, excused = (TAKEN | PROMISED, 0) if repair else (TAKEN, IN_SETTLED_TEAM)
    request.query = replace(request.query, blocked_by=blocked_by, counts_as_free=excused)
    members = roster.rows_of(seat.worker_id for seat in task.outcome.seats)
    roster.mark(members, BOOKED, False)
    missing = _missing(request, roster, {})
    hint = swap_hint(index, request.query) if missing else None
    if held and not missing:
        missing = _missing(request, roster, held)
    roster.mark(members, BOOKED, True)
    return Outcome(missing=missing, hint=hint)


def _missing(request: TeamRequest, roster: Roster, held: Mapping[int, OpenTask]) -> list[Lack]:
    index, unheld = roster.shared.index, request.query
    query = replace(unheld, blocked_by=unheld.blocked_by | HELD) if held else unheld
    missing = []
    for i, eligible, reason in shortages(index, query):
        need, held_for = request.needs[i], None
        if held:
            holders = ranked_candidates(
                index, replace(unheld, skills=(query.skills[i],), counts=(1,))
            )
            first = min((held[r] for r in holders.ids.tolist() if r in held), key=lambda t: t.turn)
            reason, held_for = ShortageReason.ALL_BUSY, first.request.task_id
        covered = need.count - query.counts[i]
        missing.append(Lack(need.spelling, need.count, covered + eligible, reason, None, held_for))
    for i, reason in absentees(index, query):
        holder = held.get(query.include[i])
        held_for = holder.request.task_id if holder else None
        missing.append(Lack("", 1, 0, reason, request.named[i], held_for))
    return missing
