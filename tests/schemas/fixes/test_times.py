import math
import random
from datetime import datetime, timedelta
from unittest import mock

import numpy as np
import pytest

from schemas.fixes import times
from schemas.values import parse_time

ZONES = ["Z", "", "+05:30", "-0800", "+00:00", "-23:59"]
FRACTIONS = ["", ".5", ".125", ".123456", ".123456789"]


def one_by_one(values):
    def read(value):
        try:
            return math.nan if value is None else parse_time(value)
        except ValueError:
            return times.UNREADABLE

    return list(map(read, values))


def texts(rng, zone, fractions=FRACTIONS, years=(1971, 2200)):
    moments = (
        datetime.fromisoformat(f"{rng.randint(*years):04}-01-01")
        + timedelta(seconds=rng.randrange(365 * 86_400))
        for _ in range(60)
    )
    return [moment.isoformat() + rng.choice(fractions) + zone for moment in moments]


def assert_agrees(values):
    np.testing.assert_allclose(times.parse_times(values), one_by_one(values), rtol=3e-16, atol=0)


@pytest.mark.parametrize("zone", ZONES)
def test_the_usual_spellings_are_read_all_at_once(zone):
    values = texts(random.Random(zone), zone)
    with mock.patch.object(times, "parse_time", side_effect=AssertionError):
        assert times.parse_times(values).tolist() == one_by_one(values)


@pytest.mark.parametrize("seed", range(6))
def test_a_column_with_damaged_times_agrees_with_reading_each_alone(seed):
    rng = random.Random(seed)
    for _ in range(150):
        years = rng.choice([(1971, 2200), (1969, 1970), (1, 9999), (9999, 9999)])
        values = texts(rng, rng.choice(ZONES), [rng.choice(FRACTIONS)], years)
        for i in rng.sample([0, 0, 1, 30, 59], 2):
            at = rng.randrange(len(values[i]))
            noise = rng.choice([*"0123456969", *" tz+-:,é\n\0", "", "60"])
            values[i] = values[i][:at] + noise + values[i][at + 1 :]
        if rng.random() < 0.3:
            values[rng.randrange(60)] = rng.choice([None, 5.0, 1.8e12, "1772355600", "", "9" * 99])
        assert_agrees(values)


@pytest.mark.parametrize("spell", [float, str])
def test_the_unit_of_a_number_follows_from_its_size(spell):
    end = 253_402_300_800
    numbers = [
        size * unit for unit in (1, 1e3, 1e6) for size in (0, 1.7e9, end - 0.5, end, 2 * end)
    ]
    assert_agrees([*map(spell, numbers)])
