"""What the service reports as it works."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from schemas.outputs import Assignment, DeadLetter
from schemas.refusal import Reason


class Observer(Protocol):
    """Called on the event loop, so each method must be quick and never raise."""

    def fixes_taken(self, accepted: int, refused: Mapping[Reason, int]) -> None: ...

    def dead_lettered(self, letter: DeadLetter) -> None: ...

    def decided(self, seconds: float) -> None:
        """The length of one decision that announced something."""

    def committed(
        self, assignments: Sequence[Assignment], sent: Sequence[bytes], latencies_s: Sequence[float]
    ) -> None:
        """`sent` is their JSON. There is a latency for each task that got its first team."""

    def loop_stalled(self, seconds: float) -> None:
        """One sample of how late the event loop is."""
