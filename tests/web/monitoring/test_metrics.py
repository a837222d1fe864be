import subprocess

from prometheus_client.parser import text_string_to_metric_families

from dispatcher.web.monitoring.metrics import Metrics
from tests.environment import ROOT, program
from tests.web.site import eventually, task, worker


async def scrape(site):
    families = text_string_to_metric_families((await site.get("/metrics")).text)
    return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}


async def test_metrics_follow_what_happens_and_no_series_is_added(site):
    before = await scrape(site)
    assert before["dispatcher_fixes_rejected_total", "jump"] == 0
    assert all(name.startswith("dispatcher_") for name, *_ in before)

    await site.hire(worker('a"\n', "x"), worker("b", "y", available=False), worker("c"))
    fixes = [{"worker_id": "v", "lat": lat, "lon": lat} for lat in (0, 1, 50)]
    await site.post("/v1/locations", fixes)
    await site.ask(task("t", "x"))
    await site.ask(task("u", "y", fleet="another"), "waiting")
    await site.post("/v1/tasks", {"type": "task_completed", "task_id": "nobody's"})
    await site.get("/no/such/path")

    expected = {
        ("dispatcher_fixes_total",): 1,
        ("dispatcher_fixes_rejected_total", "null_island"): 1,
        ("dispatcher_fixes_rejected_total", "jump"): 1,
        ("dispatcher_dead_letters_total", "unknown_task"): 1,
        ("dispatcher_assignments_total", "assigned"): 1,
        ("dispatcher_assignment_latency_seconds_count",): 1,
        ("dispatcher_solve_seconds_count",): 2,
        ("dispatcher_workers", "free"): 1,
        ("dispatcher_workers", "on_team"): 1,
        ("dispatcher_workers", "unavailable"): 1,
        ("dispatcher_tasks", "assigned"): 1,
        ("dispatcher_tasks", "waiting"): 1,
        ("dispatcher_ready",): 1,
    }

    async def settled():
        now = await scrape(site)
        return now["dispatcher_dead_letters_total", "unknown_task"] and now

    after = await eventually(settled)
    assert {key: after[key] for key in expected} == expected
    assert after.keys() == before.keys()


async def test_the_longest_stall_stays_visible(site):
    for seconds in (400.0, 900.0, 0.001):
        site.activity.loop_stalled(seconds)
    assert (await scrape(site))["dispatcher_event_loop_longest_stall_seconds",] == 900


async def test_promtool_finds_nothing_to_object_to(site):
    assert lint((await site.get("/metrics")).text) == (0, "")


def lint(text):
    command = [program("promtool"), "check", "metrics"]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_the_table_in_the_manual_is_current():
    manual = (ROOT / "docs" / "monitoring.md").read_text(encoding="utf-8")
    assert f"\n\n{Metrics().table()}\n\n" in manual, (
        "paste `python -m dispatcher.web.monitoring.metrics`"
    )
