"""Each tag on a drawn map: the 1,000 m from b to c are under test, and there is a way round."""

import pytest

from tests.roads.drawn import Drawing, about

PICTURE = """
ab    m    cd







 e         f
"""
ROUND = None
BARE = {"maxspeed": ""}


def speeds_kmh(folder, profile, tags, node=None):
    """The speed from b to c and back, or `ROUND`."""
    others = {"highway": "residential", "maxspeed": "5" if profile == "car" else ""}
    others |= {"highway": "steps"} if profile != "car" else {}
    ways = {"ab": others, "bmc": tags, "cd": others, "befc": others}
    drawn = Drawing(PICTURE, ways, {"m": node or {}}).open(folder, profile)
    ends_s = drawn.seconds("a", "b") + drawn.seconds("c", "d")
    round_s = 13 * ends_s
    times = (drawn.seconds(*pair) - ends_s for pair in ("ad", "da"))
    return tuple(ROUND if each > 0.99 * round_s else about(3600 / each) for each in times)


@pytest.mark.parametrize(
    ("profile", "tags", "forward", "backward"),
    [
        ("car", BARE, 25, 25),
        ("car", BARE | {"highway": "primary"}, 60, 60),
        ("car", BARE | {"highway": "living_street"}, 10, 10),
        ("car", BARE | {"highway": "motorway"}, 90, ROUND),
        ("car", BARE | {"highway": "motorway", "oneway": "no"}, 90, 90),
        ("car", {"highway": "footway"}, ROUND, ROUND),
        ("car", {"highway": "construction"}, ROUND, ROUND),
        ("car", {"highway": "track"}, ROUND, ROUND),
        ("car", BARE | {"highway": "track", "motor_vehicle": "yes"}, 15, 15),
        ("car", {"area": "yes"}, ROUND, ROUND),
        ("car", {"maxspeed": "50"}, 40, 40),
        ("car", {"maxspeed": "50 km/h"}, 40, 40),
        ("car", {"maxspeed": "30 MPH"}, 38.62, 38.62),
        ("car", {"maxspeed": "70;50"}, 40, 40),
        ("car", {"maxspeed": "PT:urban"}, 40, 40),
        ("car", {"maxspeed": "DE:zone:30"}, 24, 24),
        ("car", {"maxspeed": "none"}, 112, 112),
        ("car", {"maxspeed": "signals"}, 25, 25),
        ("car", {"maxspeed": "0"}, 25, 25),
        ("car", {"maxspeed": "500"}, 25, 25),
        ("car", {"maxspeed": "50", "maxspeed:backward": "30"}, 40, 24),
        ("car", {"maxspeed": "90", "surface": "gravel"}, 30, 30),
        ("car", {"oneway": "yes"}, 36, ROUND),
        ("car", {"oneway": "-1"}, ROUND, 36),
        ("car", {"oneway": "reversible"}, ROUND, ROUND),
        ("car", {"oneway": "alternating"}, 36, 36),
        ("car", {"junction": "roundabout"}, 36, ROUND),
        ("car", {"access": "private"}, ROUND, ROUND),
        ("car", {"access": "no", "motorcar": "yes"}, 36, 36),
        ("car", {"access": "yes", "motor_vehicle": "no"}, ROUND, ROUND),
        ("car", {"vehicle": "no", "motor_vehicle": "unheard_of"}, ROUND, ROUND),
        ("car", {"motor_vehicle": "agricultural;destination"}, 10, 10),
        ("bicycle", {}, 16, 16),
        ("bicycle", {"maxspeed": "10"}, 10, 10),
        ("bicycle", {"highway": "cycleway"}, 16, 16),
        ("bicycle", {"highway": "footway"}, 5, 5),
        ("bicycle", {"highway": "footway", "bicycle": "yes"}, 12, 12),
        ("bicycle", {"bicycle": "dismount"}, 5, 5),
        ("bicycle", {"highway": "motorway"}, ROUND, ROUND),
        ("bicycle", {"highway": "trunk", "motorroad": "yes"}, ROUND, ROUND),
        ("bicycle", {"motor_vehicle": "no"}, 16, 16),
        ("bicycle", {"vehicle": "no"}, ROUND, ROUND),
        ("bicycle", {"oneway": "yes"}, 16, ROUND),
        ("bicycle", {"oneway": "yes", "oneway:bicycle": "no"}, 16, 16),
        ("bicycle", {"oneway": "yes", "cycleway:left": "opposite_lane"}, 16, 16),
        ("foot", {"oneway": "yes", "vehicle": "no"}, 5, 5),
        ("foot", {"highway": "footway", "oneway:foot": "yes"}, 5, ROUND),
        ("foot", {"highway": "steps"}, 2.5, 2.5),
        ("foot", {"highway": "pedestrian", "area": "yes"}, 5, 5),
        ("foot", {"highway": "motorway"}, ROUND, ROUND),
        ("foot", {"foot": "no"}, ROUND, ROUND),
    ],
    ids=str,
)
def test_a_way_is_taken_at_the_speed_that_its_tags_give(tmp_path, profile, tags, forward, backward):
    assert speeds_kmh(tmp_path, profile, tags) == (forward, backward)


@pytest.mark.parametrize(
    ("tags", "stopped"),
    [
        ({"barrier": "gate"}, set()),
        ({"barrier": "toll_booth"}, set()),
        ({"barrier": "bollard"}, {"car"}),
        ({"barrier": "bollard", "bollard": "rising"}, set()),
        ({"barrier": "bollard", "motorcar": "yes"}, set()),
        ({"barrier": "stile"}, {"car", "bicycle"}),
        ({"barrier": "wall"}, {"car", "bicycle", "foot"}),
        ({"barrier": "gate", "locked": "yes"}, {"car", "bicycle", "foot"}),
        ({"barrier": "gate", "access": "private", "foot": "yes"}, {"car", "bicycle"}),
    ],
    ids=lambda value: str(sorted(value) if isinstance(value, set) else value),
)
def test_a_barrier_stops_those_who_cannot_pass_it(tmp_path, tags, stopped):
    for profile in ("car", "bicycle", "foot"):
        went_round = [each is ROUND for each in speeds_kmh(tmp_path, profile, {}, tags)]
        assert went_round == [profile in stopped] * 2


def test_a_street_is_usable_up_to_its_barrier_from_either_side(tmp_path):
    ways = {"abmcd": {}, "befc": {}}
    drawn = Drawing(PICTURE, ways, {"m": {"barrier": "bollard"}}).open(tmp_path)
    assert drawn.seconds("a", drawn.at("m", east_m=-50)) == about(55)
    assert drawn.seconds("d", drawn.at("m", east_m=50)) == about(55)
