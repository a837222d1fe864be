"""Records of a locations topic to columns of fixes."""

from collections.abc import Sequence
from math import nan
from typing import Any

from schemas import envelopes
from schemas.decoding import validate
from schemas.fixes import shortcuts
from schemas.fixes.batch import FixBatch
from schemas.fixes.columns import to_columns
from schemas.fixes.shortcuts import Fix
from schemas.inputs import Location
from schemas.refusal import Reason, Refusal
from schemas.trackers.messages import could_be_fix, format_of, unpack
from schemas.trackers.translation import check, translate

# Past this many bad fixes in one record, the rest share one refusal.
MAX_REFUSALS_A_RECORD = 1000


def decode_fixes(
    payloads: Sequence[bytes | None],
    arrivals: Sequence[float],
    keys: Sequence[bytes | None] | None = None,
) -> tuple[FixBatch, list[tuple[int, Refusal]]]:
    """Read each record as one fix or an array of them. Never raises.

    Refusals come with their record's position. A bad fix costs only itself, unless it makes
    its record something other than JSON.
    """
    records, unread = shortcuts.read_records(payloads)
    refusals: list[tuple[int, Refusal]] = []
    while True:
        for position in unread:
            key = keys[position] if keys else None
            records[position], refused = _read_record(payloads[position], key)
            refusals += [(position, refusal) for refusal in refused]
        # What the shortcuts took may yet hold a bad id or time. What is read in full does not.
        batch, unread = to_columns(records, arrivals)
        if not unread:
            return batch, sorted(refusals, key=lambda pair: pair[0])


def _read_record(payload: bytes | None, key: bytes | None) -> tuple[list[Fix], list[Refusal]]:
    try:
        data = envelopes.parse(payload)
        if (elements := unpack(data)) is not None:
            return _read_array(elements, key, data)
        fix = _read_fix(data, key)
    except Refusal as refusal:
        # A copy, because the original's traceback would keep the parsed record alive.
        return [], [Refusal(refusal.reason, refusal.detail, refusal.field)]
    return [] if fix is None else [fix], []


def _read_array(
    elements: list[Any], key: bytes | None, within: Any
) -> tuple[list[Fix], list[Refusal]]:
    fixes: list[Fix] = []
    refusals: list[Refusal] = []
    unexplained = 0
    for index, element in enumerate(elements):
        full = len(refusals) == MAX_REFUSALS_A_RECORD
        if full and not could_be_fix(element):
            unexplained += 1
            continue
        try:
            if (fix := _read_fix(element, key, within)) is not None:
                fixes.append(fix)
        except Refusal as refusal:
            if full:
                unexplained += 1
            else:
                detail = f"at index {index}: {refusal.detail}"
                refusals.append(Refusal(refusal.reason, detail, refusal.field))
    if unexplained:
        detail = f"{unexplained:,} more elements of the array are not valid fixes"
        refusals.append(Refusal(Reason.INVALID, detail))
    return fixes, refusals


def _read_fix(data: Any, key: bytes | None, within: Any = None) -> Fix | None:
    if not isinstance(data, dict):
        return _as_fix(validate(data, (Location,)))
    if "worker_id" in data and (fix := shortcuts.convert(data)):
        return fix
    if (form := format_of(data, within)) is None:
        return None
    fields, names = translate(data, form, key)
    return shortcuts.convert(fields) or _as_fix(check(fields, names))


def _as_fix(location: Location) -> Fix:
    fields: dict[str, Any] = {"time": nan, **location.model_dump(exclude_none=True)}
    return Fix(**fields)
