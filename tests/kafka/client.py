"""A user's client, on confluent-kafka: another partitioner and another codebase than ours."""

import json
import time
import uuid

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource
from confluent_kafka.cimpl import NewTopic

from tests.kafka.instance import wait_until


class Client:
    """Topics are named without their prefix."""

    def __init__(self, bootstrap, prefix, **settings):
        self.prefix = prefix
        self.settings = {"bootstrap.servers": bootstrap, "log_level": 0, **settings}
        self.admin = AdminClient(self.settings)

    def topic(self, name):
        return f"{self.prefix}.{name}"

    def partitions(self, name):
        topic = self.admin.list_topics(timeout=30).topics.get(self.topic(name))
        return len(topic.partitions) if topic else 0

    def create(self, name, partitions=1, config=None, replicas=1):
        new = NewTopic(self.topic(name), partitions, replicas, config=config or {})
        self.admin.create_topics([new])[new.topic].result()
        wait_until(lambda: self.partitions(name), f"the topic {name}")

    def delete(self, name):
        self.admin.delete_topics([self.topic(name)])[self.topic(name)].result()

    def describe(self, name):
        """The topic's settings."""
        resource = ConfigResource("topic", self.topic(name))
        entries = self.admin.describe_configs([resource])[resource].result()
        return {setting: entry.value for setting, entry in entries.items()}

    def configure(self, name, config):
        entries = [
            ConfigEntry(key, str(value), incremental_operation=AlterConfigOpType.SET)
            for key, value in config.items()
        ]
        resource = ConfigResource("topic", self.topic(name), incremental_configs=entries)
        self.admin.incremental_alter_configs([resource])[resource].result()

    def producer(self, codec="zstd", **settings):
        ours = {"compression.type": codec, "enable.idempotence": True, "message.max.bytes": 1 << 22}
        return Producer({**self.settings, **ours, "queue.buffering.max.messages": 0, **settings})

    def publish(self, name, messages, producer=None, **fields):
        """Send dicts, keyed by their ids, or raw values. Returns once Kafka has them all."""
        producer, failures = self.producer() if producer is None else producer, []
        for message in messages:
            key, value = None, message
            if isinstance(message, dict):
                key = str(message.get("task_id", message.get("worker_id")))
                value = json.dumps(message, ensure_ascii=False)
            report = {"on_delivery": lambda error, _: error and failures.append(error)}
            producer.produce(self.topic(name), value, **{"key": key, **report, **fields})
        assert producer.flush(60) == 0
        assert not failures

    def consumer(self, name, isolation="read_committed", wait_ms=20):
        """Of the whole topic, from its start."""
        consumer = Consumer(
            {
                **self.settings,
                "group.id": uuid.uuid4().hex,
                "enable.auto.commit": False,
                "enable.partition.eof": True,
                "auto.offset.reset": "earliest",
                "isolation.level": isolation,
                "fetch.wait.max.ms": wait_ms,
                "reconnect.backoff.max.ms": 500,
            }
        )
        numbers = range(self.partitions(name))
        consumer.assign([TopicPartition(self.topic(name), n, OFFSET_BEGINNING) for n in numbers])
        return consumer

    def records(self, name, at_least=0, timeout=60, isolation="read_committed"):
        """All the records of a topic, once there are at least so many."""
        consumer, records = self.consumer(name, isolation), []
        unfinished, deadline = set(range(self.partitions(name))), time.monotonic() + timeout
        try:
            while unfinished or len(records) < at_least:
                if time.monotonic() > deadline:
                    raise TimeoutError(f"{name} has {len(records)} of {at_least} records")
                for record in consumer.consume(10_000, 0.05):
                    if record.error() is None:
                        records.append(record)
                    elif record.error().code() == KafkaError._PARTITION_EOF:
                        unfinished.discard(record.partition())
        finally:
            consumer.close()
        return records

    def read(self, name, at_least=0, **options):
        return [json.loads(record.value()) for record in self.records(name, at_least, **options)]
