"""What takes a broker of its own: TLS and SASL, compaction, and an outage."""

import asyncio
import contextlib
import subprocess
import time

import pytest
from confluent_kafka.admin import AclBinding

from dispatcher.cli.kafka import PASSWORD_VARIABLE, KafkaOptions
from dispatcher.stream.bus.interface import Parcel
from dispatcher.stream.bus.kafka.bus import KafkaBus
from dispatcher.stream.config import StreamConfig
from schemas.refusal import CannotRun
from tests.environment import free_port, program, run_dispatcher
from tests.kafka.broker import Broker
from tests.kafka.instance import wait_until
from tests.stream.messages import completed, story, task, worker
from tests.stream.rig import until

USER, PASSWORD = "dispatcher", "correct-horse-7"
_JAAS = "listener.name.sasl_ssl.{}.sasl.jaas.config"
_LOGIN = "org.apache.kafka.common.security.{}LoginModule required {};"


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    """Self-signed, with its key in the same file. The broker and its clients both show it."""
    path = tmp_path_factory.mktemp("tls") / "broker.pem"
    request = (
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
    )
    made = subprocess.run(
        [program("openssl"), *request.split(), "-keyout", "-"], capture_output=True, check=True
    )
    path.write_bytes(made.stdout)
    return path


@pytest.fixture(scope="module")
def secure_port():
    return free_port()


@pytest.fixture(scope="module")
def broker(kafka_installed, certificate, secure_port):
    settings = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": certificate,
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": certificate,
        "listener.name.sasl_ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        _JAAS.format("plain"): _LOGIN.format("plain.Plain", f'user_{USER}="{PASSWORD}"'),
        _JAAS.format("scram-sha-256"): _LOGIN.format("scram.Scram", ""),
        _JAAS.format("scram-sha-512"): _LOGIN.format("scram.Scram", ""),
        # The plaintext listeners may do anything, and the user only what it is granted.
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS",
        "log.cleaner.backoff.ms": 200,
        "group.min.session.timeout.ms": 1000,
    }
    with Broker(None, settings, secure_port=secure_port, scram=(USER, PASSWORD)) as running:
        yield running


@pytest.fixture
def bootstrap(broker):
    return broker.bootstrap


@pytest.fixture
def login(certificate):
    return "--tls-ca", certificate, "--tls-cert", certificate, "--sasl-username", USER


def grant(client, **operations):
    """On all that starts with the prefix, as docs/operations.md lists them."""
    bindings = [
        AclBinding(kind, f"{client.prefix}.", "PREFIXED", f"User:{USER}", "*", operation, "ALLOW")
        for kind, names in operations.items()
        for operation in names.split()
    ]
    for created in client.admin.create_acls(bindings).values():
        created.result()


def test_serve_simulate_and_audit_work_over_sasl_ssl(client, serve, secure_port, login, tmp_path):
    grant(
        client, TOPIC="READ WRITE CREATE DESCRIBE_CONFIGS", GROUP="READ", TRANSACTIONAL_ID="WRITE"
    )
    address, secret = f"127.0.0.1:{secure_port}", tmp_path / "password"
    secret.write_text(f"{PASSWORD}\n")
    scram = "--sasl-mechanism", "scram-sha-512", "--sasl-password-file", secret
    instance = serve(*login, *scram, "--shards", 1, "--log-level", "debug", bootstrap=address)

    where = "--bootstrap", address, "--prefix", client.prefix, *login
    load = "--workers", 50, "--tasks-per-s", 10, "--duration", 1, "--wait", 0
    env = {PASSWORD_VARIABLE: PASSWORD}
    simulated = run_dispatcher("simulate", *where, *load, env=env)
    audited = run_dispatcher("audit", *where, "--sasl-mechanism", "SCRAM-SHA-256", env=env)

    assert (simulated.returncode, audited.returncode) == (0, 0), simulated.stderr + audited.stderr
    assert any(a["status"] == "assigned" for a in client.read("assignments", 1))
    assert instance.stop() == 0
    assert PASSWORD not in instance.log() + simulated.stderr + audited.stderr


def test_a_wrong_password_gives_one_line(prefix, broker, secure_port, login):
    where = "--bootstrap", f"127.0.0.1:{secure_port}", "--prefix", prefix, "--port", 0
    result = run_dispatcher("serve", *where, *login, env={PASSWORD_VARIABLE: "wrong-secret"})

    [line] = result.stderr.splitlines()
    assert result.returncode == 1
    assert f"authentication failed for the user '{USER}'" in line
    assert "wrong-secret" not in line


