"""Traces in GTFS-realtime: snapshots of a VehiclePositions feed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2

from schemas.files.source import join_pieces
from schemas.refusal import UnusableInput
from schemas.values import parse_time
from simulator.traces.recording import Recording

# A snapshot takes about 100 bytes a vehicle.
_MAX_SNAPSHOT_MIB = 16
_MIN_ENTITY_BYTES = 8


def read_gtfs(pieces: Iterator[bytes], into: Recording) -> None:
    """Read one snapshot. A fix without a time of its own has the snapshot's."""
    feed = gtfs_realtime_pb2.FeedMessage()
    content = join_pieces(pieces, _MAX_SNAPSHOT_MIB, into.file, "keep one snapshot in each file")
    try:
        feed.ParseFromString(content)
    except DecodeError:
        raise UnusableInput(f"{into.file} is not GTFS-realtime, or was cut short") from None
    if len(feed.entity) * _MIN_ENTITY_BYTES > len(content):
        raise UnusableInput(f"{into.file} is full of entities too small to hold a position")
    shared = _shared_names(feed.entity)
    for number, entity in enumerate(feed.entity, 1):
        place, report = f"entity {number}", entity.vehicle
        position = report.position
        worker_id = report.vehicle.id
        if not worker_id and _has_position(entity):
            names = [name for name in _other_names(entity) if name[1]]
            worker_id = next((name[1] for name in names if name not in shared), f"#{number}")
            if names and names[0] in shared:
                into.note(
                    f"vehicles with no id share their {names[0][0]}, so each goes by the first of "
                    "label, entity id, licence plate and trip id that is its own"
                )
        if not _has_position(entity):
            into.skip("no vehicle position", place)
        elif not isinstance(worker_id, str):
            into.skip("vehicle id not UTF-8", place)
        else:
            into.add(
                place,
                worker_id,
                _seconds(report.timestamp or feed.header.timestamp),
                position.latitude,
                position.longitude,
                position.speed if position.HasField("speed") else math.nan,
                position.bearing if position.HasField("bearing") else math.nan,
            )


def _has_position(entity: Any) -> bool:
    position = entity.vehicle.position
    return bool(
        not entity.is_deleted and position.HasField("latitude") and position.HasField("longitude")
    )


def _other_names(entity: Any) -> list[tuple[str, str]]:
    """What may tell a vehicle that has no id, best first."""
    report = entity.vehicle
    return [
        ("label", report.vehicle.label),
        ("entity id", entity.id),
        ("licence plate", report.vehicle.license_plate),
        ("trip id", report.trip.trip_id),
    ]


def _shared_names(entities: Iterable[Any]) -> set[tuple[str, str]]:
    """Names that stand at two places in one snapshot. A label is often the destination."""
    places = defaultdict(set)
    for entity in entities:
        if not entity.vehicle.vehicle.id and _has_position(entity):
            position = entity.vehicle.position
            for name in _other_names(entity):
                places[name].add((position.latitude, position.longitude))
    return {name for name, seen in places.items() if len(seen) > 1}


def _seconds(timestamp: int) -> float:
    try:
        return parse_time(timestamp) or math.nan  # some feeds count milliseconds
    except ValueError:
        return math.nan
