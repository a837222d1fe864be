"""Memory and the cost of a fix as the fleet grows, and fleets of awkward shapes. No Kafka."""

import gc
import json
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import psutil

import benchmarks.city
from benchmarks.city import SHAPES, City, Dispatch
from benchmarks.report import against, cpu_seconds, print_table
from dispatcher.engine.positions import judging
from dispatcher.engine.positions.held_fixes import Tracks
from dispatcher.index.workers import WorkerIndex

STAGES = {
    "decoding": (benchmarks.city, "decode_fixes"),
    "finding the id": (Tracks, "find"),
    "the filters": (judging, "judge"),
    "the index": (WorkerIndex, "move"),
}


def time_calls(stage: str, totals: dict[str, float]) -> None:
    call = getattr(*STAGES[stage])

    def timed(*arguments: object) -> object:
        started = time.process_time()
        result = call(*arguments)
        totals[stage] += time.process_time() - started
        return result

    setattr(*STAGES[stage], timed)


def measure(size: int, shape: str) -> dict[str, float]:
    """A million fixes, with a task after each batch. Run it in a process of its own."""
    Dispatch(City(100))
    city, process = City(size, shape), psutil.Process()
    idle = process.memory_info().rss
    dispatch = Dispatch(city)
    gc.collect()
    resident = process.memory_info().rss - idle
    batch_s, task_s, fixes = [], [], 0
    stage_s = dict.fromkeys(STAGES, 0.0)
    for stage in STAGES:
        time_calls(stage, stage_s)
    while fixes < 1_000_000:
        for batch in dispatch.next_batches():
            batch_s.append(cpu_seconds(dispatch.ingest, batch))
            task, started = city.task(), time.process_time()
            dispatch.send([task])
            task_s.append(time.process_time() - started)
            dispatch.send([json.dumps(json.loads(task) | {"type": "task_cancelled"}).encode()])
            fixes += len(batch)
    return {stage: seconds / fixes * 1e6 for stage, seconds in stage_s.items()} | {
        "bytes": resident / size,
        "fix_us": sum(batch_s) / fixes * 1e6,
        "batch_ms": max(batch_s) * 1e3,
        "task_p50_ms": np.percentile(task_s, 50) * 1e3,
        "task_p99_ms": np.percentile(task_s, 99) * 1e3,
    }


def measure_apart(size: int, shape: str = "city") -> dict[str, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, size, shape).result()


def shape_rows(city: dict[str, float]) -> Iterator[tuple[object, ...]]:
    for shape in SHAPES:
        it = city if shape == "city" else measure_apart(100_000, shape)
        yield (
            shape,
            f"{it['fix_us']:.2f} ({it['fix_us'] / city['fix_us']:.1f}x)",
            f"{it['batch_ms']:.1f}",
            f"{it['task_p50_ms']:.2f} ({it['task_p50_ms'] / city['task_p50_ms']:.1f}x)",
            f"{it['task_p99_ms']:.2f}",
        )


def main() -> None:
    small, large = measure_apart(100_000), measure_apart(1_000_000)
    print_table(
        "Ten times the workers",
        ("Measure", "100,000", "1,000,000", "Result"),
        [
            (
                "Resident KB a worker, above idle",
                f"{small['bytes'] / 1000:.2f}",
                f"{large['bytes'] / 1000:.2f}",
                against(large["bytes"] / 1000, at_most=1),
            ),
            (
                "CPU µs a fix: decode, filter, index",
                f"{small['fix_us']:.2f}",
                f"{large['fix_us']:.2f}",
                against(large["fix_us"] / small["fix_us"], at_most=2),
            ),
            *((f"of which {s}", f"{small[s]:.2f}", f"{large[s]:.2f}", "") for s in STAGES),
        ],
    )
    print_table(
        "Shapes, 100,000 workers",
        ("Shape", "µs a fix", "Slowest batch, ms", "Task p50, ms", "Task p99, ms"),
        shape_rows(small),
    )


if __name__ == "__main__":
    main()
