"""Makes the topics that are missing, and refuses a cluster whose own topics would lose state."""

import logging
from collections import Counter
from collections.abc import Collection
from functools import partial

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from dispatcher.stream.bus.interface import BusError
from dispatcher.stream.bus.kafka.failures import check, guarded
from dispatcher.stream.bus.kafka.offsets import LATEST, Control
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.config import DEFAULT_SHARDS, StreamConfig
from dispatcher.stream.runtime.supervision import persist
from schemas.refusal import CannotRun
from schemas.topics import (
    INPUT_CONFIG,
    MOST_DEFAULT_REPLICAS,
    OUTPUT_CONFIG,
    PARTITIONS,
    durability_config,
)

_COMMANDS = {**INPUT_CONFIG, "cleanup.policy": "delete", "retention.bytes": "-1"}
# Kafka never compacts the newest segment, so small ones keep a restore close to the live state.
_STATE = {
    **OUTPUT_CONFIG,
    "cleanup.policy": "compact",
    "segment.bytes": str(16 << 20),
    "segment.ms": "600000",
    "min.cleanable.dirty.ratio": "0.2",
    "delete.retention.ms": "1800000",
}

_log = logging.getLogger(__name__)


async def prepare(
    admin: AIOKafkaAdminClient, control: Control, prefix: str, config: StreamConfig
) -> Layout:
    """Raises `CannotRun`, with the remedy."""
    names = Layout(prefix)
    own = {names.commands: _COMMANDS, names.state: _STATE}
    wanted = own | names.configs()

    async def count_partitions() -> Counter[str]:
        return Counter(partition.topic for partition in await control.partitions(wanted))

    counts = await count_partitions()
    shards = config.shards or counts[names.state] or counts[names.commands] or DEFAULT_SHARDS
    _check_shards(names, counts, shards)
    if missing := [name for name in wanted if name not in counts]:
        brokers = len((await admin.describe_cluster())["brokers"])
        replicas = config.replication_factor or min(MOST_DEFAULT_REPLICAS, brokers)
        if replicas > brokers:
            raise CannotRun(
                f"--replication-factor is {replicas}, and the cluster has {brokers} brokers"
            )
        sizes = {name: shards if name in own else PARTITIONS for name in missing}
        await _create(admin, sizes, replicas, wanted)
        await persist("waiting for the new topics", partial(_require_served, control, wanted))
        # Another instance may have been quicker.
        _check_shards(names, await count_partitions(), shards)
    await persist("reading the topics' settings", partial(_check_policies, admin, names))
    return Layout(prefix, shards)


async def _require_served(control: Control, topics: Collection[str]) -> None:
    """A new topic takes a moment to be known to every broker, and another to have leaders."""
    partitions = await control.partitions(topics)
    if len({partition.topic for partition in partitions}) < len(topics):
        raise BusError("they are not all listed yet")
    await control.offsets(partitions, LATEST, committed=True)


async def _create(
    admin: AIOKafkaAdminClient,
    sizes: dict[str, int],
    replicas: int,
    settings: dict[str, dict[str, str]],
) -> None:
    safe = durability_config(replicas)
    topics = [
        NewTopic(name, size, replicas, topic_configs=settings[name] | safe)
        for name, size in sizes.items()
    ]
    for name, code, *message in (await admin.create_topics(topics)).topic_errors:
        if code not in (0, TopicAlreadyExistsError.errno):
            cause = next(filter(None, message), for_code(code).__name__)
            raise CannotRun(f"cannot create the topic {name} ({cause}); see docs/operations.md")
    _log.info("created the topics %s", ", ".join(sizes))


def _check_shards(names: Layout, counts: Counter[str], shards: int) -> None:
    found = {counts[topic] for topic in (names.commands, names.state) if topic in counts}
    if len(found) > 1:
        raise CannotRun(
            f"{names.commands} has {counts[names.commands]} partitions and {names.state} has "
            f"{counts[names.state]}; each should have one for every shard. Use another --prefix"
        )
    if found - {shards}:
        has = found.pop()
        raise CannotRun(
            f"--shards is {shards}, and the prefix {names.prefix} has {has}. Fleets cannot move "
            f"between shards: start with --shards {has}, or use another --prefix"
        )


async def _check_policies(admin: AIOKafkaAdminClient, names: Layout) -> None:
    needed = {names.state: "compact", names.commands: "delete"}
    asked = [ConfigResource(ConfigResourceType.TOPIC, t, {"cleanup.policy": None}) for t in needed]
    policies = {}
    async with guarded("reading the topics' settings"):
        for response in await admin.describe_configs(asked):
            for code, _, _, topic, entries in response.resources:
                check(code, topic)
                policies[topic] = entries[0][1]
    for topic, policy in policies.items():
        if policy != needed[topic]:
            raise CannotRun(
                f"{topic} has cleanup.policy={policy}, under which Kafka would drop records "
                f"that are needed. Run: kafka-configs.sh --bootstrap-server HOST:PORT --alter "
                f"--topic {topic} --add-config cleanup.policy={needed[topic]}"
            )
