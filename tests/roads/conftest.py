import pytest

from dispatcher.roads.opening import build_road_file, open_roads
from tests.environment import public_data


@pytest.fixture(scope="session")
def porto(tmp_path_factory):
    built = tmp_path_factory.mktemp("porto") / "porto.roads"
    build_road_file(public_data("roads/porto.osm.pbf"), built)
    return open_roads(built)


@pytest.fixture(scope="session", params=["car", "bicycle", "foot"])
def monaco(request, tmp_path_factory):
    built = tmp_path_factory.mktemp("monaco") / "monaco.roads"
    build_road_file(public_data("roads/monaco.osm.pbf"), built, request.param)
    return open_roads(built, traffic_factor=1.3)
