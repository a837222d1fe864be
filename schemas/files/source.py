"""A file's bytes in pieces of bounded size, with gzip undone."""

import contextlib
import itertools
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from schemas.refusal import UnusableInput

MIB = 1024 * 1024
_PIECE_BYTES = 256 * 1024
# Traces and logs shrink 5 to 30 times. A gzip bomb shrinks about 1,000 times.
_MAX_EXPANSION = 200
_FREE_EXPANSION_BYTES = 8 * MIB


def name_of(path: str) -> str:
    """What messages call a file, with nothing in it that a terminal would obey."""
    if path == "-":
        return "standard input"
    return path if path.isprintable() else repr(path)


def read_pieces(path: str, on_read: Callable[[int], None] | None = None) -> Iterator[bytes]:
    """Yield the content of a file, or of standard input for "-", as soon as it can be read.

    `on_read` is told the size of each piece as it is on disk.
    """
    head, pieces = peek(_read_stored(path, on_read), 2)
    yield from _gunzip(pieces, name_of(path)) if head.startswith(b"\x1f\x8b") else pieces


def peek(pieces: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """The first `size` bytes or more, if there are so many, and the whole content again."""
    head = b""
    while len(head) < size and (piece := next(pieces, None)) is not None:
        head += piece
    return head, itertools.chain([head] if head else [], pieces)


def join_pieces(pieces: Iterator[bytes], limit_mib: int, name: str, remedy: str) -> bytes:
    """The whole content, for formats that cannot be read a piece at a time."""
    held, size = [], 0
    for piece in pieces:
        held.append(piece)
        size += len(piece)
        if size > limit_mib * MIB:
            raise UnusableInput(f"{name} is larger than the limit of {limit_mib} MiB; {remedy}")
    return b"".join(held)


def _read_stored(path: str, on_read: Callable[[int], None] | None) -> Iterator[bytes]:
    try:
        with contextlib.ExitStack() as stack:
            file = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
            while piece := file.read1(_PIECE_BYTES):  # type: ignore[union-attr]
                if on_read:
                    on_read(len(piece))
                yield piece
    except OSError as error:
        raise UnusableInput(f"cannot read {name_of(path)}: {error.strerror}") from None


def _gunzip(pieces: Iterator[bytes], name: str) -> Iterator[bytes]:
    member = zlib.decompressobj(wbits=31)
    packed = unpacked = 0
    held: list[bytes] = []  # while the file looks like a bomb, so that no time goes on parsing one
    for rest in pieces:
        while rest:
            if member.eof:
                if not (rest := rest.lstrip(b"\0")):
                    break
                member = zlib.decompressobj(wbits=31)
            try:
                piece = member.decompress(rest, _PIECE_BYTES)
            except zlib.error as error:
                raise UnusableInput(f"{name} is a damaged gzip file: {error}") from None
            left = member.unused_data if member.eof else member.unconsumed_tail
            packed, unpacked, rest = packed + len(rest) - len(left), unpacked + len(piece), left
            held.append(piece)
            if unpacked <= _MAX_EXPANSION * packed:
                yield from held
                held = []
            elif unpacked > _FREE_EXPANSION_BYTES:
                raise UnusableInput(
                    f"{name} expands past the limit of {_MAX_EXPANSION} times its size; "
                    "if you trust it, unpack it first"
                )
    yield from held
    if not member.eof:
        raise UnusableInput(f"{name} is a gzip file that was cut short; copy it again")
