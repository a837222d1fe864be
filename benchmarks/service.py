"""A real `dispatcher serve` on a real broker, for as long as a measurement lasts."""

import contextlib
import sys
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

from benchmarks.releases import variables
from tests.kafka.client import Client
from tests.kafka.instance import Instance


def new_client(bootstrap: str) -> Client:
    return Client(bootstrap, f"bench-{uuid.uuid4().hex[:8]}")


@contextlib.contextmanager
def serving(bootstrap: str, release: str = "today") -> Iterator[tuple[Instance, Client]]:
    client = new_client(bootstrap)
    with tempfile.TemporaryDirectory() as folder:
        log, command = Path(folder) / "serve.log", [sys.executable, "-P", "-m", "dispatcher"]
        instance = Instance(bootstrap, client.prefix, log, env=variables(release), command=command)
        try:
            yield instance.wait_ready(), client
        finally:
            instance.kill()
