"""A recorded fleet, whatever files it came from."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, slots=True)
class Trace:
    """At least one fix, in columns sorted by time, which is in Unix seconds."""

    worker_ids: list[str]
    """Sorted. Each has at least one fix."""
    vehicle: NDArray[np.int64]
    """Each fix's place in `worker_ids`."""
    time: NDArray[np.float64]
    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    speed_mps: NDArray[np.float64]
    """NaN where unknown, as is `heading`."""
    heading: NDArray[np.float64]
    skipped: dict[str, int]
    """How much was left out, by a phrase that gives the reason and the first place."""
    notes: list[str]
    """What was assumed, as sentences for the user."""
    summaries: list[str] = field(default_factory=list)
    """Which column of each table became which field."""

    def __len__(self) -> int:
        return len(self.time)
