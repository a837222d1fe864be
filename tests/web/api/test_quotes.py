import asyncio
import threading

from tests.web.site import eventually, task, worker


async def test_a_quote_books_nobody_and_skips_the_booked(site):
    await site.hire(worker("cheap", "x", price=2), worker("dear", "x", price=8))
    asked = {"lat": 48, "lon": 11, "skills": ["x"]}
    for _ in range(2):
        quoted = (await site.post("/v1/quotes", asked)).json
        assert (quoted["seq"], quoted["cost"], quoted["optimal"]) == (0, 1, True)
    assert (await site.ask(task("t", "x")))["assignment"]["team"] == quoted["team"]
    assert (await site.post("/v1/quotes", asked)).json["cost"] == 4
    short = (await site.post("/v1/quotes", asked | {"skills": {"x": 2}})).json
    assert short["missing"] == [{"skill": "x", "needed": 2, "eligible": 1, "reason": "all_busy"}]


async def test_long_searches_are_few_and_dispatch_goes_on_beside_them(site, monkeypatch):
    await site.hire(worker("w", "x"), worker("v", "x"))
    quote, started, release = site.engine.view.quote, [], threading.Event()

    def search():
        started.append(threading.current_thread())
        return release.wait(60)

    def slow_quote(asked, now):
        if asked.task_id == "slow":
            assert (yield search)
        return (yield from quote(asked, now))

    monkeypatch.setattr(site.engine.view, "quote", slow_quote)
    slow = [asyncio.create_task(site.post("/v1/quotes", task("slow", "x"))) for _ in range(2)]
    try:
        await eventually(lambda: len(started) == 2)
        assert (await site.post("/v1/quotes", task("slow", "x"))).status == 429
        assert (await site.post("/v1/quotes", task("quick", "x"))).status == 200
        await site.ask(task("t", "x"))
    finally:
        release.set()
    assert [(await each).json["status"] for each in slow] == ["assigned"] * 2
    assert (await site.post("/v1/quotes", task("slow", "x"))).status == 200


async def test_a_quote_follows_edits_and_progress_and_prices_a_diversion(site):
    async def price(**more):
        return (await site.post("/v1/quotes", task("q", "x", **more))).json.get("total_price")

    await site.hire(worker("w", "x"))
    await site.settle(task("t", "x"))
    urgent = {"priority": 5, "divert_price": 4}
    assert [await price(), await price(**urgent)] == [None, 14]
    report = {"type": "worker_progress", "task_id": "t", "worker_id": "w", "state": "on_site"}
    await site.settle(report)
    assert await price(**urgent) is None
    await site.settle({"type": "task_updated", "task_id": "t", "skills": ["y"]})
    assert await price() == 10
