"""Plays a world to Kafka on an open-loop schedule: what is due is sent, answered or not."""

import asyncio
import gc
import math
import time
from collections.abc import Callable

from schemas.outputs import Status
from schemas.topics import Topics
from simulator.kafka.cluster import Cluster
from simulator.kafka.publisher import Publisher
from simulator.kafka.reader import Reader
from simulator.load.answers import Answers
from simulator.load.histogram import Histogram
from simulator.load.probe import Probe
from simulator.load.report import Percentiles, Rate, Report, find_bottleneck
from simulator.progress import Progress
from simulator.settings import LoadOptions
from simulator.setup import Setup
from simulator.world.wire import Record

_FIX_TICK_S = 0.05
_TASK_TICK_S = 0.005
# A backlog goes out in parts of this size: large enough to catch up through a slow broker, and
# small enough for answers to be read in between.
_MOST_FIXES = 25_000
_MOST_TASKS = 1000
_OVERTIME_S = 1.0
_SMALL_FLEET = 2000
_STOP_WITHIN_S = 4.0


class LoadTest:
    """One run: enrol the fleet, send until the end, wait for the last answers, report."""

    def __init__(
        self, setup: Setup, options: LoadOptions, topics: Topics, progress: Progress
    ) -> None:
        self._setup, self._options, self._topics, self._progress = setup, options, topics, progress
        self._world = world = setup.world
        self._began = False
        self._answers = Answers(world)
        self._ledger = self._answers.ledger
        self._task_lag, self._fix_lag = Histogram(), Histogram()
        self._notes: list[str] = []
        self._stop_at = self._end = math.inf
        self._elapsed_s = self._cpu_s = 0.0

    def stop(self) -> None:
        """End early, within a few seconds, and still give a report."""
        self._stop_at = min(self._stop_at, time.time())
        self._end = min(self._end, self._stop_at)

    async def run(self, cluster: Cluster) -> Report:
        topics = self._topics
        async with cluster.session():
            await cluster.create_missing(topics)
            self._workers = await Publisher.open(cluster, topics.workers)
            self._tasks = await Publisher.open(cluster, topics.tasks)
            self._fixes = await Publisher.open(
                cluster, topics.locations, self._options.fixes_per_record
            )
            reader = await Reader.open(cluster, topics.assignments, from_start=False)
            # Listening ends only on an error, and watching only if playing is stuck on the broker.
            jobs = (self._play(), self._answers.listen(reader), self._watch())
            running = [asyncio.create_task(job) for job in jobs]
            try:
                done, _ = await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for task in running:
                    task.cancel()
                await asyncio.wait(running)
            for task in done:
                task.result()
        return self._report()

    async def _play(self) -> None:
        await self._enrol()
        # The fleet lives to the end: collections that walk through it would only delay sends.
        gc.freeze()
        self._fixes.delivered, self._fixes.held_up_s = 0, 0.0
        start = self._world.clock.start = time.time()
        self._began, self._end = True, min(self._end, start + self._setup.duration_s)
        until = "until stopped" if self._end == math.inf else f"for {self._setup.duration_s:,.0f} s"
        self._progress.say(f"run {self._world.run}: playing {until}; Ctrl-C ends it with a report")
        cpu_s, senders = time.process_time(), (self._send_fixes(), self._send_tasks())
        try:
            await asyncio.gather(*senders)
        finally:
            self._elapsed_s = time.time() - start
            self._cpu_s = time.process_time() - cpu_s
        await self._fixes.deliver()
        awaited = math.inf
        while 0 < self._ledger.awaited < awaited:  # for as long as answers keep coming
            awaited = self._ledger.awaited
            await self._until(lambda: not self._ledger.awaited, self._options.wait_s)
        await self._tasks.deliver(self._world.wind_up(time.time()))

    async def _enrol(self) -> None:
        opening = self._world.enrol()
        await self._workers.deliver(opening.workers)
        await self._fixes.deliver(opening.fixes)
        if len(opening.workers) <= _SMALL_FLEET:
            await asyncio.sleep(0.5)
            return
        probe = Probe(self._world.run, self._world.roster.fleets[0], self._workers)
        watched = self._answers.watched
        watched[probe.task_id] = None
        await self._workers.deliver(probe.workers())
        await self._tasks.deliver([probe.task()])
        limit_s = self._options.wait_s + len(opening.workers) / 1000
        if not await self._until(lambda: watched[probe.task_id] is Status.ASSIGNED, limit_s):
            self._notes.append("the service had not taken in every worker when the run began")
        await self._tasks.deliver([probe.cancellation()])
        await self._until(
            lambda: watched[probe.task_id] is not Status.ASSIGNED, self._options.wait_s
        )
        await self._workers.deliver(probe.removals())

    async def _send_fixes(self) -> None:
        reached = self._world.clock.start
        while reached < self._end and (now := time.time()) < self._end + _OVERTIME_S:
            due, records = min(now, self._end), list[Record]()
            while reached < due and len(records) < _MOST_FIXES:
                reached = min(due, self._world.next_fixes())
                records += self._world.fixes(reached)
                await asyncio.sleep(0)
            await self._fixes.publish(records)
            self._fix_lag.add(time.time() - reached)
            if reached >= due:
                await asyncio.sleep(min(now + _FIX_TICK_S, self._end) - time.time())

    async def _send_tasks(self) -> None:
        reached = self._world.clock.start
        while reached < self._end and (now := time.time()) < self._end + _OVERTIME_S:
            due, records, asked = min(now, self._end), list[Record](), []
            while reached < due and len(records) < _MOST_TASKS:
                reached = min(due, self._world.next_task() + _TASK_TICK_S)
                emitted = self._world.tasks(reached)
                records += emitted.tasks
                asked += emitted.asked
            for task_id, due_at in asked:
                self._ledger.ask(task_id, due_at)
            await self._tasks.publish(records)
            sent_at = time.time()
            for _, due_at in asked:
                self._task_lag.add(sent_at - due_at)
            wake_at = max(self._world.next_task(), reached + _TASK_TICK_S)
            await asyncio.sleep(min(wake_at, now + _FIX_TICK_S, self._end) - sent_at)

    async def _until(self, condition: Callable[[], bool], limit_s: float) -> bool:
        deadline = time.time() + limit_s
        while not condition():
            if time.time() > min(deadline, self._stop_at + _STOP_WITHIN_S / 2):
                return False
            await asyncio.sleep(0.02)
        return True

    async def _watch(self) -> None:
        fixes = tasks = 0
        while time.time() < self._stop_at + _STOP_WITHIN_S:
            await asyncio.sleep(1)
            if not self._began:
                waited_s = time.time() - self._world.clock.start
                self._progress.show(
                    f"{waited_s:,.0f} s: waiting for the service to take in the fleet"
                )
                continue
            if self._elapsed_s:
                self._progress.show(f"waiting for the last {self._ledger.awaited:,} answers")
                continue
            p99 = self._ledger.latency.percentile_ms(99)
            self._progress.show(
                f"{time.time() - self._world.clock.start:,.0f} s: "
                f"{self._fixes.delivered - fixes:,} fixes/s, {self._ledger.asked - tasks:,} "
                f"tasks/s, {self._ledger.awaited:,} unanswered"
                + (f", p99 {p99:,.0f} ms" if p99 else "")
            )
            fixes, tasks = self._fixes.delivered, self._ledger.asked
        self._notes.append("the broker did not acknowledge the last records")

    def _report(self) -> Report:
        world, ledger, elapsed_s = self._world, self._ledger, max(self._elapsed_s, 1e-3)

        def rate(sent: int, target: float | None) -> Rate:
            return Rate(sent=sent, per_s=round(sent / elapsed_s, 2), target_per_s=target)

        task_lag, fix_lag = Percentiles.of(self._task_lag), Percentiles.of(self._fix_lag)
        cpu_share = round(self._cpu_s / elapsed_s, 2)
        held_up_share = max(self._fixes.held_up_s, self._tasks.held_up_s) / elapsed_s
        answered, at_once = ledger.first_answers.total(), ledger.first_answers[Status.ASSIGNED]
        return Report(
            run=world.run,
            duration_s=round(self._elapsed_s, 3),
            workers=len(world.roster.ids),
            fixes=rate(self._fixes.delivered, self._setup.fixes_per_s),
            tasks=rate(ledger.asked, self._setup.tasks_per_s),
            assigned_at_once=at_once,
            had_to_wait=answered - at_once,
            never_answered=ledger.asked - answered,
            latency_ms=Percentiles.of(ledger.latency),
            task_send_lag_ms=task_lag,
            fix_send_lag_ms=fix_lag,
            cpu_share=cpu_share,
            bottleneck=find_bottleneck(task_lag, fix_lag, cpu_share, held_up_share),
            bad_fixes=dict(world.bad_fixes.counts) if world.bad_fixes else None,
            audit=self._answers.audit_result(),
            notes=self._answers.notes() + self._notes,
        )
