import pytest

from schemas.refusal import Refusal
from schemas.trackers.osmand import read_parameters
from tests.schemas.trackers.samples import NINE, osmand, plain


def read(**changes):
    return read_parameters((k, v) for k, v in osmand(**changes).items() if v is not None)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"id": None, "deviceId": "van"},
        {"id": None, "device_id": "van"},
        {"lat": None, "lon": None, "location": "48.5, 11.25"},
        {"lat": None, "lon": None, "Latitude": 48.5, "lng": 11.25},
        {"timestamp": f"{NINE}"},
        {"timestamp": "2026-03-01 09:00:00"},
        {"timestamp": "2026-03-01T10:00:00 01:00"},
        {"timestamp": "2026-03-01 14:30:00.000 0530"},
        {"timestamp": None, "time": "2026-03-01T09:00:00.000Z"},
        {"speed": "36", "speed_mps": "10"},
        {"speed": None, "bearing": None, "accuracy": None, "spd": "10", "dir": "90", "acc": "5"},
        {"valid": "true", "hdop": "0.8", "type": "car", "token": "secret", "cell": "208,10,1,2"},
    ],
)
def test_every_spelling_gives_the_same_fix_and_nothing_else(changes):
    assert read(**changes).model_dump(exclude_none=True) == pytest.approx(plain(type="location"))


def test_placeholders_that_the_app_left_unfilled_cost_only_their_readings():
    fix = read(speed="{5}", bearing="", accuracy="%ACC")
    assert (fix.lat, fix.speed_mps, fix.heading, fix.accuracy_m) == (48.5, None, None, None)


def test_a_sign_of_life_is_no_fix_and_no_fault():
    assert read(lat=None, lon=None) is None


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        ({"id": None}, "id is missing"),
        ({"lon": None}, "lon is missing"),
        ({"lat": None, "lon": None, "timestamp": None}, "lat is missing"),
        ({"lat": "{0}"}, "lat should be a number"),
        ({"location": "48.5"}, "location should"),
        ({"timestamp": "noon"}, "timestamp should"),
        ({"valid": "0"}, "valid is false"),
    ],
)
def test_a_refusal_names_the_parameter(changes, start):
    with pytest.raises(Refusal, match=f"^{start}"):
        read(**changes)
