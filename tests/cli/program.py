"""The program, run in this process."""

import contextlib
import io
import json
import sys
from types import SimpleNamespace
from unittest import mock

from dispatcher.cli.main import main


def run(*arguments, terminal=False):
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    out.isatty = lambda: terminal
    with (
        mock.patch.object(sys, "argv", ["dispatcher", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as end:
            status = end.code
    text, notes = (stream.buffer.getvalue().decode() for stream in (out, err))
    lines = [json.loads(line) for line in text.splitlines() if line.startswith("{")]
    return SimpleNamespace(status=status, out=text, err=notes, messages=lines)
