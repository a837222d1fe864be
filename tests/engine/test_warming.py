"""After a warm-up, no task waits for a kernel. Run as a program, this names those that it would."""

import gc
import subprocess
import sys

import pytest
from numba.core.dispatcher import Dispatcher

from benchmarks.closed_loop import ClosedLoop
from dispatcher.engine.config import Algorithm, EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.engine.warming import jobs_for, warm_up
from dispatcher.roads.opening import generate_town
from simulator.world.scenario import load_scenario
from simulator.world.world import World
from tests.environment import ROOT


def loaded():
    kernels = (each for each in gc.get_objects() if type(each).__name__ == "CPUDispatcher")
    ours = (k for k in kernels if isinstance(k, Dispatcher) and "dispatcher." in k.__module__[:11])
    return {(kernel.__name__, signature) for kernel in ours for signature in kernel.signatures}


def late_kernels(algorithm, by_road):
    usual = load_scenario("emergency")
    roads = generate_town(usual.lat, usual.lon, 4000) if by_road else None
    engine = Engine(EngineConfig(), SearchConfig(algorithm), compare=True, roads=roads)
    warm_up(engine)
    before, statuses = loaded(), set()
    for workers, fleet in ((20, "short-handed"), (4000, "large")):
        scenario = usual.changed(workers=workers, tasks_per_s=0.5, max_distance_m=5000, fleet=fleet)
        loop = ClosedLoop(World(scenario, 1.8e9), engine)
        for step in range(30):
            statuses.update(each.status for each in loop.step(1.8e9 + 20 * step)[1])
    assert before
    assert {"assigned", "waiting"} <= statuses
    return sorted(name for name, _ in loaded() - before)


@pytest.mark.parametrize("case", ["exact line", "exact road", "dp road", "mpr line"])
def test_no_kernel_is_left_for_later(case):
    command = [sys.executable, "-m", __name__, *case.split()]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.stdout == "[]\n", done.stderr


def test_a_heuristic_does_not_wait_for_the_exact_solvers():
    exact, quick = (
        jobs_for(Engine(EngineConfig(), SearchConfig(Algorithm(a)))) for a in ("exact", "dp")
    )
    assert set(exact) - set(quick) >= {"walk", "proof", "annealing"}
    assert "roads" not in exact + quick


if __name__ == "__main__":
    print(late_kernels(Algorithm(sys.argv[1]), sys.argv[2] == "road"))
