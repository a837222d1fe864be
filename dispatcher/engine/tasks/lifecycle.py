"""The life of a task, as one table.

1. A task is `new` until it is decided, and `repairing` from a change to its team until then.
   Neither phase is ever announced.
2. A move to any other phase is announced, unless the task was in that phase already. So is a
   member's progress, and an update that leaves the team alone.
3. An event with no entry for the task's phase changes nothing. That is what makes a late or
   repeated follow-up harmless.
"""

from enum import StrEnum

from schemas.outputs import ReleaseReason


class Phase(StrEnum):
    NEW = "new"
    SCHEDULED = "scheduled"
    WAITING = "waiting"
    ASSIGNED = "assigned"
    REPAIRING = "repairing"
    COMPLETED = "completed"
    CANCELLED = "cancelled"
    EXPIRED = "expired"


class Event(StrEnum):
    TEAM_FOUND = "team found"
    NO_TEAM = "no team"
    POSTPONED = "not_before is ahead"
    TIME_HAS_COME = "not_before"
    UPDATED = "task_updated"
    AMENDED = "task_updated, but nothing that bears on the team"
    ACCEPTED = "worker_accepted"
    EN_ROUTE = "en_route"
    ON_SITE = "on_site"
    DONE = "done"
    ALL_DONE = "the last done"
    DECLINED = "worker_declined"
    REMOVED = "worker_removed"
    NOT_ACCEPTED = "accept_within_s"
    DIVERTED = "diverted"
    NO_LONGER_FITS = "no longer fits"
    COMPLETED = "task_completed"
    DURATION_PASSED = "duration_s"
    CANCELLED = "task_cancelled"
    EXPIRED = "expires_at"


PROGRESS = (Event.EN_ROUTE, Event.ON_SITE, Event.DONE)
NEWS = (*PROGRESS, Event.AMENDED)
LOSSES = (Event.DECLINED, Event.REMOVED, Event.NOT_ACCEPTED)
"""The member may not rejoin the task."""

RELEASES = {
    Event.DECLINED: ReleaseReason.DECLINED,
    Event.REMOVED: ReleaseReason.REMOVED,
    Event.NOT_ACCEPTED: ReleaseReason.NOT_ACCEPTED,
    Event.DIVERTED: ReleaseReason.DIVERTED,
    Event.NO_LONGER_FITS: ReleaseReason.REASSIGNED,
    Event.POSTPONED: ReleaseReason.REASSIGNED,
    Event.DONE: ReleaseReason.DONE,
    Event.ALL_DONE: ReleaseReason.DONE,
    Event.NO_TEAM: ReleaseReason.NO_TEAM,
    Event.COMPLETED: ReleaseReason.COMPLETED,
    Event.DURATION_PASSED: ReleaseReason.COMPLETED,
    Event.CANCELLED: ReleaseReason.CANCELLED,
}
"""The events that take members off the team: those they name, or else all."""

_ENDINGS = {Event.COMPLETED: Phase.COMPLETED, Event.CANCELLED: Phase.CANCELLED}
_DECISIONS = {Event.TEAM_FOUND: Phase.ASSIGNED, Event.NO_TEAM: Phase.WAITING}
_WITHOUT_TEAM = {Event.UPDATED: Phase.NEW, **_ENDINGS, Event.EXPIRED: Phase.EXPIRED}
_WITH_TEAM = {
    **dict.fromkeys((*LOSSES, Event.DIVERTED, Event.UPDATED), Phase.REPAIRING),
    **_ENDINGS,
}
_REPORTS = (Event.ACCEPTED, *NEWS)

TRANSITIONS: dict[Phase, dict[Event, Phase]] = {
    Phase.NEW: {
        **_DECISIONS,
        Event.POSTPONED: Phase.SCHEDULED,
        **_WITHOUT_TEAM,
        Event.ALL_DONE: Phase.COMPLETED,
    },
    Phase.SCHEDULED: {Event.TIME_HAS_COME: Phase.NEW, **_WITHOUT_TEAM},
    Phase.WAITING: {**_DECISIONS, **_WITHOUT_TEAM, Event.ALL_DONE: Phase.COMPLETED},
    Phase.ASSIGNED: {
        **dict.fromkeys(_REPORTS, Phase.ASSIGNED),
        **_WITH_TEAM,
        Event.DURATION_PASSED: Phase.COMPLETED,
        Event.ALL_DONE: Phase.COMPLETED,
    },
    Phase.REPAIRING: {
        **dict.fromkeys((*_REPORTS, Event.NO_LONGER_FITS), Phase.REPAIRING),
        **_DECISIONS,
        Event.POSTPONED: Phase.SCHEDULED,
        **_WITH_TEAM,
        Event.ALL_DONE: Phase.COMPLETED,
    },
}
"""A phase without a row is an end."""
