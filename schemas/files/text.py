"""A text file, line by line."""

import codecs
from collections.abc import Iterator

from schemas.files.encodings import to_utf8
from schemas.files.source import name_of, read_pieces
from schemas.limits import MAX_MESSAGE_BYTES

Lines = Iterator[tuple[int, bytes]]

_CUT = MAX_MESSAGE_BYTES + 1


def read_lines(path: str, encoding: str | None = None) -> Lines:
    """Yield (line number, line as UTF-8) for each line that is not blank; "-" is standard input.

    A line past 1 MiB comes cut to 1 MiB and a byte, and a byte that has no reading comes as it
    is, so that the caller can refuse that one line. Raises `UnusableInput`.
    """
    for number, line in split_lines(to_utf8(read_pieces(path), name_of(path), encoding)):
        if len(line) < _CUT:
            # Files joined with `cat` keep their byte-order marks.
            line = line.removeprefix(codecs.BOM_UTF8)
            if not line.strip():
                continue
        yield number, line


def split_lines(pieces: Iterator[bytes]) -> Lines:
    """Number the lines of any system's line ends, blank ones too, holding at most one of them."""
    number, held = 1, b""
    after_return = already_cut = False
    for piece in filter(None, pieces):
        if after_return:
            piece = piece.removeprefix(b"\n")
        after_return = piece.endswith(b"\r")
        lines = piece.splitlines()
        unfinished = lines.pop() if lines and not piece.endswith((b"\n", b"\r")) else b""
        if lines:
            if not already_cut:
                yield number, (held + lines[0])[:_CUT]
            yield from enumerate(lines[1:], number + 1)
            number, held, already_cut = number + len(lines), b"", False
        if not already_cut:
            held += unfinished
            if len(held) >= _CUT:
                yield number, held[:_CUT]
                held, already_cut = b"", True
    if held:
        yield number, held
