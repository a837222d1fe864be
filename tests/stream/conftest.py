import contextlib

import pytest

from dispatcher.stream.bus.kafka.bus import KafkaBus
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.bus.memory import MemoryBus
from dispatcher.stream.config import StreamConfig
from tests.stream.rig import Rig

SHARDS = 2


@pytest.fixture(params=["memory", "kafka"])
def new_bus(request, prefix):
    """Makes clients of one log. Whatever uses it runs on both buses."""
    if request.param == "memory":
        bus = MemoryBus(Layout(prefix, SHARDS))
        return lambda: bus
    settings = {"bootstrap_servers": request.getfixturevalue("bootstrap").split(",")}
    return lambda: KafkaBus(settings, prefix, StreamConfig(shards=SHARDS))


@pytest.fixture
async def rig(new_bus):
    bus = new_bus()
    async with bus.connect() as layout, contextlib.AsyncExitStack() as stack:
        yield Rig(bus, layout, new_bus, stack)
