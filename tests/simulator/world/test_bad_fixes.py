import pytest

from tests.simulator.worlds import Run, staged, trace_of

JUMPY = trace_of(*[("a", 10 * n, 48 + (n // 7) % 2, 11) for n in range(300)])


@pytest.mark.parametrize(
    ("trace", "flags"),
    [
        (None, {"workers": 60}),
        (None, {"workers": 1, "speedup": 60}),
        (None, {"workers": 300, "fixes_per_s": 0.5}),
        (JUMPY, {"speedup": 60, "loop": True, "clones": 3}),
    ],
    ids=["fleet", "one fast worker", "rare fixes", "trace with jumps of its own"],
)
def test_the_engine_refuses_each_bad_fix_for_its_own_reason_and_nothing_else(trace, flags):
    world = staged(trace, live=True, dirty=True, **flags).world
    run = Run(world, 100, tick_s=2)
    assert set(run.refused) == {"invalid", "null_island", "late", "future", "jump"}
    assert run.refused == world.bad_fixes.counts
