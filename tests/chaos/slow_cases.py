"""Single troubles on three brokers, too slow for every change. `make chaos` runs them."""

import asyncio
import json
import signal
import subprocess
import time

import pytest

from dispatcher.stream.bus.interface import Parcel, Partition
from dispatcher.stream.bus.kafka.bus import KafkaBus
from dispatcher.stream.config import StreamConfig
from dispatcher.stream.runtime.supervision import persist
from schemas.topics import Topics
from simulator.kafka.cluster import Cluster as SimulatorCluster
from tests.chaos.run import run
from tests.chaos.stage import IMPATIENT, Stage
from tests.environment import DISPATCHER
from tests.kafka.client import Client
from tests.kafka.instance import wait_until
from tests.stream.messages import story, task, worker

RELEASE = "dfce32d"

pytestmark = pytest.mark.timeout(900)


@pytest.fixture
def client(cluster, prefix):
    return Client(cluster.direct, prefix, **IMPATIENT)


@pytest.fixture
def bootstrap(cluster):
    return cluster.bootstrap


@pytest.fixture
def bus(cluster, prefix):
    settings = {"bootstrap_servers": cluster.bootstrap.split(",")}
    return KafkaBus(settings, prefix, StreamConfig(shards=1))


def assert_dispatches(client, name, count):
    client.publish("workers", [worker(name, name)])
    client.publish("tasks", [task(name, name)])
    assert story(client.read("assignments", count))[-1] == (count, name, "assigned", [name])


async def test_the_end_of_a_partition_is_not_taken_from_a_deposed_leader(cluster, client, bus):
    async with bus.connect() as layout:
        partition = Partition(layout.workers, 0)
        assert await bus.ends([partition]) == {partition: 0}
        deposed = cluster.leader(*partition)
        # Nothing here gives way to the bus, so it is as ignorant as the broker when it asks.
        with cluster.cut_from_controller(deposed):
            cluster.wait_struck_off(deposed)
            producer = client.producer(**{"request.timeout.ms": 2000})
            client.publish("workers", [worker("w", "x")], producer, partition=0)

            assert await persist("asking", lambda: bus.ends([partition])) == {partition: 1}


def test_tasks_are_decided_while_a_partition_of_locations_has_no_broker(cluster, client, serve):
    client.create("locations", 3, replicas=1)
    first = serve("--shards", 1)
    assert_dispatches(client, "before", 1)
    cluster.brokers[2].stop()

    assert_dispatches(client, "during", 2)
    wait_until(first.is_ready, "/readyz")
    first.stop()
    serve()
    assert_dispatches(client, "after-a-start", 3)


def test_the_brokers_are_found_again_when_the_last_one_known_has_moved(cluster, client, serve):
    instance = serve("--shards", 1)
    assert_dispatches(client, "before", 1)
    for broker in cluster.brokers.values():
        broker.stop()
        time.sleep(2)
    cluster.move(3)
    cluster.heal()

    assert_dispatches(client, "after", 2)
    wait_until(instance.is_ready, "/readyz")


async def test_every_writer_opens_while_a_bootstrap_broker_is_frozen(cluster, bus):
    async with bus.connect():
        async with bus.writer(0):
            pass
        cluster.brokers[1].process.send_signal(signal.SIGSTOP)
        try:
            await asyncio.to_thread(cluster.wait_struck_off, 1)
            for shard in range(30):
                async with bus.writer(shard) as writer:
                    await writer.begin()
                    await writer.send([Parcel(bus._layout.state, [(b"key", None)], 0)])
                    await writer.commit()
        finally:
            cluster.brokers[1].process.send_signal(signal.SIGCONT)


def test_a_first_start_with_a_broker_down_makes_durable_topics(cluster, client, serve):
    cluster.brokers[3].stop()
    instance = serve("--shards", 1)

    assert client.describe("state")["min.insync.replicas"] == "2"
    [partition] = cluster.brokers[1].view().topics[client.topic("state")].partitions.values()
    assert sorted(partition.replicas) == [1, 2, 3]
    assert "the loss of one broker" not in instance.log()


def test_a_lone_instance_keeps_its_shards_when_it_is_cut_from_a_broker(cluster, client, serve):
    instance = serve("--shards", 1)
    number = cluster.coordinator(f"{client.prefix}.shards") % 3 + 1
    with cluster.cut_from_process(number, instance.process.pid):
        wait_until(lambda: "out of this instance's reach" in instance.log(), "the warning")
        time.sleep(3)
        assert "dealt shards []" not in instance.log()

    assert_dispatches(client, "after", 1)


async def test_the_simulator_starts_while_a_dead_broker_is_still_listed(cluster, prefix):
    cluster.brokers[1].kill()
    for number in range(10):
        simulators = SimulatorCluster({"bootstrap_servers": cluster.bootstrap.split(",")})
        async with simulators.session():
            await simulators.create_missing(topics := Topics(f"{prefix}-{number % 2}"))
            assert number < 2 or topics.tasks in await simulators.topics()


def test_a_load_test_goes_on_when_a_broker_is_killed(cluster, client, serve):
    serve("--shards", 1)
    where = "--bootstrap", cluster.bootstrap, "--prefix", client.prefix
    load = "--workers", 200, "--tasks-per-s", 5, "--duration", 15, "--wait", 30, "--json"
    command = [*DISPATCHER, "simulate", *map(str, (*where, *load))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as simulate:
        client.read("assignments", 3)
        cluster.brokers[2].kill()
        report, complaints = simulate.communicate()

    assert simulate.returncode == 0, complaints.decode()
    assert json.loads(report)["audit"]["violations"] == 0


def test_a_rolling_upgrade_from_the_last_release_keeps_the_promise(cluster, prefix, tmp_path):
    def replace(place, release):
        def strike(stage, load, random):
            assert stage.instances.pop(place).stop() == 0
            load.probe()()
            stage.add(release)

        return f"start {release or 'this tree'}", strike

    # The first new instance is replaced too, so the release takes over from it in between.
    steps = [replace(0, None), replace(1, None), replace(0, None)]
    with Stage(cluster, prefix, tmp_path, session_s=6) as stage:
        for _ in range(2):
            stage.add(RELEASE)
        outcome = run(stage, steps, seed=1, workers=5000)

    assert outcome.violations == {}
    assert min(outcome.events[status] for status in ("assigned", "completed")) > 20
