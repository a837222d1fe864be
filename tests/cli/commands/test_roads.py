import json

import pytest

from tests.environment import run_dispatcher
from tests.roads.drawn import village


@pytest.fixture
def extract(tmp_path):
    return village().write(tmp_path / "village.osm")


def test_a_built_file_drives_the_simulator_as_its_extract_does(extract, tmp_path):
    built = run_dispatcher("roads", "build", extract, "--out", tmp_path / "v", "--profile", "foot")
    assert built.returncode == 0
    assert "foot profile, 3 km of road" in built.stderr
    flags = "simulate", "--out", "-", "--workers", 5, "--duration", 300, "--roads"
    from_file = run_dispatcher(*flags, tmp_path / "v")
    assert from_file.stdout == run_dispatcher(*flags, extract, "--profile", "foot").stdout
    assert "moved to 40.99" in from_file.stderr
    fixes = [each for each in map(json.loads, from_file.stdout.splitlines()) if "speed_mps" in each]
    assert 1 < max(fix["speed_mps"] for fix in fixes) < 1.6


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("roads build {map} --out {map}", "is the extract itself"),
        ("roads build {map} --out {map}.d/out", "there is no folder"),
        ("roads build {map}.pbf --out {map}.roads", "does not exist"),
        ("simulate --out {map} --roads {map}", "would overwrite the map"),
        ("simulate --out - --traffic-factor 2", "need a map"),
        ("simulate --out - --roads {map} --traffic-factor 0", "should be between"),
    ],
)
def test_a_mistake_is_named_and_spoils_nothing(extract, command, cause):
    done = run_dispatcher(*(word.format(map=extract) for word in command.split()))
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert list(extract.parent.iterdir()) == [extract]
    assert extract.read_text(encoding="utf-8") == village().xml()
