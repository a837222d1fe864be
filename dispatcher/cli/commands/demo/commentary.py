"""What `dispatcher demo` prints."""

import statistics
import sys
from collections import Counter, deque
from collections.abc import Sequence

from dispatcher.cli.output import write_message
from schemas.outputs import Assignment, Status

# About a screenful, so that the console's address never scrolls out of sight.
_LINES_BETWEEN_REMINDERS = 20


class Commentary:
    """Assignments as they happen, and a summary of them."""

    def __init__(self, *, as_json: bool) -> None:
        self.fixes = 0
        self.elapsed_s = 0.0
        self._as_json = as_json
        self._reminder = self._awaited = ""
        self._statuses: Counter[Status] = Counter()
        self._teams: dict[tuple[str, str], set[str]] = {}
        self._proven = 0
        self._latencies_s: deque[float] = deque(maxlen=100_000)

    def prepare(self, workers: int) -> None:
        print(f"Setting up a fleet of {workers:,}.", file=sys.stderr, flush=True)

    def wait_for(self, what: str) -> None:
        if what != self._awaited and what.startswith("compiling"):
            print(what.capitalize(), file=sys.stderr, flush=True)
        self._awaited = what

    def begin(self, url: str) -> None:
        self._reminder = f"The console is at {url} (Ctrl-C stops the demo)"
        print(self._reminder, file=sys.stderr, flush=True)

    def tell(self, assignments: Sequence[Assignment], latencies_s: Sequence[float]) -> None:
        self._latencies_s += latencies_s
        for assignment in assignments:
            if self._as_json:
                write_message(sys.stdout, assignment)
            if not self._is_news(assignment):
                continue
            self._statuses[assignment.status] += 1
            self._proven += assignment.status is Status.ASSIGNED and bool(assignment.optimal)
            if self._as_json:
                continue
            print(_line(assignment), flush=True)
            if self._statuses.total() % _LINES_BETWEEN_REMINDERS == 0 and sys.stdout.isatty():
                print(f"\n{self._reminder}\n", file=sys.stderr)

    def _is_news(self, assignment: Assignment) -> bool:
        """A member's progress is not."""
        key = assignment.fleet, assignment.task_id
        before = self._teams.pop(key, set())
        if team := {member.worker_id for member in assignment.team}:
            self._teams[key] = team
        return not team or not team <= before

    def summary(self) -> str:
        seen = self._statuses
        text = (
            f"\nIn {self.elapsed_s:.0f} s: {self.fixes:,} fixes, "
            f"{seen[Status.ASSIGNED]:,} teams assigned ({self._proven:,} proven optimal), "
            f"{seen[Status.COMPLETED]:,} completed, {seen[Status.WAITING]:,} had to wait."
        )
        if self._latencies_s:
            median_ms = 1000 * statistics.median(self._latencies_s)
            text += f"\nFrom task to team took {median_ms:,.1f} ms at the median."
        return text


def _line(assignment: Assignment) -> str:
    text = f"{assignment.task_id:<12} {assignment.status:<10}"
    if assignment.team:
        members = (f"{each.worker_id} ({', '.join(each.skills)})" for each in assignment.team)
        text += f"cost {assignment.cost:>6,.0f}  {' + '.join(members)}"
    elif assignment.missing:
        shortages = (
            f"{each.skill or each.worker_id} ({each.reason})" for each in assignment.missing
        )
        text += f"for {', '.join(shortages)}"
    # Ids and skills can come from the API: spell out what the terminal would obey or choke on.
    text = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text.rstrip())
    return text.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding)
