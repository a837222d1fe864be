"""The least that a Kafka client can do, as baselines. Each runs in a process of its own."""

import asyncio
import json
import sys
import time
from itertools import count

import uvloop
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from dispatcher.stream.bus.kafka.aiokafka_patches import patch_aiokafka


def consumer(bootstrap: str, topic: str) -> AIOKafkaConsumer:
    return AIOKafkaConsumer(
        topic,
        bootstrap_servers=bootstrap,
        auto_offset_reset="earliest",
        isolation_level="read_committed",
    )


async def discard(bootstrap: str, topic: str, records: float = float("inf")) -> float:
    """Read and drop so many records. Returns the CPU seconds that it took."""
    async with consumer(bootstrap, topic) as source:
        started = time.process_time()
        while records > 0:
            records -= sum(map(len, (await source.getmany(timeout_ms=1000)).values()))
        return time.process_time() - started


async def echo(bootstrap: str, prefix: str) -> None:
    """The service's two hops with no work between them, while fixes are read and dropped."""
    # The same shortened retry between transactions as the service has.
    patch_aiokafka()
    await asyncio.gather(
        _forward(bootstrap, prefix),
        _answer(bootstrap, prefix),
        discard(bootstrap, f"{prefix}.locations"),
    )


async def _forward(bootstrap: str, prefix: str) -> None:
    async with (
        consumer(bootstrap, f"{prefix}.tasks") as source,
        AIOKafkaProducer(bootstrap_servers=bootstrap, enable_idempotence=True) as sink,
    ):
        while True:
            batches = (await source.getmany(timeout_ms=1000)).values()
            sends = [await sink.send(f"{prefix}.commands", r.value) for b in batches for r in b]
            await asyncio.gather(*sends)


async def _answer(bootstrap: str, prefix: str) -> None:
    seq = count(1)
    async with (
        consumer(bootstrap, f"{prefix}.commands") as source,
        AIOKafkaProducer(bootstrap_servers=bootstrap, transactional_id=prefix) as sink,
    ):
        while True:
            for records in (await source.getmany(timeout_ms=1000)).values():
                async with sink.transaction():
                    for record in records:
                        asked = json.loads(record.value)
                        answer = {
                            "fleet": "default",
                            "seq": next(seq),
                            "task_id": asked["task_id"],
                            "status": "assigned" if "skills" in asked else "completed",
                        }
                        value = json.dumps(answer).encode()
                        await sink.send(f"{prefix}.assignments", value, b"default")


if __name__ == "__main__":
    if sys.argv[1] == "echo":
        uvloop.run(echo(*sys.argv[2:]))
    else:
        print(uvloop.run(discard(*sys.argv[2:4], int(sys.argv[4]))))
