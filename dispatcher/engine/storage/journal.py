"""What one shard's fleets share: their pending output, their timers and who needs a decision."""

from dataclasses import dataclass, field

from sortedcontainers import SortedList

from dispatcher.engine.storage.records import Key, Stored, encode
from schemas.outputs import Assignment


@dataclass(frozen=True, slots=True)
class Output:
    """What a shard has to show for its input. It must be committed whole or not at all."""

    assignments: list[Assignment] = field(default_factory=list)
    state: dict[bytes, bytes | None] = field(default_factory=dict)
    """Records for a compacted log. None is a tombstone."""
    asked_at: list[float] = field(default_factory=list)
    """The `time` of each task that got its first team."""


class Journal:
    def __init__(self, durable: bool) -> None:
        self.output = Output()
        self.awake: set[str] = set()
        """Fleets with a task that is worth a look."""
        self.undecided = 0
        """How many tasks are new."""
        self.timers = SortedList()
        """(due, fleet, task number, task id), for each open task with a timer."""
        self.fleet_timers = SortedList()
        """(due, fleet), for each fleet whose shifts or holds change with time alone."""
        self.endings = SortedList()
        """(ended at, fleet, task id), for each ended task that is still remembered."""
        self._durable = durable
        self._changed: dict[Key, Stored | None] = {}

    def store(self, key: Key, stored: Stored | None) -> None:
        """Record `stored` as it will be at the next drain."""
        if self._durable:
            self._changed[key] = stored

    def drain(self) -> Output:
        output, self.output = self.output, Output()
        output.state.update(encode(key, stored) for key, stored in self._changed.items())
        self._changed.clear()
        return output
