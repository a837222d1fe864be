"""What the tests need from outside the repository."""

import fcntl
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
DISPATCHER = [sys.executable, "-m", "dispatcher"]
# Read now, before a fixture gives the product a cache folder of its own.
_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "team-dispatcher"


def missing(what):
    """Skip the test for want of `what`, or fail it under CI."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"CI needs {what}")
    pytest.skip(f"needs {what}")


def public_data(name):
    path = Path(os.environ.get("PUBLIC_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        missing(f"the public data at {path} (set PUBLIC_DATA to its folder)")
    return path


def program(name):
    return shutil.which(name) or missing(f"{name} on the PATH")


def cached(name, build):
    """A folder in the user's cache, which `build(path)` fills once."""
    folder, partial = _CACHE / name, _CACHE / f"{name}.partial"
    _CACHE.mkdir(parents=True, exist_ok=True)
    with (_CACHE / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            shutil.rmtree(partial, ignore_errors=True)
            build(partial)
            partial.rename(folder)
    return folder


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def run_dispatcher(*arguments, stdin=None, env=None, timeout=240):
    return subprocess.run(
        [*DISPATCHER, *map(str, arguments)],
        input=stdin,
        env={**os.environ, **(env or {})},
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
    )
