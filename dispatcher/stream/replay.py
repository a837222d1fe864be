"""Drives the engine from a log, on the log's own clock."""

from collections.abc import Callable, Iterable

from dispatcher.engine.engine import Engine
from dispatcher.engine.steps import run
from schemas.fixes.batch import FixBatch
from schemas.locations import decode_fixes
from schemas.log import LogParser
from schemas.outputs import Assignment, DeadLetter
from schemas.refusal import Refusal

_MOST_HELD_LINES = 2048
_MOST_HELD_BYTES = 4 * 1024 * 1024
_LEAST_LOOKAHEAD = 32

Line = tuple[int, bytes]


class Replay:
    """Lines of one instant are applied together and decisions follow; timers fire in between."""

    def __init__(
        self,
        engine: Engine,
        source: str,
        announce: Callable[[Assignment], None],
        refuse: Callable[[DeadLetter], None],
    ) -> None:
        self._engine = engine
        self._shard = engine.open_shard(durable=False)
        self._source, self._announce, self._refuse = source, announce, refuse
        self._now = 0.0
        self._lookahead = _LEAST_LOOKAHEAD

    def run(self, lines: Iterable[Line], parser: LogParser) -> None:
        held: list[tuple[Line, bytes, float]] = []
        arrival, held_bytes = 0.0, 0
        for line in lines:
            stated, message = parser.parse(line[1])
            if stated is not None and stated > arrival:
                arrival = stated
            if isinstance(message, bytes):
                held.append((line, message, arrival))
                held_bytes += len(message)
                if len(held) < _MOST_HELD_LINES and held_bytes < _MOST_HELD_BYTES:
                    continue
            self._take_fixes(held)
            held, held_bytes = [], 0
            self._advance(arrival)
            if isinstance(message, Refusal):
                self._dead_letter(line, message)
            elif not isinstance(message, bytes):
                try:
                    self._shard.apply(message, arrival)
                except Refusal as refusal:
                    self._dead_letter(line, refusal)
        self._take_fixes(held)
        self._advance(arrival)
        self._decide()

    def _take_fixes(self, held: list[tuple[Line, bytes, float]]) -> None:
        if not held:
            return
        lines, payloads, arrivals = zip(*held, strict=True)
        fixes, refusals = decode_fixes(payloads, arrivals)
        start = 0
        while start < len(fixes):
            self._advance(float(fixes.arrival[start]))
            part = fixes[start : self._end_of_run(fixes, start)]
            self._now = float(part.arrival[-1])
            ingested = self._engine.ingest(part, self._now)
            refusals += [(int(part.record[i]), refusal) for i, refusal in ingested.refusals()]
            start += len(part)
        for record, refusal in sorted(refusals, key=lambda pair: pair[0]):
            self._dead_letter(lines[record], refusal)

    def _end_of_run(self, fixes: FixBatch, start: int) -> int:
        """Fixes of many instants can go in as one batch, up to where a decision might be due."""
        if self._shard.has_work(self._now):
            return int(fixes.arrival.searchsorted(self._now, "right"))
        end = min(len(fixes), start + self._lookahead)
        if (due := self._shard.next_timer()) is not None:
            end = min(end, int(fixes.arrival.searchsorted(due, "right")))
        silent = self._engine.silent_fixes(fixes[start:end])
        if start + silent < end:
            self._lookahead = max(_LEAST_LOOKAHEAD, 2 * silent)
            return start + silent + 1
        self._lookahead = min(2 * self._lookahead, _MOST_HELD_LINES)
        return end

    def _advance(self, to: float) -> None:
        while self._now < to:
            self._decide()
            due = self._shard.next_timer()
            self._now = to if due is None else min(due, to)

    def _decide(self) -> None:
        while self._shard.has_work(self._now):
            self._announce_all()
            run(self._shard.decide(self._now))
        self._announce_all()

    def _announce_all(self) -> None:
        for assignment in self._shard.drain().assignments:
            self._announce(assignment)

    def _dead_letter(self, line: Line, refusal: Refusal) -> None:
        self._refuse(DeadLetter.of(refusal, self._source, 0, line[0], line[1]))
