import time

import pytest

from dispatcher.web.access.tokens import Grant, Scope
from tests.cli.program import run

TOKEN = "a-token-for-tests-only"


@pytest.fixture(autouse=True)
def service_token(monkeypatch):
    monkeypatch.setenv("DISPATCHER_TOKEN", TOKEN)


def grant(flags):
    made = run("token", *flags.split())
    assert made.status == 0
    assert TOKEN not in made.out + made.err
    return Grant.of(made.out.strip(), TOKEN)


def test_the_token_holds_what_was_asked():
    assert grant("--scope read") == Grant(Scope.READ)
    assert grant("--scope worker --worker vän/7") == Grant(Scope.WORKER, "default", "vän/7")
    until_2100 = grant("--scope track --fleet north --expires 2100-01-01T00:00:00Z")
    assert until_2100 == Grant(Scope.TRACK, "north", None, 4_102_444_800)
    before = time.time()
    assert before <= grant("--scope read --expires 1.5h").expires_at - 5400 <= time.time() + 1


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--scope worker", "--worker"),
        ("--scope track --worker=", "--worker"),
        ("--scope read --expires 3600", "--expires"),
        ("--scope read --expires soon", "--expires"),
        ("--scope read --expires 9999999999d", "--expires"),
        ("--scope admin", "--scope"),
    ],
)
def test_a_mistake_is_named_and_no_token_made(flags, named):
    made = run("token", *flags.split())
    assert (made.status, made.out) == (2, "")
    assert named in made.err


def test_it_needs_the_services_token(monkeypatch):
    monkeypatch.delenv("DISPATCHER_TOKEN")
    assert "set DISPATCHER_TOKEN" in run("token", "--scope", "read").err
