"""A broker set up as managed services are: a policy on new topics, and logins by OAuth."""

import asyncio
import base64
import json
import logging
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import pytest

from dispatcher.cli.kafka import PASSWORD_VARIABLE, KafkaOptions
from dispatcher.stream.bus.interface import Parcel
from dispatcher.stream.bus.kafka.bus import KafkaBus
from dispatcher.stream.config import StreamConfig
from dispatcher.stream.runtime.supervision import persist
from schemas.refusal import CannotRun
from tests.environment import ROOT, free_port, run_dispatcher
from tests.kafka.broker import Broker
from tests.kafka.client import Client
from tests.kafka.jars import compile_java
from tests.kafka.node import LEAN
from tests.stream.messages import story, task, worker

CLIENT_ID, SECRET, SCOPE = "dispatcher", "correct-horse-7", "kafka"


def new_token(life_s, scope=SCOPE):
    """Unsigned, which Kafka's built-in validator takes. It checks the expiry and the scope."""
    claims = {"sub": CLIENT_ID, "iat": time.time(), "exp": time.time() + life_s, "scope": scope}
    parts = (json.dumps(part).encode() for part in ({"alg": "none"}, claims))
    return "".join(f"{base64.urlsafe_b64encode(part).decode().rstrip('=')}." for part in parts)


class Issuer(BaseHTTPRequestHandler):
    LIFE_S = 4

    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        login = base64.b64decode(self.headers["Authorization"].removeprefix("Basic ")).decode()
        status, answer = 401, {"error": "invalid_client", "error_description": f"not {login}"}
        if (login, form["grant_type"]) == (f"{CLIENT_ID}:{SECRET}", ["client_credentials"]):
            self.server.issued.append(new_token(self.LIFE_S, form.get("scope", ["none"])[0]))
            status = 200
            answer = {"access_token": self.server.issued[-1], "expires_in": self.LIFE_S}
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def issuer():
    with ThreadingHTTPServer(("127.0.0.1", 0), Issuer) as server:
        server.issued, server.url = [], f"http://127.0.0.1:{server.server_port}/token"
        threading.Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def broker(kafka_installed, tmp_path_factory):
    policy = ROOT / "tests" / "kafka" / "ManagedPolicy.java"
    protocols = LEAN["listener.security.protocol.map"].replace(":SASL_SSL", ":SASL_PLAINTEXT")
    settings = {
        "create.topic.policy.class.name": policy.stem,
        "listener.security.protocol.map": protocols,
        "sasl.enabled.mechanisms": "OAUTHBEARER",
        "listener.name.sasl_ssl.oauthbearer.sasl.jaas.config": (
            "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required "
            f'unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="{SCOPE}";'
        ),
        # With this, Kafka closes a connection once its token has expired.
        "connections.max.reauth.ms": 3_600_000,
    }
    classes, port = compile_java(policy, tmp_path_factory.mktemp("policy")), free_port()
    with Broker(None, settings, secure_port=port, classes=classes) as running:
        running.secure = f"127.0.0.1:{port}"
        yield running


@pytest.fixture
def bootstrap(broker):
    return broker.bootstrap


async def make_topics(bootstrap, prefix, **config):
    bus = KafkaBus({"bootstrap_servers": [bootstrap]}, prefix, StreamConfig(shards=1, **config))
    async with bus.connect():
        return Client(bootstrap, prefix)


@pytest.mark.parametrize(
    ("policy", "segment_bytes"), [("managed", 50 << 20), ("terse", 1 << 30)], ids=str
)
async def test_topics_are_made_without_what_a_policy_refuses(
    bootstrap, prefix, caplog, policy, segment_bytes
):
    state = (await make_topics(bootstrap, f"{policy}-{prefix}")).describe("state")

    assert (state["cleanup.policy"], state["max.message.bytes"]) == ("compact", str(8 << 20))
    assert state["segment.bytes"] == str(segment_bytes)
    assert "min.cleanable.dirty.ratio" in caplog.text


