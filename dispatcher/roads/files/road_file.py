"""The file that `dispatcher roads build` writes.

It holds a signature, the format's number, the file's size, a CRC-32 of the rest, the size of a JSON
header, that header, and the arrays. Numbers are little-endian, and each array starts at a multiple
of 64 bytes, so that it can be used where it is mapped.
"""

import json
import math
import mmap
import os
import secrets
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from dispatcher.roads.graph import CLOSED, ROAD_CLASSES, Graph, RoadMap, UnusableMap

FORMAT = 1
SIGNATURE = b"\x89ROADS\r\n"

_START = struct.Struct("<8sIQII")
_ALIGN = 64
_ARRAYS: dict[str, tuple[Any, ...]] = {
    "points": ("<f4", 3),
    "point_segment": ("<i4",),
    "first_point": ("<i4",),
    "segment_flags": ("u1",),
    "edge_ms": ("<i4",),
    "edge_head": ("<i4",),
    "first_entry": ("<i4",),
    "entries": ("<i4",),
    "nodes": ("<f4", 4),
    "first_link": ("<i4",),
    "links": ("<i4", 2),
    "link_edge": ("<i4",),
    "first_piece": ("<i4",),
    "pieces": ("<i4",),
    "segment_class": ("u1",),
    "segment_name": ("<i4",),
    "names": ("u1",),
}
_REMEDY = "copy it again, or make it anew with `dispatcher roads build`"


def write_road_file(road_map: RoadMap, path: Path) -> None:
    """Replaces the file in one step, so a service that has the old one mapped is not disturbed."""
    fields = road_map.graph._asdict() | vars(road_map)
    del fields["graph"]
    arrays = {name: np.asarray(fields.pop(name), kind[0]) for name, kind in _ARRAYS.items()}
    header = json.dumps(fields | {name: len(array) for name, array in arrays.items()}).encode()
    parts: list[Any] = [header]
    size = _START.size + len(header)
    for array in arrays.values():
        parts += [bytes(-size % _ALIGN), array.data]
        size += -size % _ALIGN + array.nbytes
    checksum = 0
    for each in parts:
        checksum = zlib.crc32(each, checksum)

    unfinished = path.with_name(f".{secrets.token_hex(8)}.unfinished")
    try:
        with unfinished.open("xb") as file:
            file.writelines([_START.pack(SIGNATURE, FORMAT, size, checksum, len(header)), *parts])
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def read_road_file(path: Path) -> RoadMap:
    with path.open("rb") as file:
        start = file.read(_START.size)
        if len(start) < _START.size:
            raise UnusableMap(f"{path} is cut short; {_REMEDY}")
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    signature, number, size, checksum, header_size = _START.unpack(start)
    if number != FORMAT:
        raise UnusableMap(
            f"{path} has road format {number}, and this version reads format {FORMAT}; "
            "make it anew with `dispatcher roads build`"
        )
    if len(data) < size:
        raise UnusableMap(f"{path} is cut short, at {len(data):,} of {size:,} bytes; {_REMEDY}")
    actual = SIGNATURE, len(data), zlib.crc32(memoryview(data)[_START.size :])
    try:
        if (signature, size, checksum) == actual and _is_sound(found := _parse(data, header_size)):
            return found
    except (ValueError, TypeError, KeyError, IndexError, OverflowError):
        pass
    raise UnusableMap(f"{path} is damaged; {_REMEDY}")


def _parse(data: mmap.mmap, header_size: int) -> RoadMap:
    offset = _START.size + header_size
    fields = json.loads(data[_START.size : offset])
    for name, (kind, *columns) in _ARRAYS.items():
        shape = [fields[name], *columns]
        offset += -offset % _ALIGN
        fields[name] = np.frombuffer(data, kind, math.prod(shape), offset).reshape(shape)
        offset += fields[name].nbytes
    fields["water"] = [list(map(tuple, outline)) for outline in fields["water"]]
    return RoadMap(Graph._make(fields.pop(name) for name in Graph._fields), **fields)


def _is_sound(road_map: RoadMap) -> bool:
    """Whether every index points into its array. Compiled code does not check."""
    g = road_map.graph
    segments, nodes, links = len(g.segment_flags), len(g.nodes), len(g.links)
    runs = (
        (g.first_point, segments, len(g.points), 2),
        (g.first_entry, 2 * segments, len(g.entries), 0),
        (g.first_link, nodes, links, 1),
        (g.first_piece, g.rows * g.columns, len(g.pieces), 0),
    )
    ranges = (
        (g.point_segment, len(g.points), 0, segments),
        (g.edge_ms, 2 * segments, 0, math.inf),
        (g.edge_head, 2 * segments, CLOSED, nodes),
        (g.entries, links, 0, nodes),
        (g.links[:, 0], links, 0, nodes),
        (g.links[:, 1], links, 1, math.inf),
        (g.link_edge, links, 0, 2 * segments),
        (g.pieces, len(g.pieces), 0, len(g.points) - 1),
        (road_map.segment_class, segments, 0, len(ROAD_CLASSES)),
        (road_map.segment_name, segments, 0, np.count_nonzero(road_map.names == ord("\n")) + 1),
    )
    return (
        min(g.rows, g.columns, g.half_height, g.half_width, g.leg_mps, g.estimate_mps) > 0
        and all(
            (len(first), first[0], first[-1]) == (count + 1, 0, total)
            and np.diff(first).min() >= least
            for first, count, total, least in runs
        )
        and all(
            len(values) == count and low <= values.min() and values.max() < high
            for values, count, low, high in ranges
        )
    )
