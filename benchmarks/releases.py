"""Today's code and the last release, to be run in turns."""

import os
import statistics
from collections.abc import Sequence
from functools import cache

from tests.environment import ROOT
from tests.released.install import install

BASELINE = "dfce32d"
RELEASES = (BASELINE, "today")
RUNS = 3


@cache
def variables(release: str) -> dict[str, str]:
    """With these, `python -P` imports that release."""
    return install(release)[1] if release == BASELINE else {"PYTHONPATH": str(ROOT)}


def environment(release: str, **more: str) -> dict[str, str]:
    return {**os.environ, **variables(release), **more}


def spread(values: Sequence[float], form: str = ".2f") -> str:
    """The median, and the range."""
    return f"{statistics.median(values):{form}} ({min(values):{form}}-{max(values):{form}})"
