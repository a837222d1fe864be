"""Fixes per CPU-second at 100,000 moving workers, beside what else could take them in.

The product validates, filters and indexes every fix, and serves a task for each 10,000.
"""

import json
import resource
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import redis
import rtree

from benchmarks.city import FIX_INTERVAL_S, City
from benchmarks.releases import RUNS, spread
from benchmarks.report import against, print_table
from benchmarks.service import serving
from tests.environment import DISPATCHER, free_port
from tests.kafka.broker import Broker
from tests.kafka.client import Client
from tests.kafka.instance import wait_until

WORKERS = 100_000
ROUNDS = 10
FIXES_A_TASK = 10_000
COMPARISONS = (
    ("Kafka, one a record", "A bare `getmany` loop", 0.55),
    ("Kafka, arrays of 100", "Pipelined Redis GEOADD", 2),
    ("Kafka, one a record", "rtree delete + insert", 10),
    ("`replay`", "rtree delete + insert", 10),
)


def rounds(city: City, start: float) -> list[list[bytes]]:
    """The first places the fleet, and is not measured."""
    return [city.fixes(start + number * FIX_INTERVAL_S) for number in range(ROUNDS + 1)]


def cpu_of(pid: int) -> float:
    return sum(psutil.Process(pid).cpu_times()[:2])


def publish_fixes(client: Client, producer, fixes: list[bytes], per_record: int) -> None:
    topic = client.topic("locations")
    for at in range(0, len(fixes), per_record):
        part = fixes[at : at + per_record]
        value = part[0] if per_record == 1 else b"[" + b",".join(part) + b"]"
        producer.produce(topic, value, part[0].split(b'"')[7])


def through_kafka(bootstrap: str, per_record: int) -> tuple[float, float]:
    """The service's rate, and that of a bare loop over the same records."""
    city = City(WORKERS)
    with serving(bootstrap) as (instance, client):

        def wait_for(name: str, total: int, **labels: str) -> None:
            def reached() -> bool:
                time.sleep(0.25)
                return instance.metric(f"dispatcher_{name}", **labels) >= total

            wait_until(reached, name, timeout=240)

        client.publish("workers", city.profiles())
        wait_for("workers", WORKERS)
        first, *measured = rounds(city, time.time() - ROUNDS * FIX_INTERVAL_S)
        producer = client.producer("none", **{"linger.ms": 20})
        publish_fixes(client, producer, first, per_record)
        wait_for("workers", WORKERS, state="free")
        before = cpu_of(instance.process.pid)
        for fixes in measured:
            for at in range(0, WORKERS, FIXES_A_TASK):
                publish_fixes(client, producer, fixes[at : at + FIXES_A_TASK], per_record)
                producer.produce(client.topic("tasks"), city.task())
            producer.flush()
        wait_for("fixes_total", (ROUNDS + 1) * WORKERS)
        wait_for("tasks", ROUNDS * WORKERS // FIXES_A_TASK, status="assigned")
        service_s = cpu_of(instance.process.pid) - before
    fixes = (ROUNDS + 1) * WORKERS
    arguments = "discard", bootstrap, client.topic("locations"), str(fixes // per_record)
    bare_s = subprocess.check_output([sys.executable, "-m", "benchmarks.peers", *arguments])
    return ROUNDS * WORKERS / service_s, fixes / float(bare_s)


def in_replay() -> float:
    """By the difference between a log that only places the fleet and one that goes on."""
    city = City(WORKERS)
    first, *measured = rounds(city, 1.8e9)
    opening, rest = [*city.profiles(), *first, city.task()], []
    for number, fix in enumerate(fix for fixes in measured for fix in fixes):
        rest += [fix] if number % FIXES_A_TASK else [fix, city.task()]
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for lines in (opening, opening + rest):
            (log := Path(folder) / "log.jsonl").write_bytes(b"\n".join(lines))
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            done = subprocess.run([*DISPATCHER, "replay", log], capture_output=True, check=True)
            seconds.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    assert not done.stderr
    assert done.stdout.count(b'"assigned"') == 1 + ROUNDS * WORKERS // FIXES_A_TASK
    return ROUNDS * WORKERS / (seconds[1] - seconds[0])


def two_places() -> list[list[tuple[float, float]]]:
    """Each worker's lon and lat, and the same one move later."""
    city = City(WORKERS)
    return [[(fix["lon"], fix["lat"]) for fix in map(json.loads, city.fixes(0))] for _ in "ab"]


def in_rtree(moves: int = 20_000) -> float:
    old, new = two_places()
    settings = {"leaf_capacity": 16, "index_capacity": 16, "near_minimum_overlap_factor": 8}
    layout = rtree.index.Property(variant=rtree.index.RT_Linear, fill_factor=0.4, **settings)
    tree = rtree.Index((np.arange(WORKERS), np.array(old), np.array(old)), properties=layout)
    started = time.process_time()
    for number in range(moves):
        tree.delete(number, old[number])
        tree.insert(number, new[number])
    seconds = time.process_time() - started
    assert len(tree) == WORKERS
    return moves / seconds


def in_redis() -> float:
    """One GEOADD a fix, a thousand to a pipeline. Only the server's CPU is counted."""
    port, places = free_port(), two_places()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            wait_until(lambda: _listens(port), "Redis")
            pipeline = redis.Redis("127.0.0.1", port).pipeline(transaction=False)
            for round_number in range(5):
                if round_number == 1:
                    before = cpu_of(server.pid)
                for number, (lon, lat) in enumerate(places[round_number % 2], 1):
                    pipeline.geoadd("fleet", (lon, lat, f"w{number}"))
                    if number % 1000 == 0:
                        pipeline.execute()
            return 4 * WORKERS / (cpu_of(server.pid) - before)
        finally:
            server.kill()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def one_run(bootstrap: str) -> list[tuple[float, float]]:
    """Our rate and the baseline's, for each of `COMPARISONS`."""
    single, bare = through_kafka(bootstrap, 1)
    arrays, tree = through_kafka(bootstrap, 100)[0], in_rtree()
    return [(single, bare), (arrays, in_redis()), (single, tree), (in_replay(), tree)]


def main() -> None:
    with Broker() as broker:
        runs = [one_run(broker.bootstrap) for _ in range(RUNS)]
    rows = []
    for (path, peer, target), pairs in zip(COMPARISONS, zip(*runs, strict=True), strict=True):
        ours, theirs = (spread(each, ",.0f") for each in zip(*pairs, strict=True))
        ratios = [one / other for one, other in pairs]
        rows.append(
            (path, ours, peer, theirs, spread(ratios), against(np.median(ratios), at_least=target))
        )
    print_table(
        f"Fixes per CPU-second, {WORKERS:,} moving workers: the median and range of {RUNS} runs",
        ("Path", "Rate", "Baseline", "Its rate", "Ratio", "Target"),
        rows,
    )


if __name__ == "__main__":
    main()
