import json
import subprocess
import sys

SCRIPT = """
import logging, sys
from dispatcher.stream.runtime.logs import LogFormat, LogLevel, LogOptions
LogOptions(LogFormat(sys.argv[1]), LogLevel.DEBUG).apply()
logging.getLogger("aiokafka.conn").debug("a request with a password")
logging.getLogger("dispatcher.x").info("fleet %s", "a\\nb\\x1b[31m")
"""


def log(style):
    return subprocess.run([sys.executable, "-c", SCRIPT, style], capture_output=True).stderr


def test_users_text_cannot_forge_a_line_or_colour_a_terminal():
    [line] = log("text").splitlines()
    assert line.endswith(rb"info    fleet a\nb\x1b[31m")


def test_json_logs_are_one_object_a_line():
    [event] = map(json.loads, log("json").splitlines())
    assert (event["level"], event["message"]) == ("info", "fleet a\nb\x1b[31m")
