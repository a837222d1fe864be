"""Tells a map's format from its content, and refuses at once what could not be read to its end."""

import re
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import DecodeError
from google.protobuf.unknown_fields import UnknownFieldSet

from dispatcher.roads.files.road_file import SIGNATURE
from dispatcher.roads.graph import UnusableMap

ROAD_FILE = "roads"
MAX_EXTRACT_BYTES = 500_000_000

_GLANCE = 4096
_PBF_BLOCK = re.compile(rb"\n(?:\x09OSMHeader|\x07OSMData)")
_MOST_HEADER, _MOST_BLOCK = 1 << 16, 1 << 25
_BLOCK_SIZE = 3  # its field in a block's header
_UNCOMPRESSED = b"\n"
_XML_END = re.compile(rb"</osm\s*>|<osm[^>]*/>")
_COMPRESSED = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}
_WANTED = "an OpenStreetMap extract (.osm.pbf or .osm), or the output of `dispatcher roads build`"

_T = TypeVar("_T")


def format_of(path: Path) -> str:
    """`ROAD_FILE`, or osmium's name for the format."""
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise UnusableMap(f"{path} {problem}; give {_WANTED}")
    size = path.stat().st_size
    if not size:
        raise UnusableMap(f"{path} is empty; give {_WANTED}")
    with path.open("rb") as file:
        head = file.read(_GLANCE)
        if SIGNATURE.startswith(head[: len(SIGNATURE)]):
            return ROAD_FILE
        if size > MAX_EXTRACT_BYTES:
            raise UnusableMap(
                f"{path} has {size / 1e6:,.0f} MB, and an extract may have "
                f"{MAX_EXTRACT_BYTES / 1e6:,.0f} MB; cut out your area with `osmium extract`"
            )
        if head[:2] in _COMPRESSED:
            return _COMPRESSED[head[:2]]
        if _PBF_BLOCK.match(head, 4):
            found, whole = "pbf", _blocks_are_whole(file, size)
        elif re.search(rb"<osm[\s>]", _narrowed(head)):
            file.seek(max(0, size - _GLANCE))
            found, whole = "osm", bool(_XML_END.search(_narrowed(file.read())))
        else:
            raise UnusableMap(f"{path} is not a map; give {_WANTED}")
    if not whole:
        raise UnusableMap(f"{path} is cut short or damaged; download it again")
    return found


def _narrowed(text: bytes) -> bytes:
    """Enough to find ASCII in UTF-16."""
    return text.replace(b"\0", b"")


def _blocks_are_whole(file: BinaryIO, size: int) -> bool:
    """Whether the blocks of a PBF file end where the file does. Compressed ones are not read."""
    position = 0
    while position < size:
        file.seek(position)
        header_size = int.from_bytes(file.read(4))
        header = file.read(min(header_size, _MOST_HEADER))
        sizes = _fields(header, _BLOCK_SIZE, int)
        if not sizes or sizes[0] > _MOST_BLOCK:
            return False
        position += 4 + header_size + sizes[0]
        # A block that is not compressed has no checksum, and osmium crashes on a NUL in its text.
        if b"OSMData" in header and file.read(1) == _UNCOMPRESSED:
            texts = [_UNCOMPRESSED + file.read(max(sizes[0] - 1, 0))]
            for _ in ("the data", "its string table", "the strings"):
                texts = [inner for outer in texts for inner in _fields(outer, 1, bytes)]
            if any(b"\0" in text for text in texts):
                return False
    return position == size


def _fields(message: bytes, number: int, kind: type[_T]) -> list[_T]:
    """The values of one field of a protocol buffer, if it can be read."""
    try:
        fields: Any = UnknownFieldSet(Empty.FromString(message))
    except DecodeError:
        return []
    return [each.data for each in fields if each.field_number == number and type(each.data) is kind]
