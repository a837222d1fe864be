import json
from collections import Counter

import pytest

from tests.environment import free_port, run_dispatcher


def simulate(*flags, **options):
    done = run_dispatcher("simulate", "--out", "-", *flags, **options)
    assert done.returncode == 0, done.stderr
    return done


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


def test_a_bare_log_is_in_order_and_replays_to_teams_that_pass_the_audit():
    log = simulate().stdout
    sent = lines(log)
    assert {line["type"] for line in sent} == {
        "worker",
        "location",
        "task",
        "task_updated",
        "task_completed",
    }
    assert [line["time"] for line in sent] == sorted(line["time"] for line in sent)
    replayed = run_dispatcher("replay", "-", stdin=log)
    output = replayed.stdout
    statuses = Counter(line["status"] for line in lines(output))
    tasks = sum(line["type"] == "task" for line in sent)
    assert (replayed.returncode, replayed.stderr) == (0, "")
    assert statuses["completed"] + statuses["expired"] == tasks
    edits = sum(line["type"] == "task_updated" for line in sent)
    assert statuses["assigned"] - edits == statuses["completed"] > 0.9 * tasks
    assert run_dispatcher("audit", "-", stdin=output).stdout.startswith("passed")


def test_the_seed_alone_decides_the_bytes():
    first, again, other = (
        simulate("--dirty", "--duration", 60, "--seed", seed, env={"PYTHONHASHSEED": hashing})
        for seed, hashing in ((5, "1"), (5, "2"), (6, "1"))
    )
    assert first.stdout == again.stdout != other.stdout
    assert (
        f"null_island {sum(line.get('lat') == 0 for line in lines(first.stdout))}," in first.stderr
    )


def test_several_traces_follow_one_flag_and_skipped_rows_are_accounted_for(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path in paths:
        rows = [
            f"{path.stem},2026-03-01T09:00:0{n}Z,{lat},11" for n, lat in enumerate((48, "x", 48))
        ]
        path.write_text("\n".join(["id,time,lat,lon", *rows]))
    done = simulate("--trace", *paths)
    assert [line["worker_id"] for line in lines(done.stdout) if "price" in line] == ["a", "b"]
    assert "skipped" in done.stderr


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ([], "--bootstrap HOST:PORT, or --out FILE"),
        (["--out", "-", "--speedup", "nan"], "--speedup should be between"),
        (["--out", "-", "--loop"], "give one with --trace"),
        (["--out", "-", "--trace", "a.csv", "--workers", "5"], "use --clone"),
        (["--out", "a.csv", "--trace", "./a.csv"], "would overwrite the trace"),
        (["--out", "no/such/folder/log"], "cannot write no/such/folder/log"),
    ],
)
def test_a_mistake_in_the_flags_gets_one_line(flags, complaint):
    done = run_dispatcher("simulate", *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr and len(done.stderr.splitlines()) == 1


@pytest.mark.parametrize("command", ["simulate", "audit"])
def test_an_unreachable_broker_gets_one_line(command):
    address = f"127.0.0.1:{free_port()}"
    done = run_dispatcher(command, "--bootstrap", address)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"cannot reach Kafka at {address}" in done.stderr and len(done.stderr.splitlines()) == 1
