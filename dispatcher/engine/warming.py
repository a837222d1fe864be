"""Has the kernels that an engine will need compiled, or loaded from disk, before any task waits.

Each job uses some kernels that the others do not, so that several processes can share the work.
"""

from collections.abc import Callable

import numpy as np

from dispatcher.compiled import is_kept
from dispatcher.engine.config import Algorithm, EngineConfig, SearchConfig
from dispatcher.engine.deciding.search import road_times, walk
from dispatcher.engine.deciding.search.eligible_workers import EligibleWorkers
from dispatcher.engine.deciding.search.query import Query
from dispatcher.engine.engine import Engine
from dispatcher.engine.steps import run
from dispatcher.engine.waiting.table.claims import Takers, find_holds
from dispatcher.engine.waiting.table.entries import Entries
from dispatcher.engine.waiting.table.scans import next_task
from dispatcher.engine.workers.roster import Roster
from dispatcher.engine.workers.shared_state import SharedState
from dispatcher.index import cell_scans, holder_scans
from dispatcher.index.scans import Ring
from dispatcher.index.workers import WorkerIndex
from dispatcher.solver import greedy, ties
from dispatcher.solver.competing import annealing
from dispatcher.solver.competing.matching import cheapest_matching
from dispatcher.solver.exact import Proof
from dispatcher.solver.problem import Candidates, Goal, Solution
from dispatcher.solver.shortlist import Shortlist
from dispatcher.solver.table import Sweep
from schemas.inputs import Task, Worker
from schemas.locations import decode_fixes

_NONE = np.zeros(0, np.int64)
_PAIR = Candidates(np.arange(2), np.ones(2), np.ones(2), np.arange(2), np.ones((2, 1), np.uint64))
_GOAL = Goal(np.ones(1, np.int64), 0.5, 0.0)


def jobs_for(engine: Engine) -> list[str]:
    """The longest come first."""
    exact = engine.search.algorithm is Algorithm.EXACT
    unused = {
        "walk": not exact or engine.roads,
        "shortlist": not exact or not engine.roads,  # a walk brings most of it
        "proof": not exact,
        "annealing": not (exact and engine.config.joint),
        "roads": not engine.roads,
        "phases": engine.search.algorithm is not Algorithm.MPR,
    }
    return [name for name in JOBS if not unused.get(name)]


def has_a_cache() -> bool:
    return is_kept(find_holds)


def warm_up(engine: Engine) -> None:
    """In this process. It ends by putting a small fleet through an engine like this one."""
    for name in jobs_for(engine):
        if engine.roads and name == "roads":
            engine.roads.warm_up()
            road_times.warm_up()
        else:
            JOBS[name]()
    twin = Engine(EngineConfig(), engine.search, compare=True)
    shard = twin.open_shard()
    shard.apply(Worker(worker_id="van", skills=["s"], price=1), 0.0)
    shard.apply(Worker(worker_id="depot", skills=["s"], price=1, lat=1, lon=1), 0.0)
    shard.apply(Task(task_id="t", lat=1, lon=1, skills={"s": 2}, max_distance_m=1), 0.0)
    shard.apply(Task(task_id="u", lat=1, lon=1, skills=["s"], priority=-1), 0.0)
    for degrees, now in ((2.0, 0.0), (1.0, 1e4)):
        _move_van(twin, degrees, now)
        run(shard.decide(now))
    run(shard.close())
    if engine.search.algorithm is Algorithm.EXACT and engine.config.joint:
        cheapest_matching([np.zeros(1, np.int64)], [np.zeros(1)])  # for its import


def _move_van(engine: Engine, degrees: float, now: float) -> None:
    fixes, _ = decode_fixes([b'{"worker_id":"van","lat":%f,"lon":1}' % degrees], [now])
    engine.ingest(fixes, now)


def _nobody() -> EligibleWorkers:
    return EligibleWorkers(WorkerIndex(), Query(0, 0.0, 0.0, (), (), alpha=0.5, now=0.0))


def _walk() -> None:
    workers = _nobody()
    walk.walk(workers, workers.goal)
    _shortlist()


def _waiting() -> None:
    shared = SharedState(EngineConfig(), SearchConfig(), False, None, None)
    table = Entries(Roster(shared)).table(0.0)
    find_holds(table, Takers(0, 0, 0.0, _NONE, _NONE, _NONE), _NONE, (_NONE, _NONE), 0)
    next_task(table, (0, 0), _NONE, 0, 0.0, 0)


def _roads() -> None:
    from dispatcher.roads.opening import generate_town

    generate_town(0, 0, 1000).warm_up()
    road_times.warm_up()


def _positions() -> None:
    engine = Engine(EngineConfig(), SearchConfig())
    engine.open_shard().apply(Worker(worker_id="van", skills=["s"], price=1), 0.0)
    _move_van(engine, 1.0, 0.0)
    engine.silent_fixes(decode_fixes([], [])[0])
    index = WorkerIndex()
    index.place(index.add(0, 0), 0.0, 0.0, 1.0)
    index.cells_near(0, 0.0, 0.0, index.spacing_m(0, 0.0, 0.0))


def _scans() -> None:
    workers = _nobody()
    index, task = workers.index, (workers.asker, workers.skills, Ring())
    cell_scans.scan_cells(index.columns, index.filed, _NONE, *task)
    holder_scans.scan_holders(index.columns, index.holders, *task)
    workers.count(1.0)


def _shortlist() -> None:
    for solver in (Sweep(_GOAL), Shortlist(_GOAL)):
        solver.take(_PAIR)
        solver.result()
    greedy.price_first(_PAIR, _GOAL.counts)


def _proof() -> None:
    Proof(_PAIR, _GOAL, Solution(_PAIR.ids, 2.0, 0.0)).step()
    ties.tie_break_problem(_PAIR, _GOAL, _PAIR.ids)


def _phases() -> None:
    workers = _nobody()
    workers.farthest_m()
    workers.half_sides_m(_PAIR.up_to(0.0))


JOBS: dict[str, Callable[[], None]] = {
    "walk": _walk,
    "waiting": _waiting,
    "roads": _roads,
    "shortlist": _shortlist,
    "scans": _scans,
    "positions": _positions,
    "proof": _proof,
    "annealing": annealing.warm_up,
    "phases": _phases,
}


if __name__ == "__main__":  # for an image, which must be ready for any settings
    for job in JOBS.values():
        job()
    warm_up(Engine(EngineConfig(), SearchConfig()))
