"""Replaces the members that teams have lost."""

from dataclasses import replace

from dispatcher.engine.deciding.announcing import announce
from dispatcher.engine.deciding.search.eligible_workers import shortages
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.search.teams import find_team
from dispatcher.engine.deciding.team_requests import (
    NOBODY,
    TAKEN,
    request_for,
    served,
    unserved,
)
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.lifecycle import Event


def repair_all(fleet: Fleet, now: float) -> Steps[None]:
    """Repair teams one by one, in turn. Each that is announced frees its leavers for the rest."""
    roster = fleet.roster
    tasks = sorted((fleet.open[name] for name in fleet.repairing), key=lambda task: task.turn)
    while tasks:
        stuck, hopeless = [], []
        for task in tasks:
            yield None
            request, index = request_for(task, roster, now), roster.shared.index
            team: Team | None = NOBODY
            if request.query.skills:
                team = yield from find_team(index, request.query, roster.shared.search)
            if team is not None:
                announce(fleet, task, served(request, team, roster), now)
            elif shortages(index, replace(request.query, blocked_by=TAKEN)):
                hopeless.append(task)
            else:
                stuck.append(task)
        if len(stuck) == len(tasks):
            # They need each other's leavers. The last in turn gives way.
            hopeless.append(stuck.pop())
        for task in hopeless:
            announce(fleet, task, unserved(task, roster, now), now)
            fleet.waitlist.add(task)
            if task.request.expires_at is not None and task.request.expires_at <= now:
                fleet.transition(task, Event.EXPIRED, now)
            yield None
        tasks = stuck
