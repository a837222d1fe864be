"""The running dispatcher: an engine on a bus."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Callable, Sequence
from functools import partial

from dispatcher.engine.engine import Engine
from dispatcher.engine.views.engine_view import EngineView
from dispatcher.stream import compiling
from dispatcher.stream.bus.interface import Bus, BusError, Condition, Parcel
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.bus.memory import MemoryBus
from dispatcher.stream.fixes.feed import FIXES_PATIENCE_S, FixFeed, within_patience
from dispatcher.stream.intake import agents
from dispatcher.stream.ownership.owned_shards import OwnedShards
from dispatcher.stream.ownership.owner import Instance, Owner
from dispatcher.stream.runtime.observer import Observer
from dispatcher.stream.runtime.pacing import short_pauses, watch_stalls
from dispatcher.stream.runtime.supervision import every, persist, race
from dispatcher.stream.runtime.watchdog import Watchdog
from schemas.topics import Topics

_PROBE_EVERY_S = 1.0
_PROBE_DEADLINE_S = 4.0

_log = logging.getLogger(__name__)


class Service:
    """`batch_window_s` is how long a shard gathers work before it decides."""

    def __init__(
        self,
        bus: Bus,
        topics: Topics,
        engine: Engine,
        observer: Observer,
        batch_window_s: float = 0.0,
    ) -> None:
        self.topics = topics
        self._bus, self._engine, self._observer = bus, engine, observer
        self._batch_window_s = batch_window_s
        self._phase: str | None = "connecting to Kafka"
        self._outage: str | None = None
        self._failed_probes = 0
        self._condition, self._watchdog = Condition(), Watchdog(batch_window_s)
        self._layout = Layout(topics.prefix, shards=0)
        self._advert = ""
        self._owned: OwnedShards | None = None
        self._lag = dict.fromkeys(("locations", "workers", "tasks", "commands"), 0)

    async def run(
        self, stop: asyncio.Event, on_connected: Callable[[], None] = lambda: None
    ) -> None:
        """Serve until `stop` is set, and then stop cleanly. Raises `CannotRun`."""
        try:
            await race(self._run(stop, on_connected), self._abandon_start_on(stop))
        finally:
            self._phase = "stopped"

    def not_ready(self) -> str | None:
        if reason := self._outage or self._phase:
            return reason
        if self._owned is None or self._owned.dealt is None:
            return "joining the consumer group"
        if not self._owned.dealt and (brokers := self._condition.out_of_reach):
            return f"brokers {brokers} are out of reach"
        if restoring := sorted(self._owned.dealt - self._owned.serving()):
            return f"restoring shards {restoring}"
        return None

    def not_healthy(self) -> str | None:
        """An outage of the bus does not count, since a restart would not end it."""
        if self._owned and (shards := self._owned.hopeless()):
            return f"shards {shards} fail on every attempt; see the log"
        if stuck := self._watchdog.stuck():
            return f"Kafka is well, yet no progress is made with {', '.join(stuck)}; see the log"
        return None

    async def publish(self, topic: str, records: Sequence[tuple[bytes | None, bytes]]) -> None:
        """Return once the bus has each (key, payload). Raises `ConnectionError`."""
        if self._outage:
            raise BusError(self._outage)
        await self._bus.send([Parcel(topic, records)])

    async def submit(
        self, fleet: str, topic: str, record: tuple[bytes, bytes], patience_s: float
    ) -> bool:
        """Publish a message for a fleet held here, and say whether it is committed in time.

        Raises the `Refusal` that was committed for it, or `ConnectionError`.
        """
        if (owner := self._owner(fleet)) is None:
            raise BusError(f"fleet {fleet!r} is not held here")
        deadline = asyncio.get_running_loop().time() + patience_s
        with owner.receipts.expect(record[1]) as receipt:
            [(partition, end)] = (await self._bus.send([Parcel(topic, [record])])).items()
            try:
                async with asyncio.timeout_at(deadline):
                    refusal = await receipt.refusal((*partition, end - 1))
            except TimeoutError:
                return False
        if refusal:
            raise refusal
        return True

    def owns(self, fleet: str) -> bool:
        return self._owner(fleet) is not None

    @contextlib.asynccontextmanager
    async def committed(self, fleet: str) -> AsyncIterator[EngineView]:
        """Hold the fleet's shard still between rounds. Raises `LookupError` if it is not here."""
        if owner := self._owner(fleet):
            async with owner.lock:
                if owner.serving:
                    yield self._engine.view
                    return
        raise LookupError(fleet)

    def advertise(self, advert: str) -> None:
        """Have this text stand in the bus beside each shard held here. Call before `run`."""
        self._advert = advert

    async def adverts(self) -> dict[int, str]:
        """That of each shard's latest owner. Raises `ConnectionError`."""
        return await self._bus.adverts() if self._layout.shards and not self._outage else {}

    def shard_of(self, fleet: str) -> int:
        return self._layout.shard_of(fleet)

    def lag(self) -> dict[str, int]:
        """Records that this instance has yet to deal with, as of a second ago."""
        return dict(self._lag)

    def shards(self) -> tuple[int, int]:
        return len(self._owned.serving()) if self._owned else 0, self._layout.shards

    async def _run(self, stop: asyncio.Event, on_connected: Callable[[], None]) -> None:
        async with self._bus.connect() as self._layout:
            on_connected()
            self._phase = "loading the solver"
            await compiling.warm_up(self._engine, self._note_compiling)
            await agents.warm_up()
            parts = self._bus, self._layout, self._engine, self._observer
            instance = Instance(*parts, FixFeed(*parts, self._nudge), self._batch_window_s)
            with short_pauses():
                await race(
                    self._serve(instance, stop),
                    instance.shared_fixes.run(),
                    every(_PROBE_EVERY_S, self._probe),
                    every(_PROBE_EVERY_S, lambda: self._watch(instance.shared_fixes)),
                    every(_PROBE_EVERY_S, lambda: self._measure(instance.shared_fixes)),
                    self._say_when_ready(),
                    watch_stalls(self._observer.loop_stalled),
                )

    async def _say_when_ready(self) -> None:
        while self.not_ready():  # noqa: ASYNC110
            await asyncio.sleep(0.1)
        _log.info("ready")
        await asyncio.Event().wait()

    def _note_compiling(self, progress: str) -> None:
        self._phase = progress
        _log.info(progress)

    async def _serve(self, instance: Instance, stop: asyncio.Event) -> None:
        # Positions come first, so that joining takes no shard from an instance that could serve it.
        self._phase = "catching up on positions"
        fixes = instance.shared_fixes
        await within_patience("finding the locations topic", partial(self._watch, fixes))
        await fixes.cursor.catch_up(FIXES_PATIENCE_S, while_moving=True)
        self._owned, self._phase = OwnedShards(instance, self._advert), None
        await persist("joining the group", partial(self._owned.run, stop))

    async def _abandon_start_on(self, stop: asyncio.Event) -> None:
        await stop.wait()
        self._phase = "stopping"
        if self._owned and self._owned.dealt is not None:
            await asyncio.Event().wait()

    async def _watch(self, fixes: FixFeed) -> None:
        await fixes.watch({self.topics.locations: None})

    async def _measure(self, fixes: FixFeed) -> None:
        own = await self._owned.lag_of_own_fixes() if self._owned else 0
        self._lag["locations"] = own + await fixes.cursor.lag()
        await fixes.shed()

    async def _probe(self) -> None:
        """It leaves the locations topics out, since dispatch goes on without them."""
        try:
            async with asyncio.timeout(_PROBE_DEADLINE_S):
                self._note(await self._bus.condition())
                held = await self._owned.lag() if self._owned else {}
        except (BusError, TimeoutError) as error:
            # One failure can be no more than a leader that has moved.
            self._failed_probes += 1
            if self._failed_probes == 2:
                self._outage = "Kafka is not answering"
                _log.warning("%s; waiting for it: %s", self._outage, str(error) or "timeout")
            if self._outage:
                self._watchdog.note({})
            return
        if self._outage:
            _log.info("Kafka is answering again")
        self._outage, self._failed_probes = None, 0
        self._lag |= {name: held.get(name, 0) for name in ("workers", "tasks", "commands")}
        work = {f"the deleted topic {topic}": 0 for topic in self._condition.missing}
        if self._owned and self._condition.writable and not self._condition.out_of_reach:
            work |= self._owned.unfinished()
        self._watchdog.note(work)

    def _note(self, condition: Condition) -> None:
        before, self._condition = self._condition, condition
        for topic in set(condition.missing) - set(before.missing):
            _log.warning("%s has been deleted: create it again, or restart an instance", topic)
        if condition.out_of_reach and not before.out_of_reach:
            _log.warning(
                "brokers %s are in the cluster, and out of this instance's reach: it leaves the "
                "shards to any instance that reaches them all",
                condition.out_of_reach,
            )

    def _nudge(self) -> None:
        if self._owned:
            for owner in self._owned.owners.values():
                owner.nudge()

    def _owner(self, fleet: str) -> Owner | None:
        if self._owned is None or self._outage:
            return None
        owner = self._owned.owners.get(self._layout.shard_of(fleet))
        return owner if owner and owner.serving else None


def memory_service(engine: Engine, observer: Observer, batch_window_s: float = 0.0) -> Service:
    """A service that needs no broker."""
    layout = Layout()
    return Service(MemoryBus(layout), layout, engine, observer, batch_window_s)
