"""Apache Kafka's jars, which Maven resolves once into the user's cache folder."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

from tests.environment import cached

POM = Path(__file__).with_name("pom.xml")


class NoBroker(RuntimeError):
    """Kafka cannot be run here. The text says what it needs."""


def _find(program, what):
    if path := shutil.which(program):
        return path
    raise NoBroker(f"{what} on the PATH, to run Kafka")


def java(classes=None):
    """The start of a command line that runs one of Kafka's classes, tuned to start quickly."""
    return [
        _find("java", "Java 17 or later"),
        *("-Xms128m", "-Xmx512m", "-Xss512k", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"),
        "-XX:-UsePerfData",
        "-Djava.net.preferIPv4Stack=true",
        "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
        *("-cp", f"{_resolved()}/*" + (f":{classes}" if classes else "")),
    ]


def compile_java(source, folder):
    """Against Kafka's jars. The result is for `java(classes=...)`."""
    javac = _find("javac", "a JDK")
    subprocess.run([javac, "-cp", f"{_resolved()}/*", "-d", folder, source], check=True)
    return folder


def _resolved():
    return cached(f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}", _fetch)


def _fetch(folder):
    print(f"fetching Kafka with Maven into {folder.parent}", file=sys.stderr)
    goal = ["dependency:copy-dependencies", f"-DoutputDirectory={folder}"]
    maven = subprocess.run(
        [_find("mvn", "Maven"), "--batch-mode", "--quiet", "--file", POM, *goal],
        capture_output=True,
        text=True,
    )
    if maven.returncode:
        raise NoBroker(f"Kafka's jars, which Maven could not fetch:\n{maven.stdout}")
