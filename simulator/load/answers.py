"""The listening half of a load test."""

import time

from schemas.decoding import decode
from schemas.outputs import Assignment, Status
from schemas.refusal import Refusal
from simulator.audit.checks import Audit
from simulator.kafka.reader import Reader
from simulator.load.ledger import Ledger
from simulator.load.report import AuditResult
from simulator.world.world import World

_EXAMPLES = 20


class Answers:
    """Hands each committed assignment to the ledger, the audit and the world's crews."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._audit = Audit()
        self._examples: list[str] = []
        self.ledger = Ledger()
        self.watched: dict[str, Status | None] = {}
        """The latest status of each task whose id is put here."""

    async def listen(self, reader: Reader) -> None:
        """Until cancelled."""
        while True:
            records, now = await reader.poll(), time.time()
            for record in records:
                try:
                    assignment = decode(record.value, [Assignment])
                except Refusal as refusal:
                    found = [self._audit.unreadable(refusal)]
                else:
                    partial = reader.starts.get(record.partition, 0) > 0
                    found = self._audit.check(assignment, partial=partial)
                    self.ledger.answer(assignment, now)
                    self._world.observe(assignment, now)
                    if assignment.task_id in self.watched:
                        self.watched[assignment.task_id] = assignment.status
                self._examples += found[: _EXAMPLES - len(self._examples)]

    def audit_result(self) -> AuditResult:
        return AuditResult(
            verdict=self._audit.verdict(),
            assignments=self._audit.statuses.total(),
            violations=self._audit.violations,
            examples=self._examples,
        )

    def notes(self) -> list[str]:
        answers = self.ledger.first_answers
        notes = self._audit.caveats()
        if self.ledger.asked and not answers:
            notes.append("no task was answered: is `dispatcher serve` running, on this --prefix?")
        elif self.ledger.asked > answers.total():
            notes.append("latency covers only the tasks that were answered; the rest took longer")
        if answers[Status.WAITING] > answers.total() / 4:
            notes.append(
                "many tasks found no team at once, and their latency is that of the `waiting` "
                "answer; add workers, or use --scenario paper, whose teams are soon free again"
            )
        return notes
