"""The progress line on standard error."""

import sys
import time

_EVERY_S = 0.2
_EVERY_IN_A_FILE_S = 5.0


class Progress:
    """One line that is rewritten on a terminal. Elsewhere, a new line every few seconds."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._shown_at = time.monotonic()

    def show(self, text: str) -> None:
        if time.monotonic() - self._shown_at >= (
            _EVERY_S if self._terminal else _EVERY_IN_A_FILE_S
        ):
            self._shown_at = time.monotonic()
            sys.stderr.write(f"\r{text}\x1b[K" if self._terminal else f"{text}\n")
            sys.stderr.flush()

    def clear(self) -> None:
        if self._terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def say(self, text: str) -> None:
        """Print a line that stays. Control characters from a user's file are spelled out."""
        self.clear()
        print(printable(text), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """With control characters spelled out."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
