"""Messages on the standard streams."""

import sys
from contextlib import AbstractContextManager
from functools import cache
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from schemas.outputs import Assignment, DeadLetter


def write_message(stream: TextIO, message: "Assignment | DeadLetter") -> None:
    """One line of UTF-8 JSON, whatever the locale, flushed for whoever reads the pipe."""
    stream.buffer.write(message.encode() + b"\n")
    stream.buffer.flush()


def note(text: str) -> None:
    print(f"dispatcher: {text}", file=sys.stderr)


def noting_compilation() -> AbstractContextManager[None]:
    """Within it, tell someone at a terminal why a first run pauses."""
    from dispatcher.compiled import before_compiling

    @cache
    def say() -> None:
        if sys.stderr.isatty():
            note("compiling the solver, once for this machine; that takes some 20 s")

    return before_compiling(say)
