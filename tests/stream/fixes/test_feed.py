import time

from tests.stream.messages import fix, task, van


async def test_a_start_counts_the_one_heartbeat_that_it_reads(rig):
    now = time.time()
    await rig.publish("locations", fix("parked", time=now - 7200, device_time=now - 400))
    await rig.start(max_parked_age_s=3600)
    await rig.publish("workers", van("parked", "x"))
    await rig.publish("tasks", task("t", "x"))

    (assignment,) = await rig.read("assignments", 1)
    assert assignment["status"] == "assigned"
