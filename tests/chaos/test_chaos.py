"""The short fault run on three brokers, and proof that it can fail."""

import pytest

from tests.chaos.faults import FAULTS, INSTANCE_FAULTS
from tests.chaos.run import draw, run
from tests.chaos.stage import Stage

SEED = 6
WORKERS = 1000
SESSION_S = 2
DEPOSED_LEADER = "cut broker from controller"


@pytest.mark.timeout(900)
def test_nothing_is_lost_repeated_or_double_booked(cluster, prefix, tmp_path):
    kinds = (*INSTANCE_FAULTS, DEPOSED_LEADER, "cut instance from broker", "freeze broker")
    with Stage(cluster, prefix, tmp_path, SESSION_S) as stage:
        outcome = run(stage, draw(len(kinds), SEED, kinds), SEED, WORKERS)

    assert outcome.violations == {}
    assert min(outcome.events[status] for status in ("assigned", "waiting", "completed")) > 20


@pytest.mark.parametrize(
    ("safeguard", "fault"),
    [
        ("transactions", "crash between sends"),
        ("fencing", "freeze before begin"),
        ("barrier", DEPOSED_LEADER),
    ],
)
def test_the_checker_fails_without_a_safeguard(cluster, prefix, tmp_path, safeguard, fault):
    with Stage(cluster, prefix, tmp_path, SESSION_S, sabotage=safeguard) as stage:
        outcome = run(stage, [(fault, FAULTS[fault])], SEED, WORKERS)

    assert "repeated" in outcome.violations
