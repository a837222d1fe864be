import asyncio
import json

import pytest

from tests.cli.program import run
from tests.engine.rig import brief
from tests.environment import free_port
from tests.web.site import TOKEN, running_site

JOBS = "task_id,skills,lat,lon\nleak,gas,48,11\nfire,hose,48,11\n"


@pytest.fixture
def files(tmp_path):
    """The best worker comes last, in more than one request's worth of them."""
    rows = "".join(f"w{n},gas,{2000 - n},48,11\n" for n in range(1500))
    (tmp_path / "crew").write_text("worker_id,skills,price,lat,lon\n" + rows)
    (tmp_path / "jobs").write_text(JOBS)
    return ["publish", "--workers", tmp_path / "crew", "--tasks", tmp_path / "jobs"]


def move_the_fire(tmp_path):
    (tmp_path / "jobs").write_text(JOBS.replace("hose,48", "hose,49").replace("leak", "drip"))
    return ["publish", "--tasks", tmp_path / "jobs"]


def check_first_run(done):
    assert done.status == 0, done.err
    assert done.out == "workers: 1,500 sent, 1,500 taken\ntasks: 2 sent, 1 assigned, 1 waiting\n"
    assert "leak: assigned to w1499" in done.err


def check_refusal(done):
    assert (done.status, done.out) == (1, "tasks: 2 sent, 1 assigned, 1 refused\n")
    assert "jobs line 3: task_id 'fire' is taken by a task with other content" in done.err


async def test_over_http_tasks_follow_the_whole_roster_and_a_refusal_names_its_line(
    files, tmp_path, monkeypatch
):
    monkeypatch.setenv("DISPATCHER_TOKEN", TOKEN)
    async with running_site() as site:
        check_first_run(await asyncio.to_thread(run, *files, "--url", site.url))
        check_first_run(await asyncio.to_thread(run, *files, "--url", f"{site.url}/v1/"))
        assert site.engine.view.task("default", "leak").assignment.team[0].worker_id == "w1499"
        check_refusal(await asyncio.to_thread(run, *move_the_fire(tmp_path), "--url", site.url))
        monkeypatch.setenv("DISPATCHER_TOKEN", "another-token-of-some-length")
        done = await asyncio.to_thread(run, *files, "--url", site.url)
    assert done.status == 1 and "401" in done.err and "another-token" not in done.err


def test_over_kafka_tasks_follow_the_whole_roster_and_a_refusal_names_its_line(
    files, tmp_path, serve, client, bootstrap, prefix
):
    serve()
    kafka = ["--bootstrap", bootstrap, "--prefix", prefix]
    check_first_run(run(*files, *kafka))
    assert sorted(brief(client.read("assignments", 2))) == ["fire waiting", "leak assigned w1499"]
    check_refusal(run(*move_the_fire(tmp_path), *kafka))


def test_kafka_keeps_the_messages_for_a_service_that_is_not_running(
    files, client, bootstrap, prefix
):
    done = run(*files, "--bootstrap", bootstrap, "--prefix", prefix)
    assert done.status == 0 and "no service is running" in done.err
    sent = {record.key(): json.loads(record.value()) for record in client.records("tasks", 2)}
    assert sent[b"leak"]["skills"] == ["gas"]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("flood,pump,,11", "line 4: lat is missing"),
        ("leak,pump,49,11", "line 4: an earlier task has this id"),
        ("flood,pump,0,0", "line 4: lat and lon are 0, 0"),
    ],
)
async def test_a_bad_last_row_stops_everything_from_being_sent(files, tmp_path, row, words):
    (tmp_path / "jobs").write_text(JOBS + row)
    done = await asyncio.to_thread(run, *files, "--url", f"127.0.0.1:{free_port()}")
    assert done.status == 2 and words in done.err  # a first request would have ended it with 1


def test_a_dry_run_prints_the_messages(files):
    done = run(*files, "--dry-run")
    assert [each["type"] for each in done.messages] == ["worker"] * 1500 + ["task"] * 2
    assert "their fixes will not move them" in done.err


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ([], 2, "say where to publish"),
        (["--url", "127.0.0.1:1", "--bootstrap", "127.0.0.1:1"], 2, "not both"),
        (["--url", "http://me:secret@127.0.0.1:1"], 2, "--url should look like"),
        (["--url", f"127.0.0.1:{free_port()}"], 1, "cannot reach the service"),
    ],
    ids=["nowhere", "both", "password", "down"],
)
def test_a_wrong_address_is_one_sentence(files, flags, status, words):
    done = run(*files, *flags)
    assert done.status == status and words in done.err and "secret" not in done.err
