"""The bits of a worker's `flags`."""

UNAVAILABLE = 1
BOOKED = 2
IN_SETTLED_TEAM = 4
"""Booked by the decision that is under way."""
IN_PLANNED_TEAM = 8
"""Chosen, so far, for a task of the batch that is being settled."""
LEAVING = 16
"""Has left a team whose change is not yet announced. On another team, it would show twice."""
HELD = 32
"""Held for a task that is ahead of those that are being settled."""
LOCKED = 64
"""In a planned team, and the planned teams cannot do without it however they change."""
HAS_SHIFTS = 128
"""Its `shift_end` counts."""
OFF_SHIFT = 256
"""Never stored: `blocking` works it out for each task."""
DIVERTIBLE = 512
"""Booked, but a task above its `team_priority` may divert it."""
PENDING = 1024
"""May have become eligible, and the waiting tasks have yet to be tried with it."""
WATCHED = 2048
"""A hold rests on it, so its fleet wants to hear of its every fix."""
AWAITED_ON_SITE = 4096
"""A member whose arrival is told by its fixes."""
PROMISED = 8192
"""In a team that is decided, and is announced after the tasks that it diverts from."""
IN_STUCK_TEAM = 16384
"""In a team whose repair has failed so far."""

TAKEN = UNAVAILABLE | BOOKED | OFF_SHIFT
"""What keeps a worker out before a decision has made any marks of its own."""
