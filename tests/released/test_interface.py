"""What a release offered is still there. The interface may only grow."""

import json
from pathlib import Path

import pytest

from tests.released.interface import interface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


def losses(then, now, path=""):
    """Where `now` lacks something that `then` had, or requires something that it did not."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name, each in then.items():
            if name in now:
                yield from losses(each, now[name], f"{path}/{name}")
            else:
                yield f"{path}/{name}"
    elif isinstance(then, list) and isinstance(now, list) and not path.endswith("/required"):
        for each in then:
            if all(any(losses(each, other)) for other in now):
                yield f"{path}/{each}"
    elif then != now:
        yield f"{path}: {then} became {now}"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
async def test_nothing_released_is_gone(release):
    assert list(losses(json.loads(release.read_text()), await interface())) == []


@pytest.mark.parametrize(
    ("now", "lost"),
    [
        ({"enum": ["a", "b", "c"], "required": ["x"], "default": 1, "new": 2}, 0),
        ({"enum": ["a"], "required": ["x"], "default": 1}, 1),
        ({"enum": ["a", "b"], "required": ["x", "y"], "default": 1}, 1),
        ({"enum": ["a", "b"], "required": ["x"], "default": 2}, 1),
        ({}, 3),
    ],
)
def test_growth_passes_and_any_other_change_does_not(now, lost):
    assert len(list(losses({"enum": ["a", "b"], "required": ["x"], "default": 1}, now))) == lost
