"""Messages on the standard streams."""

import sys
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from schemas.outputs import Assignment, DeadLetter


def write_message(stream: TextIO, message: "Assignment | DeadLetter") -> None:
    """One line of UTF-8 JSON, whatever the locale, flushed for whoever reads the pipe."""
    stream.buffer.write(message.encode() + b"\n")
    stream.buffer.flush()


def note(text: str) -> None:
    print(f"dispatcher: {text}", file=sys.stderr)
