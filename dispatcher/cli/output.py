"""Messages on the standard streams."""

import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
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


@contextmanager
def noting_compilation() -> Iterator[None]:
    """Within it, tell someone at a terminal why a first run pauses, and let Ctrl-C end that."""
    from dispatcher.compiled import before_compiling

    with ExitStack() as stack:

        @cache
        def begin() -> None:
            if sys.stderr.isatty():
                note("compiling the solver, which later runs reuse; that takes some 20 s")
            # The compiler's callbacks swallow a KeyboardInterrupt, or turn it into another error.
            if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                signal.signal(signal.SIGINT, signal.SIG_DFL)
                stack.callback(signal.signal, signal.SIGINT, signal.default_int_handler)

        with before_compiling(begin):
            yield
