import pytest

from tests.engine.rig import START, Rig, brief, fix_batch, north

ERA = 1024 * 7 * 86_400


@pytest.fixture
def van(rig):
    rig.worker("van", "x")
    rig.fix("van", at=0)
    rig.now += 10
    return rig


def where(rig, fleet="default"):
    view = rig.view.worker(fleet, "van", rig.now)
    return {"lat": view.lat, "lon": view.lon}, view.fix_time


@pytest.mark.parametrize(
    ("fix", "reason"),
    [
        ({"lat": 0, "lon": 0}, "null_island"),
        ({"at": 5, "time": START - 1}, "late"),
        ({"at": 5, "time": START + 70.5}, "future"),
        ({"at": 1001}, "jump"),
        ({"at": 1001, "time": START}, "jump"),  # no time has passed
        ({"at": 5, "time": START + 10 - ERA / 2}, "late"),  # not a whole era
    ],
)
def test_a_bad_fix_moves_nobody_and_blocks_nothing(van, fix, reason):
    assert van.fix("van", **fix) == reason
    assert where(van) == (north(0), START)
    assert van.fix("van", at=50) is None
    assert where(van) == (north(50), START + 10)


@pytest.mark.parametrize(
    "fix",
    [
        {"at": 999, "time": START},  # fast, but short
        {"at": 5000, "time": START + 51},  # long, but slow
        {"at": 5, "time": START + 70},  # exactly a minute ahead
    ],
)
def test_a_fix_within_the_bounds_is_taken(van, fix):
    assert van.fix("van", **fix) is None
    assert where(van) == (north(fix["at"]), fix["time"])


@pytest.mark.parametrize("eras", [1, 2])
def test_a_time_whole_gps_eras_behind_is_corrected(van, eras):
    assert van.fix("van", at=5, time=START + 7 - eras * ERA) is None
    assert where(van) == (north(5), START + 7)


def test_a_second_fix_that_agrees_makes_a_jump_true(van):
    assert van.fix("van", at=90_000) == "jump"
    assert van.fix("van", at=90_000) == "jump", "the same fix again is no second opinion"
    van.now += 1
    assert van.fix("van", at=-90_000) == "jump"
    van.now += 1
    assert van.fix("van", at=-90_020) is None
    assert where(van)[0] == north(-90_020)


def test_a_good_fix_between_two_jumps_keeps_them_from_agreeing(van):
    for at, reason in ((90_000, "jump"), (10, None), (90_000, "jump")):
        van.now += 1
        assert van.fix("van", at=at) == reason


def test_a_step_across_the_antimeridian_is_no_jump(rig):
    rig.fix("ship", lat=10, lon=179.999)
    assert rig.fix("ship", lat=10, lon=-179.999) is None


def test_a_batch_is_judged_in_order_and_late_fixes_are_no_dead_letters(van):
    fixes = [north(100), {**north(0), "time": START + 5}, {"lat": 0, "lon": 0}, north(200)]
    batch = fix_batch([{"worker_id": "van", **fix} for fix in fixes], van.now)
    ingested = van.engine.ingest(batch, van.now)
    assert (ingested.accepted, ingested.counts) == (2, {"late": 1, "null_island": 1})
    assert [(i, refusal.reason) for i, refusal in ingested.refusals()] == [(2, "null_island")]
    assert where(van)[0] == north(200)


def test_a_fix_may_come_before_the_profile(rig):
    rig.fix("van", at=70)
    rig.worker("van", "x")
    rig.task("a", "x")
    assert rig.decide()[0]["max_distance_m"] == 70


def test_a_stationary_worker_ignores_fixes_and_is_never_stale(rig):
    rig.worker("van", "x", at=300)
    rig.fix("van", at=0)
    rig.task("a", "x")
    assert rig.decide(after=1e6)[0]["max_distance_m"] == 300


@pytest.mark.parametrize(("age", "outcome"), [(300, "a assigned van"), (300.001, "a waiting")])
def test_a_fix_is_fresh_up_to_the_maximum_age(van, age, outcome):
    van.now = START + age
    van.task("a", "x")
    assert brief(van.decide()) == [outcome]


def test_a_fleets_own_topic_moves_only_its_worker_and_the_newest_fix_wins():
    rig = Rig()
    rig.worker("van", "x", fleet="a")
    rig.worker("van", "x", fleet="b")
    rig.fix("van", at=10, time=START - 20)
    rig.fix("van", at=30, fleet="a")
    rig.fix("van", at=20, time=START - 10)
    assert (where(rig, "a")[0], where(rig, "b")[0]) == (north(30), north(20))
