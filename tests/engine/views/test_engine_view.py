import pytest

from dispatcher.engine.steps import run
from dispatcher.engine.views.records import WorkerState
from schemas.inputs import Task
from tests.engine.rig import north


@pytest.fixture
def town(rig):
    for number in range(30):
        rig.worker(f"w{number:02}", "x", at=100 + number, price=100 - 2 * number)
    rig.worker("off", "xy", at=1, available=False)
    rig.worker("lost", "x")
    rig.task("a", "x")
    rig.task("b", "y")
    rig.decide()
    return rig


def test_the_census_counts_each_worker_and_task_once(town):
    census = town.view.census(town.now + 7)
    assert census.workers == {"free": 29, "on_team": 1, "stale": 1, "unavailable": 1}
    assert (census.tasks, census.oldest_wait_s) == (
        {"waiting": 1, "assigned": 1, "scheduled": 0},
        7,
    )
    assert sum(town.view.census(town.now, "elsewhere").workers.values()) == 0


@pytest.mark.parametrize(("state", "count"), [(None, 32), ("free", 29), ("stale", 1)])
def test_pages_of_workers_hold_each_once_in_order(town, state, count):
    ids, state = [], state and WorkerState(state)
    while page := town.view.workers(
        "default", town.now, after=ids[-1] if ids else None, limit=4, state=state
    ):
        ids += [worker.worker_id for worker in page]
    assert (len(ids), ids) == (count, sorted(set(ids)))


def test_a_task_shows_what_nearest_first_would_have_cost(town):
    view = town.view.task("default", "a")
    assert (view.assignment.cost, view.nearest_first_cost) == (85.5, 100)


def test_a_quote_books_nobody(town):
    task = Task(task_id="q", skills=["x"], **north(0))
    quotes = [run(town.view.quote(task, town.now)) for _ in range(2)]
    assert [quote.team[0].worker_id for quote in quotes] == ["w28", "w28"]
    assert town.decide() == []


def test_only_so_many_teams_a_second_are_compared_with_nearest_first(rig):
    for second in range(2):
        for number in range(70):
            rig.worker(f"w{second}-{number}", [f"s{number}"], at=1)
            rig.task(f"t{second}-{number}", [f"s{number}"])
        rig.decide(after=1)
    views = rig.view.recent_tasks("default", 200)
    assert sum(view.nearest_first_cost is not None for view in views) == 128
