"""Tells a map's format from its content, and refuses at once what could not be read to its end."""

import re
from pathlib import Path
from typing import BinaryIO

from dispatcher.roads.files.road_file import SIGNATURE
from dispatcher.roads.graph import UnusableMap

ROAD_FILE = "roads"
MAX_EXTRACT_BYTES = 500_000_000

_GLANCE = 4096
_PBF_BLOCK = re.compile(rb"\n(?:\x09OSMHeader|\x07OSMData)")
_XML_END = re.compile(rb"</osm\s*>|<osm[^>]*/>")
_COMPRESSED = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}
_WANTED = "an OpenStreetMap extract (.osm.pbf or .osm), or the output of `dispatcher roads build`"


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
            found, whole = "pbf", _blocks_end(file, size)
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


def _blocks_end(file: BinaryIO, size: int) -> bool:
    """Whether the blocks of a PBF file end where the file does. It reads only their headers."""
    position = 0
    while position < size:
        file.seek(position)
        header_size = int.from_bytes(file.read(4))
        header = file.read(min(header_size, 1 << 16))
        # The header's last field is the size of the block: tag 0x18, and a varint.
        if not (found := re.search(rb"\x18([\x80-\xff]{0,4}[\x00-\x7f])\Z", header)):
            return False
        block_size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(found[1]))
        position += 4 + header_size + block_size
    return position == size
