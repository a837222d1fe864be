import math
from datetime import datetime

import pytest

from schemas.inputs import Worker
from schemas.shifts import duty_at

EVERY_DAY = ["mon", "Tue", "wednesday", "thu", "fri", "sat", "sun"]


def weekly(days, start, until, zone="Europe/Berlin"):
    return {"days": days, "from": start, "until": until, "zone": zone}


def at(text):
    return math.inf if text == "never" else datetime.fromisoformat(f"2026-{text}Z").timestamp()


NIGHT, SMALL_HOURS = weekly(["sat"], "22:00", "06:00"), weekly(["sun"], "02:30", "05:00")


@pytest.mark.parametrize(
    ("shifts", "now", "on", "until"),
    [
        ([], "01-10T20:59", False, "never"),
        ([NIGHT], "01-10T20:59", False, "01-10T21:00"),
        ([NIGHT], "01-10T21:00", True, "01-11T05:00"),
        ([NIGHT], "01-11T00:30", True, "01-11T05:00"),
        ([NIGHT], "01-11T05:00", False, "01-17T21:00"),
        ([NIGHT], "03-28T21:00", True, "03-29T04:00"),  # the clocks go forward: seven hours
        ([NIGHT], "10-24T20:00", True, "10-25T05:00"),  # and back: nine
        ([SMALL_HOURS], "03-29T00:00", False, "03-29T01:30"),  # 02:30 is skipped
        ([SMALL_HOURS], "10-25T00:00", False, "10-25T00:30"),  # it comes twice
        (
            [weekly(["mon"], "0:00", "8:00", "Pacific/Kiritimati")],
            "01-11T10:00",
            True,
            "01-11T18:00",
        ),
        (
            [weekly(["sun"], "20:00", "24:00", "Pacific/Pago_Pago")],
            "01-12T10:00",
            True,
            "01-12T11:00",
        ),
        ([NIGHT, weekly(["sun"], "06:00", "14:00")], "01-10T22:00", True, "01-11T13:00"),
        (
            [NIGHT, {"from": at("01-01T00:00"), "until": at("06-06T21:00")}],
            "01-02T00:00",
            True,
            "06-07T04:00",
        ),
        ([weekly(EVERY_DAY, "06:00", "06:00")], "03-28T00:00", True, "never"),
        ([{"from": at("01-01T00:00"), "until": at("01-02T00:00")}], "01-02T00:00", False, "never"),
    ],
)
def test_duty_across_midnight_zones_and_clock_changes(shifts, now, on, until):
    worker = Worker(worker_id="w", skills=[], price=0, shifts=shifts)
    assert duty_at(worker.shifts, at(now)) == (on, at(until))
    assert Worker.model_validate_json(worker.encode()) == worker
