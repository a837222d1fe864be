"""The life of a task, as one table.

1. A task is `new` until its first decision, and `repairing` from the loss of a member until the
   next. Neither phase outlasts a decision, so neither is ever announced or stored.
2. A move to any other phase is announced, unless the task was in that phase already.
3. An event with no entry for the task's phase changes nothing. That is what makes a late or
   repeated follow-up harmless.
"""

from enum import StrEnum


class Phase(StrEnum):
    NEW = "new"
    WAITING = "waiting"
    ASSIGNED = "assigned"
    REPAIRING = "repairing"
    COMPLETED = "completed"
    CANCELLED = "cancelled"
    EXPIRED = "expired"


class Event(StrEnum):
    TEAM_FOUND = "team found"
    NO_TEAM = "no team"
    ACCEPTED = "worker_accepted"
    DECLINED = "worker_declined"
    REMOVED = "worker_removed"
    NOT_ACCEPTED = "accept_within_s"
    COMPLETED = "task_completed"
    DURATION_PASSED = "duration_s"
    CANCELLED = "task_cancelled"
    EXPIRED = "expires_at"


_ENDINGS = {Event.COMPLETED: Phase.COMPLETED, Event.CANCELLED: Phase.CANCELLED}
_DECISIONS = {Event.TEAM_FOUND: Phase.ASSIGNED, Event.NO_TEAM: Phase.WAITING}
_LOSSES = dict.fromkeys((Event.DECLINED, Event.REMOVED, Event.NOT_ACCEPTED), Phase.REPAIRING)

TRANSITIONS: dict[Phase, dict[Event, Phase]] = {
    Phase.NEW: {**_DECISIONS, **_ENDINGS, Event.EXPIRED: Phase.EXPIRED},
    Phase.WAITING: {**_DECISIONS, **_ENDINGS, Event.EXPIRED: Phase.EXPIRED},
    Phase.ASSIGNED: {
        Event.ACCEPTED: Phase.ASSIGNED,
        **_LOSSES,
        **_ENDINGS,
        Event.DURATION_PASSED: Phase.COMPLETED,
    },
    Phase.REPAIRING: {Event.ACCEPTED: Phase.REPAIRING, **_LOSSES, **_DECISIONS, **_ENDINGS},
}
"""A phase without a row is an end."""
