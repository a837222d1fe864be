"""The shards that are dealt to this instance, and the intake that goes with one of them."""

import asyncio
import contextlib
import logging
from collections import Counter
from collections.abc import Callable, Coroutine
from typing import Any

from dispatcher.stream.bus.interface import BusError, Membership
from dispatcher.stream.bus.layout import INTAKE_SHARD
from dispatcher.stream.intake.agents import Intake
from dispatcher.stream.ownership.owner import Instance, Owner, RoundFailed
from dispatcher.stream.ownership.quarantine import Quarantine
from dispatcher.stream.ownership.timers import IntakeWatch
from dispatcher.stream.runtime.supervision import every, persist, race

_FINISH_S = 1.5
_CHORES_EVERY_S = 1.0
_TIMERS_EVERY_S = 0.1
_HOPELESS_AFTER = 3

_log = logging.getLogger(__name__)


class OwnedShards:
    """A shard that stays through a rebalance runs on. If it was away meanwhile, it is fenced."""

    def __init__(self, instance: Instance, advert: str = "") -> None:
        self._instance, self._advert = instance, advert
        self.dealt: set[int] | None = None
        self._changed = asyncio.Event()
        self.owners: dict[int, Owner] = {}
        self._quarantines = [Quarantine() for _ in range(instance.layout.shards)]
        self._intake: Intake | None = None
        self._shown: dict[int, int] = {}
        self._posting = asyncio.Lock()
        self._intake_watch = IntakeWatch(instance.bus, instance.layout)
        self._behind: set[int | str] = set()

    async def run(self, stop: asyncio.Event) -> None:
        """Hold what is dealt until `stop`. Then finish what is in hand, and leave the group."""
        try:
            async with self._instance.bus.join(self._on_dealt, self._advert) as membership:
                await race(
                    membership.attend(),
                    self._finish_on(stop),
                    persist("the intake", self._run_intake),
                    every(_CHORES_EVERY_S, lambda: self._show_progress(membership)),
                    every(_CHORES_EVERY_S / 4, self._post_letters),
                    every(_TIMERS_EVERY_S, self._release_timers),
                    *(self._keep(n, membership) for n in range(self._instance.layout.shards)),
                )
        except BusError as error:
            if stop.is_set():
                return
            if self.dealt:
                _log.warning("the shards are dropped, and the group joined anew: %s", error)
            self.dealt, self._intake = None, None
            while self.owners:
                await self.owners.popitem()[1].discard()
            raise

    def serving(self) -> set[int]:
        return {number for number, owner in self.owners.items() if owner.serving}

    def hopeless(self) -> list[int]:
        """Shards whose rounds fail again and again, with no command to blame."""
        failing = (n for n, q in enumerate(self._quarantines) if q.unexplained >= _HOPELESS_AFTER)
        return [number for number in failing if self._holds(number)]

    async def lag(self) -> Counter[str]:
        lag = Counter(await self._intake.lag() if self._intake else {})
        owners = [owner for owner in self.owners.values() if owner.serving]
        ends = await self._instance.bus.ends([owner.partition for owner in owners])
        self._behind = set(+lag)
        for owner in owners:
            lag["commands"] += owner.undecided()
            if (behind := ends.get(owner.partition, 0) - owner.offset) > 0:
                lag["commands"] += behind
                self._behind.add(owner.partition.partition)
        return lag

    async def lag_of_own_fixes(self) -> int:
        return sum([await owner.own_fixes.cursor.lag() for owner in list(self.owners.values())])

    def unfinished(self) -> dict[str, int]:
        """The work in hand as of the last `lag`, each with a number that grows as it gets on."""
        if self.dealt is None:
            return {"joining the group": 0}
        work = {}
        for number in self.dealt:
            owner = self.owners.get(number)
            if owner is None or not owner.serving or number in self._behind:
                work[f"shard {number}"] = owner.offset + owner.records_restored if owner else 0
        for name, progress in (self._intake.progress() if self._intake else {}).items():
            if name in self._behind:
                work[f"the intake of {name}"] = progress
        return work

    def _on_dealt(self, shards: set[int]) -> None:
        if shards != self.dealt:
            _log.info("dealt shards %s of %d", sorted(shards), self._instance.layout.shards)
        self.dealt = shards
        self._changed.set()
        self._changed.clear()

    def _holds(self, number: int) -> bool:
        return number in (self.dealt or ())

    async def _until(self, number: int, *, held: bool) -> None:
        while self._holds(number) != held:
            await self._changed.wait()

    async def _keep(self, number: int, membership: Membership) -> None:
        failures = 0
        while True:
            await self._until(number, held=True)
            owner = self.owners[number] = Owner(self._instance, number, self._quarantines[number])
            try:
                await race(owner.run(membership), self._let_go(number, owner))
            except BusError as error:
                level = logging.WARNING if owner.has_served or failures == 3 else logging.DEBUG
                _log.log(
                    level, "shard %d is dropped, and restored if still ours: %s", number, error
                )
            except RoundFailed as error:
                _log.error("a round of shard %d failed", number, exc_info=error.__cause__)
            del self.owners[number]
            await owner.discard()
            failures = 0 if owner.has_served else failures + 1
            await asyncio.sleep(1.0 if number in self.hopeless() else min(0.1 * failures, 1.0))

    async def _let_go(self, number: int, owner: Owner) -> None:
        await self._until(number, held=False)
        await _briefly(owner.lock.acquire)

    async def _run_intake(self) -> None:
        while True:
            await self._until(INTAKE_SHARD, held=True)
            self._intake = Intake(self._instance.bus, self._instance.layout)
            await race(self._intake.run(), self._until(INTAKE_SHARD, held=False))
            self._intake = None

    async def _release_timers(self) -> None:
        owners = [owner for owner in self.owners.values() if owner.waits_for_intake()]
        try:
            if owners:
                await self._intake_watch.look({o.partition: o.timers for o in owners})
        finally:
            for owner in self.owners.values():
                owner.nudge()

    async def _post_letters(self) -> None:
        async with self._posting:
            if self._holds(INTAKE_SHARD):
                await self._instance.shared_fixes.post_letters()

    async def _show_progress(self, membership: Membership) -> None:
        offsets = {n: self.owners[n].offset for n in self.serving() if self._holds(n)}
        if offsets and offsets != self._shown:
            await membership.confirm(offsets)
            self._shown = offsets

    async def _finish_on(self, stop: asyncio.Event) -> None:
        await stop.wait()
        chores: list[Callable[[], Coroutine[Any, Any, Any]]] = [self._post_letters]
        for owner in self.owners.values():
            chores += owner.lock.acquire, owner.own_fixes.post_letters
        if self._intake:
            chores.append(self._intake.save)
        await asyncio.gather(*map(_briefly, chores))


async def _briefly(chore: Callable[[], Coroutine[Any, Any, Any]]) -> None:
    """For what only spares the next owner some work: nothing is lost if it is cut short."""
    with contextlib.suppress(TimeoutError, BusError):
        async with asyncio.timeout(_FINISH_S):
            await chore()