async def test_the_users_settings_win_and_are_never_dropped(bootstrap, prefix):
    given = "retention.ms=7000000, workers:cleanup.policy=compact,delete,state:segment.ms="
    client = await make_topics(bootstrap, prefix, topic_config=given)

    assert client.describe("tasks")["retention.ms"] == "7000000"
    assert client.describe("workers")["cleanup.policy"] == "compact,delete"
    assert client.describe("state")["segment.ms"] == str(7 * 24 * 3600 * 1000)
    with pytest.raises(CannotRun, match=r"cannot create the topic.*state.*segment\.bytes"):
        await make_topics(
            bootstrap, f"managed-{prefix}", topic_config="state:segment.bytes=2000000"
        )


async def test_each_start_warns_of_topics_that_are_not_durable(bootstrap, prefix, caplog):
    for _ in range(2):
        caplog.clear()
        await make_topics(bootstrap, prefix)
        [warning] = [r.getMessage() for r in caplog.records if r.levelno == logging.WARNING]
        assert f"{prefix}.state" in warning
        assert "a replication factor of 1 and min.insync.replicas=1" in warning


def test_the_service_outlives_its_tokens_and_logs_none(broker, client, serve, issuer):
    login = "--oauth-token-url", issuer.url, "--oauth-scope", SCOPE, "--sasl-username", CLIENT_ID
    secret, flags = {PASSWORD_VARIABLE: SECRET}, ("--shards", 1, "--log-level", "debug")
    instance = serve(*login, *flags, bootstrap=broker.secure, env=secret)
    time.sleep(Issuer.LIFE_S + 1)
    client.publish("workers", [worker("w", "x")])
    client.publish("tasks", [task("t", "x")])

    assert story(client.read("assignments", 1)) == [(1, "t", "assigned", ["w"])]
    assert len(issuer.issued) > 1
    where = "--bootstrap", broker.secure, "--prefix", client.prefix
    audited = run_dispatcher("audit", *where, *login, env=secret)
    assert (audited.returncode, instance.stop()) == (0, 0), audited.stderr
    assert not any(text in instance.log() for text in (SECRET, *issuer.issued))


async def test_a_token_file_is_read_again(broker, client, tmp_path):
    path = tmp_path / "token"
    path.write_text(f"{new_token(5)}\n")
    options = KafkaOptions(broker.secure, oauth_token_file=str(path), oauth_extensions="pool=a-1")
    bus = KafkaBus(options.client_settings(), client.prefix, StreamConfig(shards=1))
    async with bus.connect() as layout, asyncio.timeout(60):
        path.write_text(new_token(600))
        await asyncio.sleep(5)
        await persist("sending", lambda: bus.send([Parcel(layout.tasks, [(None, b"1")])]))

    assert client.read("tasks") == [1]


@pytest.mark.parametrize(
    ("changes", "secret", "cause"),
    [
        ({}, "wrong-secret", "status 401, invalid_client; check"),
        ({"oauth_scope": "other"}, SECRET, r"refuses the token \(insufficient_scope\)"),
        ({"oauth_token_url": f"http://127.0.0.1:{free_port()}"}, SECRET, "gave no token.*connect"),
    ],
    ids=["secret", "scope", "url"],
)
async def test_each_mistake_in_a_login_is_named(
    broker, prefix, issuer, monkeypatch, changes, secret, cause
):
    monkeypatch.setenv(PASSWORD_VARIABLE, secret)
    right = {"oauth_token_url": issuer.url, "oauth_scope": SCOPE, "sasl_username": CLIENT_ID}
    settings = KafkaOptions(broker.secure, **right | changes).client_settings()

    with pytest.raises(CannotRun, match=cause) as refusal:
        async with KafkaBus(settings, prefix, StreamConfig()).connect():
            pass
    assert secret not in str(refusal.value)
