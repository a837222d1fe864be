import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator.sphere import course, travel
from tests.simulator.worlds import metres

places = st.fixed_dictionaries({"lat": st.floats(-90, 90), "lon": st.floats(-180, 180)})


@given(places, places)
def test_a_course_has_the_haversine_length_and_leads_to_its_goal(start, goal):
    east, north = course(start["lat"], start["lon"], goal["lat"], goal["lon"])
    lat, lon = travel(start["lat"], start["lon"], east, north)
    assert math.hypot(east, north) == pytest.approx(metres(start, goal), abs=1)
    assert metres({"lat": lat, "lon": lon}, goal) < 1
    assert -90 <= lat <= 90 and -180 <= lon <= 180
