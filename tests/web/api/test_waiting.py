"""`?wait=true`."""

import asyncio

from dispatcher.engine.shard import Shard
from dispatcher.web import backend
from tests.web.site import task, worker


def about(kind, task_id="t", **fields):
    return dict(type=kind, task_id=task_id, **fields)


def team(assignment):
    return {member["worker_id"]: member.get("state") for member in assignment["team"]}


async def test_each_message_of_a_day_is_answered_with_its_own_outcome(site):
    await site.hire(worker("ana", "x", price=1), worker("bo", "x", price=2), worker("cy", "y"))
    day = [
        (task("t", "x"), 1, "assigned", {"ana": None}),
        (task("t", "x"), 1, "assigned", {"ana": None}),
        (about("worker_accepted", worker_id="ana"), 1, "assigned", {"ana": None}),
        (about("worker_declined", worker_id="ana"), 2, "assigned", {"bo": None}),
        (about("task_updated", skills=["x", "y"]), 3, "assigned", {"bo": None, "cy": None}),
        (about("task_updated", skills=["x"]), 4, "assigned", {"bo": None}),
        (
            about("worker_progress", worker_id="bo", state="on_site"),
            5,
            "assigned",
            {"bo": "on_site"},
        ),
        (about("worker_progress", worker_id="bo", state="done"), 6, "completed", {}),
        (about("task_cancelled"), 6, "completed", {}),
        (task("u", "z"), 7, "waiting", {}),
        (about("task_updated", "u", not_before="2100-01-01T00:00:00Z"), 8, "scheduled", {}),
        (about("task_cancelled", "u"), 9, "cancelled", {}),
    ]
    released = {}
    for message, *expected in day:
        answer = await site.settle(message)
        got = answer.json
        assert [answer.status, got["seq"], got["status"], team(got)] == [200, *expected], message
        released |= {each["worker_id"]: each["reason"] for each in got["released"]}
    assert released == {"ana": "declined", "cy": "reassigned", "bo": "done"}


async def test_a_refusal_goes_to_its_sender_alone(site):
    rivals = await asyncio.gather(*(site.settle(task("t", f"skill {n}")) for n in range(5)))
    assert sorted(answer.status for answer in rivals) == [200, 409, 409, 409, 409]
    for n, answer in enumerate(rivals):
        if answer.status == 200:
            assert answer.json["task"]["skills"] == {f"skill {n}": 1}
        else:
            assert (answer.json["reason"], answer.json["field"]) == ("duplicate_task", "task_id")
    await site.settle(about("task_cancelled"))
    assert (await site.settle(about("task_updated", priority=1))).json["reason"] == "task_ended"
    assert (await site.settle(about("task_completed", "u"))).json["reason"] == "unknown_task"
    assert (await site.settle([task("u", "x")])).json["field"] == "wait"


async def test_a_task_that_a_round_leaves_undecided_is_waited_for(site, monkeypatch):
    await site.hire(worker("w", "x"))
    await site.settle(task("t", "y"))
    decide, looks = Shard.decide, []

    def idle(*_, **__):
        yield None
        return False

    monkeypatch.setattr(Shard, "decide", idle)
    decided = type(site.engine.view).decided

    def look(*arguments):
        looks.append(decided(*arguments))
        monkeypatch.setattr(Shard, "decide", decide)
        return looks[-1]

    monkeypatch.setattr(type(site.engine.view), "decided", look)
    answer = await site.settle(about("task_updated", skills=["x"]))
    assert (looks[0], answer.json["status"]) == (None, "assigned")


async def test_past_the_limit_the_answer_is_that_kafka_has_it(site, monkeypatch):
    monkeypatch.setattr(backend, "WAIT_DEADLINE_S", 0.05)
    async with site.service.committed("default"):
        answer = await site.settle(task("t", "x"))
    assert (answer.status, answer.json) == (202, {"accepted": 1})
    await site.when("/v1/tasks/t")


async def test_a_worker_is_answered_with_its_record(site):
    async def send(message):
        return await site.settle(message, "/v1/workers")

    change = {"type": "worker_updated", "worker_id": "w", "price": 4}
    assert (await send(change)).json["reason"] == "unknown_worker"
    assert (await send(worker("w", "x"))).json["price"] == 10
    assert (await send(change)).json["price"] == 4
    assert (await site.post("/v1/quotes", task("q", "x"))).json["total_price"] == 4
    assert (await send({"type": "worker_removed", "worker_id": "w"})).json == {"removed": "w"}


async def test_a_worker_that_is_read_can_be_posted_back_with_a_new_price(site):
    shifts = [{"days": ["mon"], "from": "22:00", "until": "06:00", "zone": "Europe/Berlin"}]
    await site.hire(
        worker("depot", "x", shifts=shifts, meta={"name": "Ana"}),
        {"worker_id": "unseen", "skills": ["x"], "price": 10},
        {"worker_id": "van", "skills": ["x"], "price": 10},
    )
    await site.post("/v1/locations", {"worker_id": "van", "lat": 48, "lon": 11})
    await site.when("/v1/workers/van", holds=lambda record: "lat" in record)
    for name in ("depot", "unseen", "van"):
        changed = (await site.get(f"/v1/workers/{name}")).json | {"price": 7}
        after = (await site.settle(changed, "/v1/workers")).json
        assert after | {"fix_time": None} == changed | {"fix_time": None}
    await site.post("/v1/locations", {"worker_id": "van", "lat": 48.0001, "lon": 11})
    await site.when("/v1/workers/van", holds=lambda record: record["lat"] == 48.0001)
