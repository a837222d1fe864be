"""Three brokers and a controller of their own on loopback, each behind a proxy."""

import contextlib
import re
from concurrent.futures import ThreadPoolExecutor

import psutil
from confluent_kafka.admin import AdminClient

from tests.environment import free_port
from tests.kafka.instance import wait_until
from tests.kafka.node import LEAN, Node, new_cluster_id
from tests.kafka.proxy import Proxy

_CONTROLLER_ID = 100
_PATIENCE_S = 180
_SETTINGS = {
    **LEAN,
    "offsets.topic.num.partitions": 3,
    "transaction.state.log.num.partitions": 3,
    "log.cleaner.backoff.ms": 1000,
    "group.min.session.timeout.ms": 1000,
    # A commit whose marker went to a frozen broker takes this long. The default is 30 s.
    "request.timeout.ms": 15_000,
    # A broker that is back soon leads again, and so the next fault finds leaders on all three.
    "leader.imbalance.check.interval.seconds": 5,
}


class Cluster:
    """Runs while the context lasts. `session_s` is how long a silent broker stays listed."""

    def __init__(self, session_s=9):
        self.proxy, self.brokers = Proxy(), {}
        self._ports, self._fronts = {}, {}
        self._controller_port, self._controller_front = free_port(), free_port()
        self._id = new_cluster_id()
        shared = _SETTINGS | {
            "broker.session.timeout.ms": session_s * 1000,
            "controller.quorum.voters": f"{_CONTROLLER_ID}@127.0.0.1:{self._controller_front}",
        }
        controller = {
            "process.roles": "controller",
            "node.id": _CONTROLLER_ID,
            "listeners": f"CONTROLLER://127.0.0.1:{self._controller_port}",
            "advertised.listeners": f"CONTROLLER://127.0.0.1:{self._controller_front}",
        }
        self._controller = Node(shared | controller, None, cluster_id=self._id)
        for number in (1, 2, 3):
            self._ports[number], direct = free_port(), f"127.0.0.1:{free_port()}"
            listeners = f"PLAINTEXT://127.0.0.1:{self._ports[number]},INTERNAL://{direct}"
            own = {"process.roles": "broker", "node.id": number, "listeners": listeners}
            self.brokers[number] = Node(shared | own, direct, cluster_id=self._id)

    @property
    def bootstrap(self):
        return ",".join(f"127.0.0.1:{port}" for port in self._fronts.values())

    @property
    def direct(self):
        """Addresses that bypass the proxy, and never change."""
        return ",".join(broker.direct for broker in self.brokers.values())

    def __enter__(self):
        nodes = self._controller, *self.brokers.values()
        with contextlib.ExitStack() as stack:
            stack.enter_context(self.proxy).listen(self._controller_front, self._controller_port)
            for number in self.brokers:
                self.move(number)
            for node in nodes:
                stack.push(node)
            with ThreadPoolExecutor() as pool:
                list(pool.map(Node.format, nodes))
            self._controller.launch()
            self.heal()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def move(self, number):
        """Give a broker that is not running a new address."""
        broker, self._fronts[number] = self.brokers[number], free_port()
        self.proxy.listen(self._fronts[number], self._ports[number])
        advertised = f"PLAINTEXT://127.0.0.1:{self._fronts[number]},INTERNAL://{broker.direct}"
        broker.settings["advertised.listeners"] = advertised

    def heal(self):
        """Start the brokers that are not running, and wait until every replica is in sync."""
        down = [b for b in self.brokers.values() if not b.process or b.process.poll() is not None]
        for broker in down:
            broker.launch()
        for broker in down:
            broker.wait_serving()

        def is_whole(broker):
            if not (view := broker.view()) or len(view.brokers) < 3:
                return False
            partitions = (p for topic in view.topics.values() for p in topic.partitions.values())
            return all(len(p.isrs) == len(p.replicas) and p.leader > 0 for p in partitions)

        for broker in self.brokers.values():
            wait_until(
                lambda b=broker: is_whole(b), "every replica to be in sync", _PATIENCE_S, 0.3
            )

    def delete_topics(self):
        admin = AdminClient({"bootstrap.servers": self.direct, "log_level": 0})
        if names := [name for name in admin.list_topics(timeout=30).topics if name[:2] != "__"]:
            for deleted in admin.delete_topics(names).values():
                deleted.result()

    def leader(self, topic, partition):
        view = wait_until(self.brokers[1].view, "broker 1 to answer")
        return view.topics[topic].partitions[partition].leader

    def coordinator(self, key, log="__consumer_offsets"):
        """Of a group or, in `__transaction_state`, of a transactional id."""
        java_hash = sum(ord(c) * 31**n for n, c in enumerate(reversed(key))) % 2**32
        return self.leader(log, min(java_hash, 2**32 - java_hash) % 3)

    def wait_struck_off(self, number):
        """Until the others no longer list this broker, and so have taken over from it."""
        other = next(b for n, b in self.brokers.items() if n != number and b.process.poll() is None)
        wait_until(
            lambda: (view := other.view()) and number not in view.brokers,
            f"broker {number} to be struck off",
            every=0.3,
        )

    def cut_from_controller(self, number):
        """A context. The broker still reaches its peers and its clients."""
        return self.proxy.losing(
            lambda link: (
                link.target_port == self._controller_port
                and re.findall(r"\d+", link.client_id) == [str(number)]
            )
        )

    def cut_from_process(self, number, pid):
        """A context, in which that one process cannot reach the broker."""
        process = psutil.Process(pid)
        return self.proxy.losing(
            lambda link: (
                link.target_port == self._ports[number]
                and any(own.laddr.port == link.source_port for own in process.net_connections())
            )
        )
