"""`--in-process`, for `make check`: skips each test that needs a broker, browser or subprocess.

Nothing has to be marked. A test is skipped at the moment that it would start a process.
"""

import sys

import pytest

_SERVICES = {"bootstrap", "kafka_installed", "serve", "visit"}
_armed = False


def pytest_addoption(parser):
    parser.addoption("--in-process", action="store_true", help="skip tests that start a process")


def pytest_configure(config):
    if config.getoption("--in-process"):
        sys.addaudithook(_skip_on_spawn)


def _skip_on_spawn(event, _):
    if _armed and event == "subprocess.Popen":
        pytest.skip("starts a process")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    global _armed
    if item.config.getoption("--in-process") and _SERVICES.intersection(item.fixturenames):
        item.add_marker(pytest.mark.skip("needs a broker or a browser"))
    _armed = True
    try:
        return (yield)
    finally:
        _armed = False
