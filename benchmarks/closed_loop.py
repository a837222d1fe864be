"""A simulated world against the engine, on simulated time and with no broker between them."""

from collections import Counter

from dispatcher.engine.engine import Engine
from dispatcher.engine.steps import run
from schemas.decoding import decode
from schemas.inputs import TASK_KINDS, WORKER_KINDS
from schemas.locations import decode_fixes
from schemas.outputs import Assignment
from schemas.refusal import Reason
from simulator.world.world import Emitted, World


class ClosedLoop:
    """Any message but a fix that the engine refuses is raised: the world must send none."""

    def __init__(self, world: World, engine: Engine) -> None:
        self._world, self._engine = world, engine
        self._shard = engine.open_shard(durable=False)
        self.refused_fixes: Counter[Reason] = Counter()

    def step(self, now: float) -> tuple[Emitted, list[Assignment]]:
        """Deliver what is due at `now` as one batch, and show the world what was decided."""
        emitted, shard = self._world.step(now), self._shard
        for _, payload in emitted.workers:
            shard.apply(decode(payload, WORKER_KINDS), now)
        payloads = [payload for _, payload in emitted.fixes]
        fixes, malformed = decode_fixes(payloads, [now] * len(payloads))
        self.refused_fixes.update(refusal.reason for _, refusal in malformed)
        self.refused_fixes += Counter(self._engine.ingest(fixes, now).counts)
        for _, payload in emitted.tasks:
            shard.apply(decode(payload, TASK_KINDS), now)
        while shard.has_work(now):
            run(shard.decide(now))
        assignments = shard.drain().assignments
        for assignment in assignments:
            self._world.observe(assignment, now)
        return emitted, assignments
