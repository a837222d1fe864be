import pytest

from dispatcher.stream.bus.kafka.bus import KafkaBus
from dispatcher.stream.config import StreamConfig


@pytest.fixture
def new_bus(bootstrap, prefix):
    """Here `rig` runs on Kafka alone."""
    settings = {"bootstrap_servers": bootstrap.split(",")}
    return lambda: KafkaBus(settings, prefix, StreamConfig(shards=2))
