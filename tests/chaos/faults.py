"""The faults. One that strikes Kafka or the network lasts until every fleet has answered.

Where an instance was lost and another took over, the result is the seconds that took.
"""

import signal
import time
from functools import partial

from dispatcher.stream.bus.layout import Layout
from tests.chaos.load import BIG_FLEET
from tests.chaos.stage import SHARDS
from tests.kafka.instance import wait_until

KILL, STOP = "kill -9", "clean stop"
POINTS = "before begin", "between sends", "before commit", "after commit"


def kill(stage, load, random):
    victim = stage.busiest()
    victim.kill()
    return _replace(stage, load, victim)


def crash(point, stage, load, random):
    victim = random.choice(stage.instances)
    stage.order(victim, f"crash {point}")
    assert victim.process.wait(10) == -signal.SIGKILL
    return _replace(stage, load, victim)


def freeze(point, stage, load, random):
    """Until the others have taken its shards and moved on. Then it wakes, thinking them its own."""
    victim = random.choice(stage.instances)
    if point:
        stage.order(victim, f"freeze {point}")
    else:
        victim.process.send_signal(signal.SIGSTOP)
    others = [instance for instance in stage.instances if instance is not victim]
    wait_until(
        lambda: sum(other.metric("dispatcher_shards_owned") for other in others) == SHARDS,
        "the frozen instance to lose its shards",
        every=0.25,
    )
    time.sleep(0.5)
    victim.process.send_signal(signal.SIGCONT)
    time.sleep(0.5)


def leave(stage, load, random):
    takeover = _stop(stage, load, stage.busiest())
    stage.add()
    return takeover


def join(stage, load, random):
    stage.add()
    stage.settle()
    return _stop(stage, load, random.choice(stage.instances))


def cut_from_controller(stage, load, random):
    """The leader of a shard's state is deposed, and does not know. Then the shard is taken over."""
    number = _state_leader(stage)
    with stage.cluster.cut_from_controller(number):
        stage.cluster.wait_struck_off(number)
        # The state grows by more than one read, and then by bookings.
        load.enrol_spares(2500)
        for _ in range(2):
            load.probe()()
        _stop(stage, load, stage.busiest())
    stage.add()


def cut_from_broker(stage, load, random):
    """The broker is well, so the instance has to give its shards up."""
    victim = random.choice(stage.instances)
    with stage.cluster.cut_from_process(random.randint(1, 3), victim.process.pid):
        load.probe()()


def freeze_broker(stage, load, random):
    process = stage.cluster.brokers[random.randint(1, 3)].process
    process.send_signal(signal.SIGSTOP)
    try:
        load.probe()()
    finally:
        process.send_signal(signal.SIGCONT)


def kill_leader(stage, load, random):
    stage.cluster.brokers[_state_leader(stage)].kill()
    load.probe()()


def kill_coordinator(stage, load, random):
    layout, cluster = Layout(stage.client.prefix), stage.cluster
    writer = layout.transactional_id(random.randrange(SHARDS)), "__transaction_state"
    cluster.brokers[cluster.coordinator(*random.choice([writer, [layout.shards_group]]))].kill()
    load.probe()()


def restart_brokers(stage, load, random):
    """In turn, and the last at a new address."""
    for number, broker in stage.cluster.brokers.items():
        broker.stop()
        if number == 3:
            stage.cluster.move(number)
        stage.cluster.heal()


def _state_leader(stage):
    layout = Layout(stage.client.prefix, SHARDS)
    return stage.cluster.leader(layout.state, layout.shard_of(BIG_FLEET))


def cut(half, stage, load, random):
    stage.cluster.proxy.cut = half
    wait_until(lambda: stage.cluster.proxy.cut is None, "a commit to cut")


def refuse_send(stage, load, random):
    stage.order(random.choice(stage.instances), "refuse")


def compact(stage, load, random):
    """Have Kafka compact every shard's state as it stands, and then restore from that."""
    client, before = stage.client, _compacted_to(stage)
    client.configure("state", {"segment.ms": 500, "min.cleanable.dirty.ratio": 0})
    wait_until(
        lambda: all(now > then for now, then in zip(_compacted_to(stage), before, strict=True)),
        "Kafka to compact the state",
    )
    client.configure("state", {"segment.ms": 600_000, "min.cleanable.dirty.ratio": 0.2})
    return leave(stage, load, random)


def _compacted_to(stage):
    """By shard, from the brokers' own notes of how far their cleaners have come."""
    done = []
    for broker in stage.cluster.brokers.values():
        note = broker.folder / "data" / "cleaner-offset-checkpoint"
        rows = [line.split() for line in note.read_text().splitlines()]
        done.append({int(r[1]): int(r[2]) for r in rows if r[0] == stage.client.topic("state")})
    return [min(each.get(shard, 0) for each in done) for shard in range(SHARDS)]


def _replace(stage, load, victim):
    """At once, as a supervisor would."""
    answered = load.probe()
    stage.instances.remove(victim)
    stage.add()
    return KILL, answered()


def _stop(stage, load, victim):
    signalled = time.monotonic()
    victim.process.terminate()
    # A probe sent before the instance lets go could still be answered by it.
    wait_until(lambda: victim.get("/healthz")[0] == 0, "the instance to stop")
    stopping_s, answered = time.monotonic() - signalled, load.probe()
    assert victim.process.wait(30) == 0, victim.log()
    stage.instances.remove(victim)
    return STOP, stopping_s + answered()


INSTANCE_FAULTS = {
    "kill": kill,
    **{f"crash {point}": partial(crash, point) for point in POINTS},
    "freeze": partial(freeze, None),
    "freeze before begin": partial(freeze, "before begin"),
    "freeze before commit": partial(freeze, "before commit"),
    "leave": leave,
    "join": join,
    "cut request": partial(cut, "request"),
    "cut response": partial(cut, "response"),
    "refuse send": refuse_send,
    "compact": compact,
}
CLUSTER_FAULTS = {
    "cut broker from controller": cut_from_controller,
    "cut instance from broker": cut_from_broker,
    "freeze broker": freeze_broker,
    "kill leader": kill_leader,
    "kill coordinator": kill_coordinator,
    "restart brokers": restart_brokers,
}
FAULTS = INSTANCE_FAULTS | CLUSTER_FAULTS
