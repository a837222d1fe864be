import asyncio
import os
import shutil
import subprocess
import sys

import psutil
import pytest

from dispatcher.stream.compiling import compile_jobs
from tests.environment import ROOT

_MEASURE = "from dispatcher.index.geo import distance_m; print(round(distance_m(0., 0., 1., 0.)))"


async def test_helpers_fill_the_cache_and_tell_of_progress(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", "kernels")
    told = []
    await compile_jobs(["phases"], told.append)
    assert [text.rpartition(": ")[2] for text in told] == ["0 of 1 parts", "1 of 1 parts"]
    assert list(tmp_path.glob("kernels/*/*half_sides_m*.nbc"))


async def test_a_helper_that_fails_is_no_error():
    told = []
    await compile_jobs(["no such job"], told.append)
    assert len(told) == 1


async def test_a_stop_ends_the_helpers(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    before = set(psutil.Process().children())
    compiling = asyncio.create_task(compile_jobs(["walk"], lambda _: None))
    await asyncio.sleep(0.5)
    compiling.cancel()
    with pytest.raises(asyncio.CancelledError):
        await compiling
    assert set(psutil.Process().children()) <= before
    assert not list(tmp_path.glob("*/*_walk*.nbc"))


@pytest.mark.parametrize("has_a_home", [True, False])
def test_a_package_that_cannot_be_written_to_still_runs(tmp_path, has_a_home):
    package, cache = tmp_path / "dispatcher", tmp_path / "cache"
    shutil.copytree(ROOT / "dispatcher", package, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions would not stop the superuser. A file in a folder's place stops anyone.
    for blocked in [package / "index" / "__pycache__", *([] if has_a_home else [cache])]:
        blocked.touch()
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env |= {"XDG_CACHE_HOME": str(cache), "HOME": str(cache)}
    said = subprocess.check_output([sys.executable, "-c", _MEASURE], cwd=tmp_path, env=env)
    assert said.strip() == b"111195"
    assert bool(list(cache.rglob("*distance_m*.nbc"))) == has_a_home
