"""Which work is done on the spot, and which is handed to the caller as a job."""

from collections.abc import Callable
from typing import TypeVar

from dispatcher.engine.deciding.search.query import Query
from dispatcher.engine.steps import Steps
from dispatcher.solver.problem import Candidates

T = TypeVar("T")

MOST_GREEDY_WORK = 200_000  # workers looked at


def is_large(query: Query) -> bool:
    """Whether the team may be too large to pick ring by ring, which cannot pause."""
    return sum(query.counts) > 64


def is_slow(query: Query, candidates: Candidates) -> bool:
    """Whether picking a team from them greedily may take more than a millisecond or two."""
    return len(candidates.ids) * sum(query.counts) > MOST_GREEDY_WORK


def compute(job: Callable[[], T], *, slow: bool) -> Steps[T]:
    result: T = (yield job) if slow else job()
    return result
