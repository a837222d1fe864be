from tests.web.site import task, worker


async def test_the_overview_counts_one_fleet_and_compares_with_nearest_first(site):
    # With alpha 0 only prices count: nearest-first pays 100, and the optimum 25.
    await site.hire(worker("near", "x", price=100), worker("far", "x", price=25, lat=48.1))
    await site.hire(worker("w", "z", fleet="another"))
    await site.ask(task("served", "x", alpha=0))
    await site.ask(task("stuck", "y"), "waiting")

    seen = (await site.get("/v1/console/overview", status="waiting", task_id="served")).json
    assert seen["workers"] == {"free": 1, "on_team": 1, "stale": 0, "unavailable": 0}
    assert seen["open_tasks"] == {"waiting": 1, "assigned": 1, "scheduled": 0}
    assert (seen["saving"], seen["skills"]) == (0.75, ["x"])
    assert [each["task"]["task_id"] for each in seen["tasks"]] == ["stuck"]
    assert seen["selected"]["nearest_first_cost"] == 100
