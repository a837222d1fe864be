"""What has happened to one open task."""

from dataclasses import dataclass, field

from schemas.outputs import MemberState, Status
from simulator.report.events import Event


@dataclass(slots=True)
class History:
    """Times are Unix seconds, and None until the thing has happened."""

    last: Event
    asked_at: float
    whole: bool
    """False if events from before the first that was read may be missing."""
    team_at: float | None = None
    arrived_at: float | None = None
    expected_at: float | None = None
    price: float | None = None
    distance_m: float | None = None
    due_at: dict[str, float | None] = field(default_factory=dict)
    """For each present member, when it should be there."""
    lacked: set[str] = field(default_factory=set)
    """The skills whose shortage it has been counted under."""

    def follow(self, event: Event) -> list[str]:
        """Take the task's next event, and return the workers who joined with it."""
        before = {each.worker_id: each.eta_s for each in self.last.team if self.due_at}
        self.last = event
        if event.task and event.task.asked_at is not None:
            self.asked_at = event.task.asked_at
        # An `eta_s` runs from the event that first gives it. Later ones repeat it.
        measured = {
            each.worker_id: None if each.eta_s is None else event.time + each.eta_s
            for each in event.team
            if each.worker_id not in before or each.eta_s != before[each.worker_id]
        }
        known = self.due_at | measured
        self.due_at = {each.worker_id: known[each.worker_id] for each in event.team}
        joined = [worker_id for worker_id in measured if worker_id not in before]
        if event.status is Status.SCHEDULED:
            # Its age will start again, so what went before is no answer to it.
            self.team_at = self.arrived_at = self.expected_at = None
        elif event.status is Status.WAITING and self.arrived_at is None:
            self.expected_at = None
        elif event.team:
            self._follow_team(event, measured=bool(measured))
        if joined:
            self.price, self.distance_m = event.total_price, event.max_distance_m
        return joined

    def _follow_team(self, event: Event, *, measured: bool) -> None:
        if self.team_at is None:
            self.team_at = event.time
        if self.arrived_at is not None:
            return
        if measured:
            dues = [due for due in self.due_at.values() if due is not None]
            self.expected_at = max(dues) if len(dues) == len(self.due_at) else None
        if all(each.state == MemberState.ON_SITE for each in event.team):
            self.arrived_at = max(each.state_at or event.time for each in event.team)
