"""Makes the topics that are missing, and refuses a cluster whose own topics would lose state."""

import logging
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

from aiokafka import errors
from aiokafka.protocol.admin import CreateTopicsRequest, DescribeConfigsRequest

from dispatcher.stream.bus.interface import BusError
from dispatcher.stream.bus.kafka.cluster.brokers import Brokers
from dispatcher.stream.bus.kafka.cluster.offsets import LATEST, Partitions
from dispatcher.stream.bus.kafka.cluster.protocol import AskMetadata
from dispatcher.stream.bus.kafka.failures import check, guarded
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.config import DEFAULT_SHARDS, StreamConfig
from dispatcher.stream.runtime.supervision import persist
from schemas.refusal import CannotRun
from schemas.topics import INPUT_CONFIG, OUTPUT_CONFIG, PARTITIONS, SAFE_REPLICAS, TopicPlan

_COMMANDS = {**INPUT_CONFIG, "retention.bytes": "-1"}
# Kafka never compacts the newest segment, so small ones keep a restore close to the live state.
_STATE = {
    **OUTPUT_CONFIG,
    "segment.bytes": str(50 << 20),
    "segment.ms": "600000",
    "min.cleanable.dirty.ratio": "0.2",
    "delete.retention.ms": "1800000",
}
_CHECKED = ["cleanup.policy", "min.insync.replicas", "unclean.leader.election.enable"]
_TOPIC_RESOURCE = 2
_CREATE_MS = 8000

_log = logging.getLogger(__name__)


async def prepare(
    brokers: Brokers, partitions: Partitions, prefix: str, config: StreamConfig
) -> Layout:
    """It may be called again after a `BusError`. Raises `CannotRun`, with the remedy."""
    names = Layout(prefix)
    policies = {names.commands: "delete", names.state: "compact"}
    wanted = {names.commands: _COMMANDS, names.state: _STATE} | names.configs()

    async def count_partitions() -> Counter[str]:
        return Counter(partition.topic for partition in await partitions.of(wanted))

    counts = await count_partitions()
    shards = config.shards or counts[names.state] or counts[names.commands] or DEFAULT_SHARDS
    _check_shards(names, counts, shards)
    if missing := [name for name in wanted if name not in counts]:
        plans = []
        for name in missing:
            required = {"cleanup.policy": policies[name]} if name in policies else {}
            given = config.topic_settings(name.removeprefix(f"{prefix}."))
            size = shards if name in policies else PARTITIONS
            plans.append(
                TopicPlan(name, size, wanted[name], given | required, config.replication_factor)
            )
        await _create(brokers, plans)
        await persist("waiting for the new topics", partial(_require_served, partitions, missing))
        # Another instance may have been quicker.
        _check_shards(names, await count_partitions(), shards)
    durable = [*policies, names.assignments]
    settings = await _settings(brokers, durable)
    _check_policies(settings, policies)
    found = await partitions.describe(durable)
    replicas = {n: min(len(p.replicas) for p in t.partitions.values()) for n, t in found.items()}
    _warn_unless_durable(settings, replicas)
    return Layout(prefix, shards)


async def _require_served(partitions: Partitions, topics: list[str]) -> None:
    """A new topic takes a moment to be known to every broker, and another to have leaders."""
    found = await partitions.of(topics)
    if len({partition.topic for partition in found}) < len(topics):
        raise BusError("they are not all listed yet")
    await partitions.offsets(found, LATEST, committed=True)


async def _create(brokers: Brokers, plans: list[TopicPlan]) -> None:
    left = {plan.name: plan for plan in plans}
    while left:
        rows: list[Any] = [
            (plan.name, plan.partitions, plan.replicas, [], list(plan.settings().items()))
            for plan in left.values()
        ]
        async with guarded("creating topics"):
            anyone = brokers.address(brokers.preferred()[0])
            controller = (await brokers.connections.ask(anyone, AskMetadata([]))).controller_id
            request = CreateTopicsRequest(rows, _CREATE_MS, validate_only=False)
            address = brokers.address(controller)
            response = await brokers.connections.ask_once(address, request, _CREATE_MS)
            for name, code, *message in response.topic_errors:
                error = errors.for_code(code)
                if not code or error is errors.TopicAlreadyExistsError:
                    del left[name]
                elif error.retriable:
                    raise error(name)
                else:
                    left[name].give_way(code, next(filter(None, message), error.__name__))
    _log.info("created the topics %s", ", ".join(plan.name for plan in plans))
    for plan in plans:
        if plan.refused:
            _log.warning(
                "Kafka refused the service's %s for %s, which has the cluster's defaults "
                "instead; see --topic-config",
                *(", ".join(plan.refused), plan.name),
            )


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


async def _settings(brokers: Brokers, topics: list[str]) -> dict[str, dict[str, str]]:
    request = DescribeConfigsRequest([(_TOPIC_RESOURCE, topic, _CHECKED) for topic in topics])
    settings = {}
    async with guarded("reading the topics' settings"):
        response = await brokers.connections.ask(brokers.address(brokers.preferred()[0]), request)
        for code, _, _, topic, entries in response.resources:
            # The first two are the service's own. Of the others it need not know.
            if topic in topics[:2] or code != errors.TopicAuthorizationFailedError.errno:
                check(code, topic)
                settings[topic] = {name: value for name, value, *_ in entries}
    return settings


def _check_policies(settings: Mapping[str, Mapping[str, str]], needed: Mapping[str, str]) -> None:
    for topic, policy in needed.items():
        if (found := settings[topic].get("cleanup.policy")) != policy:
            raise CannotRun(
                f"{topic} has cleanup.policy={found}, under which Kafka would drop records "
                f"that are needed. Run: kafka-configs.sh --bootstrap-server HOST:PORT --alter "
                f"--topic {topic} --add-config cleanup.policy={policy}"
            )


def _warn_unless_durable(
    settings: Mapping[str, Mapping[str, str]], replicas: Mapping[str, int]
) -> None:
    weak: dict[str, list[str]] = {}
    for topic, has in settings.items():
        faults = []
        if (count := replicas.get(topic, SAFE_REPLICAS)) < SAFE_REPLICAS:
            faults.append(f"a replication factor of {count}")
        if has.get("min.insync.replicas") == "1":
            faults.append("min.insync.replicas=1")
        if has.get("unclean.leader.election.enable") == "true":
            faults.append("unclean.leader.election.enable=true")
        if faults:
            weak.setdefault(" and ".join(faults), []).append(topic)
    for fault, topics in weak.items():
        _log.warning(
            "%s: with %s, the loss of one broker can lose tasks or book a worker twice. Give them "
            "3 replicas, min.insync.replicas=2 and clean elections; see docs/operations.md",
            *(", ".join(topics), fault),
        )
