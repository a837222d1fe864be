"""Leaves a task on the waitlist, with what it is short of."""

import math
from dataclasses import replace

from dispatcher.engine.deciding.search.eligible_workers import absentees, out_of_time, shortages
from dispatcher.engine.deciding.teams.team_requests import request_for
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.task import OpenTask
from dispatcher.engine.waiting.table.entries import Wants
from dispatcher.index.flags import HELD, TAKEN


def file_waiting(fleet: Fleet, task: OpenTask, now: float, *, note_all: bool = False) -> None:
    """A task that is new, or lacks nothing, is entered too, but stays due.

    The skills that are short are added to its `was_short` with `note_all`, or if it would
    otherwise wait for none of those. So that list does not depend on when a task is looked at.
    """
    index, request = fleet.shared.index, request_for(task, fleet.roster, now)
    keys = [need.key for need in request.needs]
    for blocked_by in (TAKEN, TAKEN | HELD):
        query = replace(request.query, blocked_by=blocked_by)
        deficits = {keys[i]: query.counts[i] - n for i, n, _ in shortages(index, query)}
        if (absent := absentees(index, query)) or deficits:
            break
    new = deficits.keys() - task.was_short
    if new and (note_all or not (absent or deficits.keys() - new)):
        task.was_short = sorted({*task.was_short, *new})
        fleet.store(task)
    excluded = request.excluded
    if query.max_travel_m < math.inf:
        # The table knows only circles. It is told anew who is too far by road whenever one moves.
        excluded |= {fleet.shared.worker_ids[row] for row in out_of_time(index, query)}
    fleet.waitlist.enter(task, Wants(query, keys, excluded, deficits))
    if task.phase is Phase.NEW or not (deficits or absent):
        fleet.waitlist.wake(task)
