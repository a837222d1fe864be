import itertools

import pytest

from schemas.files.settings import ReadOptions
from schemas.outputs import Status
from schemas.refusal import UnusableInput
from simulator.traces.reading import read_traces
from tests.environment import public_data
from tests.simulator.worlds import START, Run, by_worker, log_of, metres, staged, trace_of

# 5 km every 200 s: an honest 25 m/s, which is a jump at any speedup over 4.
LORRIES = trace_of(
    *[("north", 200 * n, 48 + 0.045 * n, 11) for n in range(20)],
    *[("dateline", 50 + 200 * n, 10, (359.8 + 0.045 * n) % 360 - 180) for n in range(12)],
    ("parked", 1000, 48.5, 11.2),
)


def locations(log):
    return [line for line in log if line["type"] == "location"]


def longest_silence_s(run, start):
    times = ([start, *(f["time"] for f in t), run.now] for t in by_worker(run.fixes).values())
    return max(b - a for track in times for a, b in itertools.pairwise(track))


@pytest.mark.parametrize("speedup", [1, 60])
def test_a_log_holds_the_recorded_fixes_with_their_own_times(speedup):
    fixes = locations(log_of(LORRIES, speedup=speedup))
    recorded = list(zip(LORRIES.time, LORRIES.lat, LORRIES.lon, strict=True))
    assert [(fix["time"], fix["lat"], fix["lon"]) for fix in fixes] == recorded


@pytest.mark.parametrize(("speedup", "clones"), [(1, 1), (60, 1), (60, 7), (5000, 2)])
def test_a_sped_up_loop_trips_no_filter_and_keeps_workers_fresh(speedup, clones):
    world = staged(LORRIES, live=True, speedup=speedup, loop=True, clones=clones).world
    run = Run(world, 3.2 * 3860 / speedup, tick_s=50 / speedup)
    assert not run.refused
    assert longest_silence_s(run, world.clock.start) < 300
    far_end = {"lat": LORRIES.lat.max(), "lon": 11}
    assert sum(metres(fix, far_end) < 1 for fix in by_worker(run.fixes)["north"]) == 3
    assert len(by_worker(run.fixes)) == 3 * clones
    assert run.with_status(Status.COMPLETED)


@pytest.mark.parametrize(
    ("name", "speedup"), [("austin_bus_2015-03-08.csv", 60), ("ais_suez_2021.csv", 3000)]
)
def test_a_real_trace_loops_at_speed_without_a_refusal(name, speedup):
    trace = read_traces([str(public_data(f"traces/{name}"))], ReadOptions())
    world = staged(trace, live=True, speedup=speedup, loop=True, tasks_per_s=0).world
    lap_s = (trace.time[-1] - trace.time[0]) / speedup
    run = Run(world, 1.1 * lap_s, tick_s=lap_s / 40)
    assert len(run.fixes) > len(trace.time)
    assert not run.refused
    assert longest_silence_s(run, world.clock.start) < 300


def test_a_glitch_stays_in_a_plain_log_and_is_left_out_of_a_live_run():
    trace = trace_of(("a", 0, 48, 11), ("a", 10, 10, 3), ("a", 20, 48.001, 11), ("a", 30, 0, 0))
    assert len(locations(log_of(trace))) == 4
    live = staged(trace, live=True)
    assert [fix["lat"] for fix in Run(live.world, 40, tick_s=10).fixes] == [48, 48.001]
    assert live.notes[0].endswith("leap off the track: 2")


def test_clones_keep_the_shape_of_their_original_at_a_distance():
    tracks = by_worker(locations(log_of(LORRIES, clones=4)))
    assert [len(tracks[name]) for name in ("north", "north~2", "north~4")] == [20] * 3
    apart = [metres(a, b) for a, b in zip(tracks["north"], tracks["north~3"], strict=True)]
    assert min(apart) > 1 and max(apart) - min(apart) < 1


def test_a_looped_log_of_clones_is_in_order_of_arrival():
    times = [line["time"] for line in log_of(LORRIES, clones=200, loop=True, tasks_per_s=0.01)]
    assert len(times) > 3 * 200 * 33
    assert times == sorted(times)


def test_years_between_two_recordings_cost_no_time():
    trace = trace_of(("old", 0, 48, 11), ("old", 9, 48, 11), ("new", 3e8, 46, 14))
    assert len(locations(log_of(trace))) == 3
    assert staged(trace, live=True).duration_s < 1000


def test_a_trace_from_before_1970_is_moved_to_a_time_that_the_service_reads():
    trace = trace_of(("a", -START - 1e9, 48, 11), ("a", -START - 1e9 + 5, 48, 11))
    first, second = locations(log_of(trace))
    assert first["time"] > 0 and second["time"] - first["time"] == 5


def test_too_many_clones_are_refused_before_any_is_made():
    with pytest.raises(UnusableInput, match="limit is 2,000,000 workers"):
        staged(LORRIES, clones=1_000_000)
