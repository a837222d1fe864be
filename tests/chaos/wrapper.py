"""Runs `dispatcher` with faults patched in, so that the product needs no switch for them.

SIGUSR1 arms the fault named in the file CHAOS_ORDER. It strikes in the next commit that holds
an assignment, and deletes the file as it does. CHAOS_SABOTAGE takes a safeguard out for good.
"""

import asyncio
import contextlib
import os
import signal
import sys
import uuid
from pathlib import Path

from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.offset import OffsetRequest

import dispatcher.stream.service
import dispatcher.web.server  # noqa: F401
from dispatcher.cli.main import main
from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.engine.warming import warm_up
from dispatcher.stream.bus.interface import Partition
from dispatcher.stream.bus.kafka.bus import KafkaBus
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.ownership import owner, restore

# Importing this module does what every start would, so that forks share it.
warm_up(Engine(EngineConfig(), SearchConfig()))

SIGNALS = {"crash": signal.SIGKILL, "freeze": signal.SIGSTOP}


def _order():
    return Path(os.environ["CHAOS_ORDER"])


def _acknowledge():
    _order().unlink()


class FaultyWriter:
    def __init__(self, writer, order):
        self._writer = writer
        self._fault, _, self._point = order.partition(" ")

    async def begin(self):
        self._pass("before begin")
        await self._writer.begin()

    async def send(self, parcels):
        *outputs, state = parcels
        if self._fault == "refuse":
            # The broker itself refuses a record with no key on a compacted topic.
            _acknowledge()
            await self._writer.send([*outputs, state._replace(records=[(None, b"")])])
            return
        await self._writer.send(outputs)
        self._pass("between sends")
        await self._writer.send([state])

    async def commit(self):
        self._pass("before commit")
        await self._writer.commit()
        self._pass("after commit")

    def _pass(self, point):
        if point == self._point:
            _acknowledge()
            os.kill(os.getpid(), SIGNALS[self._fault])


class PlainWriter:
    """Sends at once, in no transaction."""

    def __init__(self, bus):
        self._bus = bus

    async def send(self, parcels):
        await self._bus.send(parcels)
        state = parcels[-1]
        return await self._bus.ends([Partition(state.topic, state.partition)])

    async def begin(self):
        pass

    async def commit(self):
        pass


async def unchecked_end(writer, partition):
    """In place of the barrier: the word of any broker that claims to lead, the deposed first."""
    ends = []
    for host, port, _ in collect_hosts(sys.argv[sys.argv.index("--bootstrap") + 1]):
        request = OffsetRequest(-1, 0, [(partition.topic, [(partition.partition, -1)])])
        with contextlib.suppress(OSError), contextlib.closing(await create_conn(host, port)) as to:
            [(_, [(_, error, _, end)])] = (await to.send(request)).topics
            ends += [] if error else [end]
    return min(ends, default=0)


def take_orders():
    armed, commit = [], owner.commit
    # Without fencing nobody aborts a frozen instance's open transaction, which then holds up
    # every reader for a minute. So no other shard may be in one when the fault strikes.
    unfenced = os.environ.get("CHAOS_SABOTAGE") == "fencing"
    one_at_a_time = asyncio.Lock() if unfenced else contextlib.nullcontext()

    async def faulty_commit(writer, layout, shard, output, *rest):
        async with one_at_a_time:
            if armed and output.assignments:
                writer = FaultyWriter(writer, armed.pop())
            await commit(writer, layout, shard, output, *rest)

    owner.commit = faulty_commit
    signal.signal(signal.SIGUSR1, lambda *_: armed.append(_order().read_text()))


def sabotage(safeguard):
    if safeguard == "transactions":
        KafkaBus.writer = lambda bus, shard: contextlib.nullcontext(PlainWriter(bus))
    elif safeguard == "fencing":
        Layout.transactional_id = lambda layout, shard: f"{layout.prefix}.{uuid.uuid4()}"
    elif safeguard == "barrier":
        restore._commit_barrier = unchecked_end


def run():
    take_orders()
    sabotage(os.environ.get("CHAOS_SABOTAGE"))
    main()
