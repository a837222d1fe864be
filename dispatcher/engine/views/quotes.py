"""A task's best team, with nobody booked."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

from dispatcher.engine.commands.task_updates import as_updated, task_to_update
from dispatcher.engine.deciding.repairing.refitting import misfits
from dispatcher.engine.deciding.search.teams import find_team
from dispatcher.engine.deciding.teams.advice import advise_on_map, advise_on_weight
from dispatcher.engine.deciding.teams.outcomes import served, unserved
from dispatcher.engine.deciding.teams.team_requests import request_for
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.assignment import assignment_of
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.request import Request, has_own_weight
from dispatcher.engine.tasks.task import Lack, OpenTask, Outcome
from dispatcher.engine.waiting.holds import Holds
from dispatcher.engine.workers.roster import Roster
from dispatcher.engine.workers.shared_state import SharedState
from dispatcher.index.flags import BOOKED, TAKEN
from schemas.inputs import Task, TaskUpdated
from schemas.outputs import Assignment, ShortageReason
from schemas.refusal import Reason, Refusal

T = TypeVar("T")

_YOUNGEST = 2**62


def quote(
    shared: SharedState, fleets: Mapping[str, Fleet], message: Task, now: float
) -> Steps[Assignment]:
    """Unlike a decision, a quote lets the caller change the shard during a pause."""
    request = Request.of(message, shared.search.weight)
    asked_at = now if message.time is None else message.time
    task = OpenTask(request, asked_at, _YOUNGEST, announced_at=now)
    task.own_weight = has_own_weight(message)
    while not (answer := (yield from _answer(shared, fleets, message.fleet, task, now))):
        pass
    return answer


def quote_update(
    shared: SharedState, fleets: Mapping[str, Fleet], update: TaskUpdated, now: float
) -> Steps[Assignment]:
    """What an open task's assignment would be after the update. Refuses as the update would."""
    while True:
        if (fleet := fleets.get(update.fleet)) is None:
            detail = f"fleet {update.fleet!r} has no task {update.task_id!r}"
            raise Refusal(Reason.UNKNOWN_TASK, detail, "task_id")
        real = task_to_update(fleet, update)
        task = as_updated(fleet, real, update, now)
        task.seq, task.announced_at, task.released = 0, now, {}
        if task.outcome.seats:
            leaving = misfits(fleet, task, real.request, now, reassign=update.reassign)
            task.outcome.seats = [s for s in task.outcome.seats if s.worker_id not in leaving]
            task.phase = Phase.REPAIRING
        if answer := (yield from _answer(shared, fleets, fleet.name, task, now, real)):
            return answer


def _answer(
    shared: SharedState,
    fleets: Mapping[str, Fleet],
    name: str,
    task: OpenTask,
    now: float,
    real: OpenTask | None = None,
) -> Steps[Assignment | None]:
    """`task` is nobody else's, and may be a changed copy of a `real` one."""
    outcome, phase = Outcome(), Phase.SCHEDULED
    if (task.request.not_before or now) <= now:
        if name not in fleets:
            nobody, needs = ShortageReason.NOBODY_HAS_SKILL, task.request.needs
            outcome.missing = [Lack(need.spelling, need.count, 0, nobody) for need in needs]
        elif found := (yield from _attempt(fleets, fleets[name], task, now, real)):
            outcome = found
        else:
            return None
        phase = Phase.ASSIGNED if outcome.seats else Phase.WAITING
    task.outcome, task.phase = outcome, phase
    return assignment_of(task, name)


def _attempt(
    fleets: Mapping[str, Fleet], fleet: Fleet, task: OpenTask, now: float, real: OpenTask | None
) -> Steps[Outcome | None]:
    """None if the real task changed during the search, or a member was removed.

    That member's row may be another worker's by now.
    """
    shared, roster, held = fleet.shared, fleet.roster, dict[int, OpenTask]()
    joined_before, seq = shared.joins, real and real.seq
    request = request_for(task, roster, now)
    query, kept = request.query, roster.rows_of([seat.worker_id for seat in request.kept])
    query.blocked_by, excluded = TAKEN, (*query.exclude, *kept)
    while True:
        query.exclude, team = (*excluded, *held), None
        if held.keys().isdisjoint(query.include):
            search = find_team(shared.index, query, shared.search)
            team = yield from (_with_members_free(search, roster, real) if real else search)
        rows = (*held, *(team.rows if team else ()))
        if (
            fleets.get(fleet.name) is not fleet
            or (real and (real.seq != seq or fleet.open.get(task.request.task_id) is not real))
            or any(not 0 < shared.joined.item(row) <= joined_before for row in rows)
        ):
            return None
        if team and not fleet.waitlist.has_entries:
            break
        # A flag must not outlast a pause, since a decision may come in it.
        holds = Holds(fleet.waitlist, roster, now)
        with holds.for_now():
            holds.place(held)
            if team is None:
                with _members_free(roster, real):
                    return unserved(task, roster, now, held)
            if holds.check({task: team.rows}, task) in (None, real):
                break
            held = dict(holds.by_row)
    if real:
        with _members_free(roster, real):
            return served(request, team, roster)
    outcome = served(request, team, roster)
    advise_on_map(roster, fleet.name, outcome)
    yield from advise_on_weight(shared, request, team)
    return outcome


@contextmanager
def _members_free(roster: Roster, task: OpenTask | None) -> Iterator[None]:
    rows = roster.rows_of(seat.worker_id for seat in task.outcome.seats) if task else []
    booked = [row for row in rows if roster.shared.index.flags.item(row) & BOOKED]
    roster.mark(booked, BOOKED, False)
    try:
        yield
    finally:
        roster.mark(booked, BOOKED, True)


def _with_members_free(steps: Steps[T], roster: Roster, task: OpenTask | None) -> Steps[T]:
    """They are booked again for every pause."""
    result = None
    while True:
        try:
            with _members_free(roster, task):
                job = steps.send(result)
        except StopIteration as end:
            value: T = end.value
            return value
        result = yield job
