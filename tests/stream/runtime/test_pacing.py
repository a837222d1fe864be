import asyncio
import threading
import time

from dispatcher.stream.runtime.pacing import drive


async def test_a_job_runs_beside_the_event_loop():
    loop_ran = threading.Event()

    def steps():
        asyncio.get_running_loop().call_soon(loop_ran.set)
        return (yield lambda: loop_ran.wait(30))

    assert await drive(steps()) is True


async def test_a_pause_gives_way_once_the_slice_is_used():
    seen = []

    def steps():
        asyncio.get_running_loop().call_soon(seen.append, "other work")
        time.sleep(0.02)
        yield None
        seen.append("resumed")

    await drive(steps())
    assert seen == ["other work", "resumed"]
