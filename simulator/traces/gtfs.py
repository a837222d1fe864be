"""Traces in GTFS-realtime: snapshots of a VehiclePositions feed."""

import math
from collections.abc import Iterator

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
    for number, entity in enumerate(feed.entity, 1):
        place, report = f"entity {number}", entity.vehicle
        position = report.position
        worker_id = report.vehicle.id or report.vehicle.label or entity.id
        if entity.is_deleted or not (
            position.HasField("latitude") and position.HasField("longitude")
        ):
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


def _seconds(timestamp: int) -> float:
    try:
        return parse_time(timestamp) or math.nan  # some feeds count milliseconds
    except ValueError:
        return math.nan
