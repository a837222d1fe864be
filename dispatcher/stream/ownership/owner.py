"""One spell of owning a shard: fence, restore, catch up, then rounds of apply, decide, commit."""

import asyncio
import logging
import time
from dataclasses import dataclass
from functools import partial

from dispatcher.engine.engine import Engine
from dispatcher.engine.steps import Steps
from dispatcher.stream.bus.cursor import Cursor
from dispatcher.stream.bus.interface import (
    Bus,
    BusError,
    Membership,
    Partition,
    Record,
    TooLarge,
    Writer,
    arrival,
)
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.fixes.feed import FIXES_PATIENCE_S, FixFeed
from dispatcher.stream.fixes.fleet_topics import FleetTopics
from dispatcher.stream.intake import commands
from dispatcher.stream.ownership.commit import commit
from dispatcher.stream.ownership.fix_gate import FixGate, TaskName
from dispatcher.stream.ownership.inbox import Inbox
from dispatcher.stream.ownership.progress import Progress
from dispatcher.stream.ownership.quarantine import Quarantine
from dispatcher.stream.ownership.receipts import Receipts
from dispatcher.stream.ownership.restore import restore
from dispatcher.stream.ownership.timers import HeldTimers
from dispatcher.stream.runtime.observer import Observer
from dispatcher.stream.runtime.pacing import drive
from dispatcher.stream.runtime.supervision import every, race
from schemas.inputs import Task, TaskUpdated
from schemas.outputs import DeadLetter
from schemas.refusal import CannotRun, Reason, Refusal

BEHIND_AFTER_S = 0.1
BURST = 500
"""More tasks than this at one moment, such as when a shift starts, put a shard behind."""
MOST_UNDECIDED = 200_000
"""With so many tasks to decide, a shard leaves further commands in Kafka."""
# A shard that is behind decides for so long, and then commits and looks for more urgent work.
_HURRIED_ROUND_S = 0.1
_LOOK_FOR_TOPICS_S = 2.0

_log = logging.getLogger(__name__)


class RoundFailed(Exception):
    """A round failed for a cause other than an outage, and may well fail again."""


@dataclass(frozen=True, slots=True)
class Instance:
    """What the shards of one instance share."""

    bus: Bus
    layout: Layout
    engine: Engine
    observer: Observer
    shared_fixes: FixFeed
    batch_window_s: float


