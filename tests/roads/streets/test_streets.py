import numpy as np
import pytest

from dispatcher.index.geo import distance_m
from dispatcher.roads.graph import ROAD_CLASSES
from tests.roads.drawn import Drawing, village


def test_a_close_view_has_every_street_with_its_class(tmp_path):
    drawn = village().open(tmp_path)
    letters = {tuple(np.round(drawn.at(each), 5)): each for each in drawn.cells}
    found = {
        (line.road_class, "".join(letters[tuple(point.round(5))] for point in line.points))
        for line in drawn.roads.streets(drawn.roads.bounds)
    }
    streets = {("street", ends) for ends in ("ac", "eg", "il", "bj", "ck")}
    assert found == {("primary", "cd"), ("tertiary", "dl"), ("service", "ai"), *streets}
    assert drawn.roads.credit == "© OpenStreetMap contributors"


def test_a_line_keeps_the_bends_that_would_show(tmp_path):
    drawn = Drawing("a b c d\n      e f", {"abcdef": {}}).open(tmp_path)
    [line] = drawn.roads.streets(drawn.roads.bounds)
    assert line.points == pytest.approx(np.array([drawn.at(each) for each in "adef"]), abs=1e-6)


def test_only_streets_that_reach_into_the_box_are_drawn(tmp_path):
    drawn = village().open(tmp_path)
    middle_of_the_bridge = (*drawn.at("c", -20, 100), *drawn.at("c", 20, 150))
    assert [line.road_class for line in drawn.roads.streets(middle_of_the_bridge)] == ["primary"]
    assert drawn.roads.streets((0, 0, 1, 1)) == []


@pytest.mark.parametrize("west, east", [(179.9, -179.9), (179.9, 180.1), (-180.1, -179.9)])
def test_a_box_may_cross_the_antimeridian(tmp_path, west, east):
    drawn = Drawing("a         b", {"ab": {}}, origin=(-16.8, 179.995)).open(tmp_path)
    assert len(drawn.roads.streets((-16.9, west, -16.7, east))) == 1


def test_a_wider_view_keeps_the_larger_roads_and_stays_within_its_size(porto):
    classes = []
    for half in (0.003, 0.05, 0.3):
        lines = porto.streets((41.15 - half, -8.61 - half, 41.15 + half, -8.61 + half))
        assert 100 < sum(len(line.points) for line in lines) <= 20_000
        assert min(len(line.points) for line in lines) >= 2
        classes.append(max(ROAD_CLASSES.index(line.road_class) for line in lines))
    assert classes == sorted(classes, reverse=True)
    assert classes[0] > classes[-1]
    assert 0 < sum(len(line.points) for line in porto.streets(porto.bounds, 300)) <= 300
    assert porto.streets(porto.bounds, 0) == []


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("SAO JOAO", ["Rua de São João"]),
        ("joão, rua", ["Rua de São João"]),
        ("grosse bru", ["Große Brücke"]),
        ("rua", ["Rua Nova", "Rua de São João"]),
        ("rua velha", []),
        (" .*", []),
    ],
)
def test_a_street_is_found_in_any_case_and_without_accents(tmp_path, text, names):
    assert [street.name for street in village().open(tmp_path).roads.find(text)] == names


def test_a_found_street_comes_with_a_place_on_it(tmp_path):
    drawn = village().open(tmp_path)
    [(_, *place)] = drawn.roads.find("brücke")
    assert distance_m(*place, *drawn.at("c", east_m=150)) < 1


def test_streets_of_one_name_in_several_towns_are_listed_from_the_nearest(porto):
    found = porto.find("rua de santa catarina", limit=2, near=(41.149, -8.606))
    assert [street.name for street in found] == ["Rua de Santa Catarina"] * 2
    first, second = (distance_m(41.149, -8.606, street.lat, street.lon) for street in found)
    assert first < 500 < 2000 < second


def test_places_lie_evenly_on_the_streets_and_never_on_a_bridge(tmp_path):
    drawn = Drawing("a    b    c", {"ab": {}, "bc": {"bridge": "yes"}}).open(tmp_path)
    metres = [distance_m(*drawn.at("a"), *place) for place in drawn.roads.places()]
    assert metres == pytest.approx(np.arange(12.5, 500, 25), abs=0.1)