@pytest.mark.parametrize(
    ("changes", "password", "cause"),
    [
        ({"sasl_mechanism": "SCRAM-SHA-256"}, "wrong", "authentication failed"),
        ({"tls_ca": None}, PASSWORD, "certificate is not trusted.*--tls-ca"),
        ({"tls_ca": None, "tls_cert": None}, PASSWORD, "speaks SASL_PLAINTEXT"),
        ({"tls_cert": None}, PASSWORD, "see the --tls"),
        ({"sasl_username": None}, PASSWORD, "speaks SSL"),
        ({}, PASSWORD, "cannot create the topic.*[Aa]uthoriz"),
    ],
)
async def test_each_mistake_in_access_is_named(
    prefix, broker, secure_port, certificate, monkeypatch, changes, password, cause
):
    monkeypatch.setenv(PASSWORD_VARIABLE, password)
    right = {"tls_ca": str(certificate), "tls_cert": str(certificate), "sasl_username": USER}
    settings = KafkaOptions(f"127.0.0.1:{secure_port}", **right | changes).client_settings()

    with pytest.raises(CannotRun, match=cause):
        async with KafkaBus(settings, prefix, StreamConfig()).connect():
            pass


def test_a_missing_acl_stops_the_start_and_is_named(client, serve, secure_port, login):
    grant(client, TOPIC="READ WRITE CREATE DESCRIBE_CONFIGS", GROUP="READ")
    address, secret = f"127.0.0.1:{secure_port}", {PASSWORD_VARIABLE: PASSWORD}
    instance = serve(*login, "--shards", 1, bootstrap=address, env=secret, ready=False)

    assert instance.process.wait(240) == 1
    assert "Kafka denied taking the transactional id" in instance.log().splitlines()[-1]


async def test_compaction_leaves_the_live_state_and_a_restore_reads_it(rig, client):
    shard = rig.layout.shard_of("default")
    # A writer that was fenced in mid-transaction: compaction empties its last marker.
    async with rig.bus.writer(99) as stale:
        await stale.begin()
        await stale.send([Parcel(rig.layout.state, [(b"void", b"void")], shard)])
        async with rig.bus.writer(99):
            pass
    first = await rig.start(remember_ended_s=0)
    await rig.publish("workers", worker("w", "x"), worker("spare", "y"))
    for number in range(10):
        await rig.publish("tasks", task(number, "y", duration_s=0))
        await rig.read("assignments", 2 * number + 2)
    await rig.publish("tasks", task("busy", "x"), task("next", "x"))
    await rig.read("assignments", 22)

    eager = {"segment.ms": 100, "min.cleanable.dirty.ratio": 0, "delete.retention.ms": 0}
    client.configure("state", eager)
    deadline, rounds = time.monotonic() + 90, 0
    while rounds < 6:
        assert time.monotonic() < deadline
        await rig.publish("workers", worker("spare", "y", price=time.time()))
        await asyncio.sleep(0.3)
        # The progress, the fleet, two workers and two tasks, and the newest segment.
        rounds += len(await rig.records("state")) <= 10
    await first.stop()

    await rig.start()
    await rig.publish("tasks", completed("busy"))
    assert story(await rig.read("assignments", 24))[22:] == [
        (23, "busy", "completed", []),
        (24, "next", "assigned", ["w"]),
    ]


async def test_a_compacted_input_is_not_taken_for_a_new_one_once_bookmarks_expire(rig, client):
    running = await rig.start(remember_ended_s=0)
    client.publish("tasks", [task(n, "x", expires_at=1) for n in ("first", "second")], partition=0)
    await until(lambda: sum(a.status == "expired" for a in running.announced) == 2)
    # An ended task is forgotten in a round of its own.
    await asyncio.sleep(1)
    await running.stop()
    before = len(await rig.read("assignments"))

    eager = {"segment.ms": 100, "min.cleanable.dirty.ratio": 0, "cleanup.policy": "compact"}
    client.configure("tasks", eager)
    while client.records("tasks")[0].offset() == 0:
        client.publish("tasks", [b"junk"], key="first", partition=0)
        await asyncio.sleep(0.2)
    [deleted] = client.admin.delete_consumer_groups([rig.layout.inputs_group]).values()
    deleted.result()
    await rig.start(remember_ended_s=0)
    client.publish("tasks", [task("last", "x")], partition=0)

    assert (await rig.read("assignments", before + 1))[before]["task_id"] == "last"


def test_a_lost_broker_is_waited_for_and_sigterm_still_stops(broker, client, serve):
    stays, leaves = (serve("--shards", 2, "--session-timeout", 2, ready=False) for _ in range(2))
    wait_until(lambda: stays.is_ready() and leaves.is_ready(), "two instances", 240)
    client.publish("workers", [worker("w", "x", fleet=name) for name in "ad"])
    client.publish("tasks", [task("t", "x", fleet=name, duration_s=2) for name in "ad"])
    client.read("assignments", 2)

    broker.kill()
    with contextlib.ExitStack() as stack:
        stack.callback(broker.start)
        wait_until(lambda: "Kafka is not answering" in stays.get("/readyz")[1], "/readyz to fail")
        assert stays.get("/healthz")[0] == 200
        # By now each instance is stuck in the commit of a completion.
        time.sleep(2)
        assert leaves.stop(timeout=15) == 0

    assert sorted(story(client.read("assignments", 4)))[2:] == [(2, "t", "completed", [])] * 2
    stays.wait_ready()
    assert "Traceback" not in stays.log() + leaves.log()
