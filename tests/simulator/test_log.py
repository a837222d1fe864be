from collections import Counter
from functools import partial

import pytest

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.stream.replay import Replay
from schemas.files.dates import read_time
from schemas.files.settings import ReadOptions
from schemas.files.text import read_lines
from schemas.log import LogParser
from simulator.log import write_log
from simulator.traces.reading import read_traces
from tests.environment import public_data
from tests.simulator.worlds import staged


def replayed(log, tmp_path):
    """The statuses that the log leads to, and its dead letters' reasons."""
    path, assignments, letters = str(tmp_path / "log"), [], []
    write_log(log.world, log.duration_s, path, show=lambda _: None)
    replay = Replay(
        Engine(EngineConfig(), SearchConfig()), path, assignments.append, letters.append
    )
    replay.run(read_lines(path), LogParser(partial(read_time, options=ReadOptions())))
    # An edit announces a task again.
    reached = {(each.fleet, each.task_id, each.status) for each in assignments}
    return Counter(status for _, _, status in reached), Counter(each.reason for each in letters)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("gpx/Mojstrovka.gpx", {}),
        ("gpx", {}),
        ("nmea/mtk-3301.log", {}),
        ("gtfs-rt/edmonton_VehiclePositions.pb", {}),
        ("traces/liverpool_bus_route14.csv", {"loop": True, "clones": 3, "fleets": 2}),
        ("traces/ais_suez_2021.csv", {"duration_s": 86_400}),
    ],
)
def test_any_trace_gets_tasks_that_it_can_serve(tmp_path, name, flags):
    trace = read_traces([str(public_data(name))], ReadOptions())
    statuses, dead_letters = replayed(staged(trace, **flags), tmp_path)
    assert statuses["assigned"] == statuses["completed"] > 5 * statuses["expired"]
    assert not dead_letters


def test_a_task_that_never_gets_a_team_expires_and_its_completion_is_harmless(tmp_path):
    statuses, dead_letters = replayed(staged(workers=3, tasks_per_s=0.2), tmp_path)
    assert statuses["assigned"] == statuses["completed"] < statuses["expired"]
    assert not dead_letters


def test_a_dirty_log_gives_the_dead_letters_that_were_counted(tmp_path):
    log = staged(dirty=True, workers=20, duration_s=600)
    _, dead_letters = replayed(log, tmp_path)
    assert len(dead_letters) == 4
    assert dead_letters == {
        why: n for why, n in log.world.bad_fixes.counts.items() if why != "late"
    }
