"""One Apache Kafka node on loopback. `python -m tests.kafka.broker` runs it on KAFKA_PORT."""

import contextlib
import os
import signal
import socket
import sys

from tests.environment import free_port
from tests.kafka.jars import NoBroker
from tests.kafka.node import LEAN, Node

_SINGLE_NODE = {
    **LEAN,
    "process.roles": "broker,controller",
    "node.id": 1,
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "share.coordinator.state.topic.replication.factor": 1,
    "share.coordinator.state.topic.min.isr": 1,
    # A killed node cannot register again until its lease has run out.
    "broker.session.timeout.ms": 6000,
}


class Broker(Node):
    """`settings` override the broker's.

    `secure_port` adds a SASL_SSL listener, and `scram` is a (user, password) to enrol.
    """

    def __init__(self, port=None, settings=None, *, secure_port=None, scram=None, classes=None):
        self.port = port or free_port()
        self.bootstrap = f"127.0.0.1:{self.port}"
        direct, controller = f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}"
        secure = f",SASL_SSL://127.0.0.1:{secure_port}" if secure_port else ""
        advertised = f"PLAINTEXT://{self.bootstrap},INTERNAL://{direct}{secure}"
        own = {
            "listeners": f"{advertised},CONTROLLER://{controller}",
            "advertised.listeners": advertised,
            "controller.quorum.voters": f"1@{controller}",
        }
        flags = [
            f"--add-scram=SCRAM-SHA-{bits}=[name={scram[0]},password={scram[1]}]"
            for bits in ((256, 512) if scram else ())
        ]
        settings = _SINGLE_NODE | own | (settings or {})
        super().__init__(settings, direct, format_flags=flags, classes=classes)


def main():
    port = os.environ.get("KAFKA_PORT", "9092")
    try:
        socket.create_server(("127.0.0.1", int(port))).close()
    except (OSError, OverflowError, ValueError) as error:
        sys.exit(f"cannot listen on port {port} ({error}); choose another with KAFKA_PORT")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.suppress(KeyboardInterrupt), Broker(int(port)) as broker:
            print(f"Kafka is ready at {broker.bootstrap}. Ctrl-C stops it and deletes its data.")
            sys.stdout.flush()
            broker.process.wait()
            sys.exit(f"Kafka stopped:\n{broker.log()[-3000:]}")
    except NoBroker as error:
        sys.exit(f"this needs {error}")


if __name__ == "__main__":
    main()
