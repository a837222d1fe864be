"""The instances that the faults strike, on a cluster."""

import itertools
import signal

from tests.chaos.forking import Forked
from tests.chaos.load import MAX_FIX_AGE_S
from tests.kafka.client import Client
from tests.kafka.instance import Instance, wait_until
from tests.released.install import install

SHARDS = 4
# The load's own client must soon give up on a broker that has failed, or it would be measured.
IMPATIENT = {
    "socket.timeout.ms": 3000,
    "socket.connection.setup.timeout.ms": 3000,
    "topic.metadata.refresh.interval.ms": 1000,
    "metadata.max.age.ms": 900_000,
    "reconnect.backoff.max.ms": 500,
}


class Stage:
    """Logs go to `folder`. `sabotage` names a safeguard that every instance runs without."""

    def __init__(self, cluster, prefix, folder, session_s, sabotage=None):
        self.cluster, self.session_s = cluster, session_s
        self.client = Client(cluster.direct, prefix, **IMPATIENT)
        self._folder, self._numbers = folder, itertools.count()
        self._order = folder / "order"
        self._env = {"CHAOS_ORDER": str(self._order), "CHAOS_SABOTAGE": sabotage or ""}
        self.instances = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for instance in self.instances:
            instance.kill()

    def add(self, release=None):
        """An instance of this tree, or of the commit `release`."""
        command, env = install(release) if release else (Forked, self._env)
        flags = "--shards", SHARDS, "--session-timeout", self.session_s
        self.instances.append(
            Instance(
                self.cluster.bootstrap,
                self.client.prefix,
                self._folder / f"instance-{next(self._numbers):03}.log",
                *(*flags, "--max-fix-age", MAX_FIX_AGE_S),
                env=env,
                command=command,
            )
        )

    def settle(self):
        """Until every instance is ready and has its share of the shards."""

        def settled():
            if not all(instance.is_ready() for instance in self.instances):
                return False
            hands = [instance.metric("dispatcher_shards_owned") for instance in self.instances]
            return min(hands) > 0 and sum(hands) == SHARDS

        wait_until(
            settled, f"the instances to settle (their logs are in {self._folder})", 240, 0.25
        )

    def busiest(self):
        """The owner of the big fleet."""
        return max(self.instances, key=lambda instance: instance.metric("dispatcher_workers"))

    def order(self, instance, fault):
        """Returns once the fault has struck in one of the instance's commits."""
        self._order.write_text(fault)
        instance.process.send_signal(signal.SIGUSR1)
        wait_until(lambda: not self._order.exists(), f"the fault {fault!r} to strike")
