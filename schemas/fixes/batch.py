"""Fixes as columns, the form in which they travel from the decoder to the index."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class FixBatch:
    """Well-formed fixes in arrival order: numbers in range, times in Unix seconds.

    Whether they can be trusted is for the engine to say. The last four columns are NaN where
    they are unknown.
    """

    worker_ids: list[str]
    lat: Floats
    lon: Floats
    time: Floats
    """The fix's own time, else its `device_time`, else its arrival."""
    arrival: Floats
    record: NDArray[np.int64]
    """Which of the decoded records each fix came in."""
    speed_mps: Floats
    heading: Floats
    accuracy_m: Floats
    device_time: Floats

    @classmethod
    def of(cls, fixes: Sequence[dict[str, Any]], arrival: float) -> "FixBatch":
        """From the fields of well-formed `location` messages, with their times as numbers."""

        def column(name: str, default: float = math.nan) -> Floats:
            return floats([fix.get(name, default) for fix in fixes])

        return cls(
            [fix["worker_id"] for fix in fixes],
            column("lat"),
            column("lon"),
            column("time", arrival),
            column("arrival", arrival),
            np.arange(len(fixes)),
            *map(column, ("speed_mps", "heading", "accuracy_m", "device_time")),
        )

    def __len__(self) -> int:
        return len(self.worker_ids)

    def __getitem__(self, part: slice) -> "FixBatch":
        return FixBatch(*[getattr(self, name)[part] for name in _COLUMNS])


_COLUMNS = [column.name for column in fields(FixBatch)]


def floats(values: Sequence[Any]) -> Floats:
    """Numbers as a column, with NaN for None. Raises `struct.error` if there is text among them."""
    column = np.empty(len(values))
    try:
        struct.pack_into(f"{len(values)}d", column.data, 0, *values)  # twice as fast as numpy
    except struct.error:
        if None not in values:
            raise
        return floats([math.nan if value is None else value for value in values])
    return column
