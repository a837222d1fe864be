"""Fixes to a batch. What would cost a call of Python for each fix is done here for all at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from schemas.fixes.batch import FixBatch, Floats, floats
from schemas.fixes.shortcuts import Fix
from schemas.fixes.times import parse_times


def to_columns(
    records: Sequence[Fix | list[Fix]], arrivals: Sequence[float]
) -> tuple[FixBatch, list[int]]:
    """The batch, and the records with a bad id or time. It is of no use unless there are none."""
    fixes: Any = records
    record = np.arange(len(records), dtype=np.int64)
    if list in set(map(type, records)):
        fixes = []
        for each in records:
            fixes += each if isinstance(each, list) else (each,)
        record = record.repeat([len(each) if isinstance(each, list) else 1 for each in records])
    arrival = np.asarray(arrivals, dtype=np.float64)[record]
    worker_ids, bad_ids = _as_text([fix.worker_id for fix in fixes])
    time = parse_times([fix.time for fix in fixes])
    device_time = _known(parse_times([fix.device_time for fix in fixes]))
    for stand_in in (device_time, arrival):
        np.copyto(time, stand_in, where=np.isnan(time))
    batch = FixBatch(
        worker_ids=worker_ids,
        lat=floats([fix.lat for fix in fixes]),
        lon=floats([fix.lon for fix in fixes]),
        time=time,
        arrival=arrival,
        record=record,
        speed_mps=_known(floats([fix.speed_mps for fix in fixes])),
        heading=_known(floats([fix.heading for fix in fixes]), most=360),
        accuracy_m=_known(floats([fix.accuracy_m for fix in fixes])),
        device_time=device_time,
    )
    bad = time < 0
    if bad_ids:
        bad[bad_ids] = True
    return batch, sorted(set(record[bad].tolist()))


def _as_text(ids: list[Any]) -> tuple[list[str], list[int]]:
    try:
        "".join(ids)  # the quickest way to ask whether all are text
    except TypeError:
        return list(map(str, ids)), [i for i, each in enumerate(ids) if type(each) is float]
    return ids, []


def _known(column: Floats, most: float = 1e300) -> Floats:
    column[(column < 0) | (column > most)] = np.nan
    return column