class Owner:
    """While `serving` is true and `lock` is free, the shard holds only committed state."""

    def __init__(self, instance: Instance, number: int, quarantine: Quarantine) -> None:
        self._instance, self._number, self._quarantine = instance, number, quarantine
        self._shard = instance.engine.open_shard()
        self._inbox = Inbox()
        self._progress = Progress()
        self.partition = Partition(instance.layout.commands, number)
        self.own_fixes = FixFeed(
            instance.bus, instance.layout, instance.engine, instance.observer, self.nudge
        )
        self._own_topics = FleetTopics(instance.layout, self._shard.fleets, self.own_fixes)
        catch_up = partial(self._catch_up_on_fixes, while_moving=False)
        self._gate = FixGate(self._shard, catch_up, self._inbox.stir)
        self._behind = False
        self.timers = HeldTimers(f"shard {number}")
        self.receipts = Receipts()
        self.lock = asyncio.Lock()
        self.serving = self.has_served = False
        self.offset = 0
        """Of the first command that is not yet committed."""
        self.records_restored = 0

    async def run(self, membership: Membership) -> None:
        """Until cancelled. Raises `BusError` or `RoundFailed`; `discard` it in any case."""
        bus, began = self._instance.bus, time.monotonic()
        # Opening a writer fences the rightful owner too, so only a member in good standing may.
        await membership.confirm({self._number: None})
        async with bus.writer(self._number) as writer:
            # The shard could have moved on before the writer was open. From here on, whoever
            # gets it next fences this writer.
            await membership.confirm({self._number: None})
            state = Partition(self._instance.layout.state, self._number)
            self._progress = await restore(bus, writer, state, self._shard, self._count_restored)
            self.offset = self._progress.offset
            await self._pass_lost_commands()
            cursor = Cursor(bus, f"the commands of shard {self._number}")
            cursor.jump({self.partition: self.offset})
            await race(
                self._serve(writer, began),
                cursor.follow(self._inbox.put),
                self.own_fixes.run(),
                every(_LOOK_FOR_TOPICS_S, self._own_topics.look_again),
                every(_LOOK_FOR_TOPICS_S, self._tend_own_fixes),
            )

    async def discard(self) -> None:
        await drive(self._shard.close())

    def nudge(self) -> None:
        """A fix may have given a waiting task its team, or a timer may have been let go."""
        if self.serving and self._shard.has_work(self._heard_until()):
            self._inbox.stir()

    def undecided(self) -> int:
        return self._shard.undecided()

    def waits_for_intake(self) -> bool:
        return self.serving and self.timers.wants_word(self._shard.next_timer())

    def _heard_until(self) -> float:
        return self.timers.heard_until(self._progress.offset)

    def _count_restored(self, records: int) -> None:
        self.records_restored += records

    async def _serve(self, writer: Writer, began: float) -> None:
        await self._catch_up_on_fixes(while_moving=True)
        self.serving = self.has_served = True
        self._behind = self.undecided() > 0
        fleets, seconds = len(self._shard.fleets()), time.monotonic() - began
        level = logging.INFO if fleets else logging.DEBUG
        _log.log(level, "shard %d restored in %.1f s; fleets: %d", self._number, seconds, fleets)
        try:
            while True:
                await self._await_work()
                async with self.lock:
                    await self._round(writer)
        finally:
            self.serving = False
            await self._gate.close()

    async def _await_work(self) -> None:
        await asyncio.sleep(0)
        while not (
            self._has_commands()
            or self._gate.has_work()
            or self._shard.has_work(self._heard_until())
        ):
            await self._inbox.sleep(None)
        if not (self._behind or self._gate.has_work() or self._quarantine.is_suspect(self.offset)):
            closes = time.monotonic() + self._instance.batch_window_s
            while (left_s := closes - time.monotonic()) > 0 and not self._inbox.is_full():
                await self._inbox.sleep(left_s)

    def _has_commands(self) -> bool:
        return bool(self._inbox) and self.undecided() < MOST_UNDECIDED

    async def _round(self, writer: Writer) -> None:
        instance, suspect = self._instance, self._quarantine.is_suspect(self.offset)
        records = self._inbox.take(only_one=suspect) if self._has_commands() else []
        try:
            self._behind |= await drive(self._gate.release())
            letters, tasks = await drive(self._apply(records))
            if tasks and suspect:  # they must be decided in this round, to take the blame for it
                await self._catch_up_on_fixes(while_moving=False)
            elif tasks:
                await self._gate.admit([name for name, is_new in tasks.items() if is_new])
            began, now = time.monotonic(), time.time()
            waited_s = now - arrival(records[0], now) if records else 0.0
            await self._decide(self._behind or waited_s > instance.batch_window_s + BEHIND_AFTER_S)
            output = self._shard.drain()
            if output.assignments:
                instance.observer.decided(time.monotonic() - began)
            if records or output.assignments or output.state:
                parts = output, letters, self._progress
                await commit(writer, instance.layout, self._number, *parts, instance.observer)
        except Exception as error:
            if isinstance(error, BusError | CannotRun) and not isinstance(error, TooLarge):
                raise
            self._quarantine.failed(records, error)
            raise RoundFailed from error
        self._quarantine.passed()
        self.receipts.committed()
        self.offset = self._progress.offset

    async def _decide(self, behind: bool) -> None:
        shard, until, more = self._shard, time.monotonic() + _HURRIED_ROUND_S, True
        while more:
            heard_until, hurry_past = self._heard_until(), 0 if behind else BURST
            steps = shard.decide(time.time(), hurry_past=hurry_past, heard_until=heard_until)
            behind |= (ran_out := await drive(steps))
            more = ran_out and time.monotonic() < until
        self._behind = behind and shard.has_work(self._heard_until())

    def _apply(self, records: list[Record]) -> Steps[tuple[list[DeadLetter], dict[TaskName, bool]]]:
        """Gives the tasks that were sent or edited, and whether each has yet to pass the gate."""
        layout, now = self._instance.layout, time.time()
        letters, tasks = [], dict[TaskName, bool]()
        for record in records:
            self._progress.offset = record.offset + 1
            source, payload = commands.source_of(record), record.value or b""
            if self._progress.admit(source):
                place = source.topic, source.partition, source.offset
                try:
                    self._quarantine.check(record)
                    message = commands.unwrap(layout, source, payload)
                    if layout.shard_of(message.fleet) != self._number:
                        raise Refusal(Reason.INVALID, "fleet can be read in two ways", "fleet")
                    if type(message) is Task or type(message) is TaskUpdated:
                        name = message.fleet, message.task_id
                        is_new = not self._shard.is_taken_up(*name)
                        self._shard.apply(message, now)
                        tasks.setdefault(name, is_new)
                    else:
                        self._shard.apply(message, now)
                    self.receipts.applied(payload, place, None)
                except Refusal as refusal:
                    letters.append(DeadLetter.of(refusal, *place, payload))
                    self.receipts.applied(payload, place, refusal)
            yield None
        return letters, tasks

    async def _catch_up_on_fixes(self, *, while_moving: bool) -> None:
        """No task overtakes a fix that was in Kafka before it, within one patience for all."""
        shared = self._instance.shared_fixes.cursor
        wait = shared.catch_up(FIXES_PATIENCE_S, while_moving=while_moving)
        if self.own_fixes.cursor.positions or self._own_topics.has_new_fleets():
            await asyncio.gather(wait, self._own_topics.catch_up(while_moving=while_moving))
        else:
            await wait

    async def _tend_own_fixes(self) -> None:
        await self.own_fixes.post_letters()
        await self.own_fixes.shed()

    async def _pass_lost_commands(self) -> None:
        first = (await self._instance.bus.offsets_at([self.partition], 0)).get(self.partition, 0)
        if first > self.offset:
            _log.error(
                "%d commands of shard %d passed the retention of %s before they were read",
                *(first - self.offset, self._number, self.partition.topic),
            )
            self.offset = self._progress.offset = first
