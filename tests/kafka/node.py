"""One process of Apache Kafka, with its folder."""

import base64
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient

from tests.kafka.jars import java

_START_S = 180
LEAN = {
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "INTERNAL",
    "listener.security.protocol.map": (
        "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,INTERNAL:PLAINTEXT,SASL_SSL:SASL_SSL"
    ),
    "offsets.topic.num.partitions": 2,
    "transaction.state.log.num.partitions": 2,
    "group.initial.rebalance.delay.ms": 0,
    "num.network.threads": 2,
    "num.io.threads": 4,
    "log.cleaner.dedupe.buffer.size": 32 << 20,
    "log.index.size.max.bytes": 1 << 20,
    "broker.heartbeat.interval.ms": 500,
}


def new_cluster_id():
    return base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")


class Node:
    """Runs while the context lasts, on a folder that is then deleted.

    `direct` is the address of a listener that no proxy stands in front of. `classes` is a folder
    to add to the class path.
    """

    def __init__(self, settings, direct, *, cluster_id=None, format_flags=(), classes=None):
        self.settings, self.direct = settings, direct
        self._format_flags = f"--cluster-id={cluster_id or new_cluster_id()}", *format_flags
        self._classes = classes
        self.process = self.folder = None

    def __enter__(self):
        try:
            self.format()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)

    def format(self):
        self._java = java(self._classes)
        self.folder = Path(tempfile.mkdtemp(prefix="kafka-"))
        arguments = "format", f"--config={self._write_settings()}", *self._format_flags
        tool = subprocess.run(
            [*self._java, "kafka.tools.StorageTool", *arguments], capture_output=True, text=True
        )
        if tool.returncode:
            raise RuntimeError(f"Kafka's folder was not formatted:\n{tool.stdout}{tool.stderr}")

    def start(self):
        """Start on the same folder, and wait until it serves."""
        self.launch()
        self.wait_serving()

    def launch(self):
        with (self.folder / "broker.log").open("ab") as log:
            self.process = subprocess.Popen(
                [*self._java, "kafka.Kafka", self._write_settings()],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def wait_serving(self):
        deadline = time.monotonic() + _START_S
        while not self._serves():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"Kafka did not start:\n{self.log()[-3000:]}")
            time.sleep(0.2)

    def stop(self):
        """It hands over what it leads first."""
        self.process.terminate()
        self.process.wait(_START_S)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def log(self):
        return (self.folder / "broker.log").read_text(errors="replace")

    def view(self):
        """The cluster as this broker alone sees it, or None."""
        host, port = self.direct.split(":")
        try:
            socket.create_connection((host, int(port)), timeout=1).close()
            admin = AdminClient({"bootstrap.servers": self.direct, "log_level": 0})
            return admin.list_topics(timeout=2)
        except (OSError, KafkaException):
            return None

    def _serves(self):
        return (view := self.view()) and int(self.settings["node.id"]) in view.brokers

    def _write_settings(self):
        properties = self.folder / "server.properties"
        settings = {**self.settings, "log.dirs": self.folder / "data"}
        properties.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        return properties
