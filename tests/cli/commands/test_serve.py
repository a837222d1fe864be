"""`dispatcher serve` as a process on Kafka, seen through another vendor's client."""

import json
import time

import pytest

from tests.environment import free_port, run_dispatcher
from tests.kafka.instance import wait_until
from tests.stream.messages import completed, fix, story, table_1, task, van, worker


def refusal(bootstrap, prefix, *flags):
    result = run_dispatcher(
        "serve", "--bootstrap", bootstrap, "--prefix", prefix, "--port", 0, *flags
    )
    assert (result.returncode, result.stdout) == (1, "")
    [line] = result.stderr.splitlines()
    return line


def test_table_1_comes_out_right_every_time_on_topics_made_beforehand(client, serve):
    for name, partitions in {"workers": 7, "tasks": 3, "locations": 2, "assignments": 5}.items():
        client.create(name, partitions)
    instance, producer = serve(), client.producer("zstd")

    for fleet in range(20):
        client.publish("workers", table_1("worker", fleet=fleet), producer)
        client.publish("tasks", table_1("task", fleet=fleet), producer)

    records = client.records("assignments", 20)
    assignments = [json.loads(record.value()) for record in records]
    assert [told[2:] for told in story(assignments)] == [("assigned", ["c2", "c4"])] * 20
    assert [a["cost"] for a in assignments] == pytest.approx([2557.5] * 20, abs=0.01)
    assert [record.key().decode() for record in records] == [a["fleet"] for a in assignments]
    assert client.partitions("workers") == 7
    assert instance.stop() == 0
    [warning] = [line for line in instance.log().splitlines() if line.split()[1] != "info"]
    assert "a replication factor of 1" in warning


def test_a_task_published_before_the_start_sees_all_of_100_000_workers(client, serve):
    count = 100_000
    client.create("workers", 4)
    client.create("locations", 3)
    client.create("tasks", 2)
    client.publish("workers", (van(n, "x", price=count - n) for n in range(count)))
    client.publish("locations", (fix(n, lat=48 + (count - n) / 1e7) for n in range(count)))
    client.publish("tasks", [task("t", "x")])
    instance = serve()

    assert story(client.read("assignments", 1)) == [(1, "t", "assigned", [str(count - 1)])]
    wait_until(lambda: instance.metric("dispatcher_consumer_lag_records") == 0, "no lag")
    assert instance.metric("dispatcher_fixes_total") == count


def test_any_codec_key_or_null_value_is_read_and_aborted_input_is_not(client, serve):
    serve("--shards", 1)
    codecs = "none", "gzip", "snappy", "lz4", "zstd"
    for codec in codecs:
        producer = client.producer(codec)
        client.publish("workers", [van(codec, codec, note="z" * 999)], producer, key=b"\xff\x00")
        client.publish("locations", [fix(codec, note="z" * 999)], producer, key=None)
    for name in ("workers", "tasks", "locations"):
        client.publish(name, [None])
    producer = client.producer(**{"transactional.id": client.prefix})
    producer.init_transactions()
    for name, end in (("void", producer.abort_transaction), ("real", producer.commit_transaction)):
        producer.begin_transaction()
        client.publish("workers", [worker(name, name)], producer)
        client.publish("locations", [fix(name)], producer)
        client.publish("tasks", [task(name, *codecs, name)], producer)
        end()

    assert story(client.read("assignments", 1))[-1][1:] == (
        "real",
        "assigned",
        sorted([*codecs, "real"]),
    )
    assert [letter["payload"] for letter in client.read("dead-letters", 3)] == [""] * 3
    assert {a["task_id"] for a in client.read("assignments")} == {"real"}


def test_bookings_waiting_tasks_and_seq_survive_a_restart(client, serve):
    first = serve("--shards", 2)
    client.publish("workers", [worker("w", "x")])
    for count, name in enumerate(("busy", "next"), 1):
        client.publish("tasks", [task(name, "x")])
        client.read("assignments", count)
    assert first.stop() == 0
    client.publish("tasks", [completed("busy")])

    second = serve("--log-format", "json")
    assert story(client.read("assignments", 4)) == [
        (1, "busy", "assigned", ["w"]),
        (2, "next", "waiting", []),
        (3, "busy", "completed", []),
        (4, "next", "assigned", ["w"]),
    ]
    assert second.stop() == 0
    assert [json.loads(line) for line in second.log().splitlines()][-1]["message"] == "stopped"


def test_edits_progress_schedules_and_shifts_survive_a_crash(client, serve):
    first, soon = serve("--shards", 1), time.time() + 5
    shift = [{"from": soon, "until": soon + 3600}]
    client.publish(
        "workers", [worker("a", "x"), worker("b", "y"), worker("c", "z") | {"shifts": shift}]
    )
    about = {"task_id": "t"}
    client.publish("tasks", [task("t", "x") | {"meta": "kept"}])
    client.read("assignments", 1)
    client.publish("tasks", [about | {"type": "task_updated", "skills": ["x", "y"]}])
    client.read("assignments", 2)
    done = about | {"type": "worker_progress", "state": "done"}
    client.publish("tasks", [done | {"worker_id": "a"}])
    client.read("assignments", 3)
    client.publish("tasks", [task("later", "z") | {"not_before": soon}])
    client.read("assignments", 4)
    first.kill()

    serve()
    wait_until(
        lambda: ("later", "assigned", ["c"]) in [s[1:] for s in story(client.read("assignments"))],
        "c",
    )
    client.publish("tasks", [done | {"worker_id": "b"}])
    last = wait_until(
        lambda: [e for e in client.read("assignments") if e["status"] == "completed"], "t"
    )
    assert (last[0]["task"]["meta"], last[0]["released"]) == (
        "kept",
        [{"worker_id": "b", "reason": "done"}],
    )


def test_sigterm_stops_a_first_compilation(serve, tmp_path):
    instance = serve(env={"NUMBA_CACHE_DIR": str(tmp_path / "empty")}, ready=False)
    wait_until(lambda: "compiling" in instance.get("/readyz")[1], "the compilation")
    time.sleep(1)

    assert instance.get("/healthz")[0] == 200
    assert instance.stop(timeout=15) == 0
    assert "Traceback" not in instance.log()


def test_a_port_with_no_broker_gives_one_line(prefix):
    address = f"127.0.0.1:{free_port()}"
    assert f"cannot reach Kafka at {address}: connection refused" in refusal(address, prefix)


def test_another_shard_count_is_refused_with_the_remedy(client, bootstrap, prefix):
    client.create("commands", 3)
    client.create("state", 3, {"cleanup.policy": "compact"})
    assert "start with --shards 3" in refusal(bootstrap, prefix, "--shards", 4)
    assert client.partitions("tasks") == 0


def test_a_state_topic_that_deletes_is_refused_with_the_remedy(client, bootstrap, prefix):
    client.create("commands", 2)
    client.create("state", 2, {"cleanup.policy": "compact,delete"})
    for name in ("workers", "tasks", "locations", "assignments", "dead-letters"):
        client.create(name)
    assert "--add-config cleanup.policy=compact" in refusal(bootstrap, prefix)


def test_more_replicas_than_brokers_are_refused(bootstrap, prefix):
    line = refusal(bootstrap, prefix, "--replication-factor", 32, "--log-format", "json")
    assert "--replication-factor is 32" in json.loads(line)["message"]
