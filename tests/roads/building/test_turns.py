import heapq
import itertools
import math
import random

import pytest

from dispatcher.roads.routing.snapping import snap
from tests.roads.drawn import Drawing, about

# One-way streets leave no room to turn round: without the left turn at x, w goes round by e and s.
CROSSING = """
   n

 W x e
t  S
   s f
"""
ONE_WAY = {"oneway": "yes"}


def crossing(folder, turns, profile="car"):
    ways = {"Wx": ONE_WAY, "xn": ONE_WAY, "xefs": ONE_WAY, "sSx": ONE_WAY, "ntW": ONE_WAY}
    drawn = Drawing(CROSSING, ways, turns=turns).open(folder, profile)
    route = drawn.roads.route(drawn.at("W", east_m=100), drawn.at("x", north_m=100))
    return "round" if route.points[:, 0].min() < drawn.at("S")[0] else "left"


@pytest.mark.parametrize(
    ("profile", "turn", "taken"),
    [
        ("car", ("Wx", "x", "xn", {"restriction": "no_left_turn"}), "round"),
        ("car", ("Wx", "x", "xefs", {"restriction": "only_straight_on"}), "round"),
        ("car", ("Wx", "x", "xn", {"restriction": "only_left_turn"}), "left"),
        ("car", ("Wx", "x", "xn", {"restriction:motorcar": "no_left_turn"}), "round"),
        ("car", ("Wx", "x", "xn", {"restriction:hgv": "no_left_turn"}), "left"),
        ("car", ("Wx", "x", "xn", {"restriction": "no_left_turn_on_red"}), "left"),
        ("car", ("Wx", "x", "xn", {"restriction:conditional": "no_left_turn @ 7-9"}), "left"),
        ("car", ("Wx", "x", "xn", {"restriction": "no_left_turn", "except": "bicycle"}), "round"),
        ("car", ("Wx", "x", "missing", {"restriction": "only_straight_on"}), "left"),
        ("car", ("Wx", "e", "xn", {"restriction": "no_left_turn"}), "left"),
        ("car", ("Wx", "xn", {"restriction": "no_left_turn"}), "left"),
        ("bicycle", ("Wx", "x", "xn", {"restriction": "no_left_turn"}), "round"),
        (
            "bicycle",
            ("Wx", "x", "xn", {"restriction": "no_entry", "except": "psv;bicycle"}),
            "left",
        ),
        ("foot", ("Wx", "x", "xn", {"restriction": "no_left_turn"}), "left"),
    ],
    ids=str,
)
def test_a_restriction_binds_those_whom_it_names(tmp_path, profile, turn, taken):
    assert crossing(tmp_path, [turn], profile) == taken


def test_a_restriction_through_a_way_binds_only_those_who_drive_all_of_it(tmp_path):
    picture = """
    a b   c
    z m y
    d e   f
    """
    ways = dict.fromkeys(("ab", "bcfe", "bme", "ed", "dza", "cy", "ym"), ONE_WAY)
    turn = ("ab", "bme", "ed", {"restriction": "no_u_turn"})
    free = Drawing(picture, ways).open(tmp_path)
    drawn = Drawing(picture, ways, turns=[turn]).open(tmp_path)
    start, end = drawn.at("a", east_m=100), drawn.at("d", east_m=100)
    assert free.seconds(start, end) == about(40)
    assert drawn.seconds(start, end) == about(10 + 40 + 22.36 + 20 + 10 + 10)
    assert drawn.seconds(drawn.at("m", east_m=50), end) == about(25)


def lawful_seconds(streets, turns, start, end):
    """From the middle of one street to the middle of another, by a search over whole histories."""

    def allowed(path):
        for *run, tags in turns:
            for length in range(2, len(run) + 1):
                if list(path[-length:-1]) == run[: length - 1]:
                    follows = path[-1] == run[length - 1]
                    only = tags["restriction"].startswith("only")
                    if (only and not follows) or (not only and follows and length == len(run)):
                        return False
        return True

    queue, seen = [(0, (start,))], set()
    while queue:
        seconds, path = heapq.heappop(queue)
        if path[-1] == end:
            return seconds
        for street in streets:
            longer = (*path[-3:], street)
            if street[0] == path[-1][1] and longer not in seen and allowed(longer):
                seen.add(longer)
                heapq.heappush(queue, (seconds + 20, longer))
    return None


@pytest.mark.parametrize("seed", range(12))
def test_overlapping_restrictions_give_the_times_of_a_search_over_histories(tmp_path, seed):
    rng = random.Random(seed)
    picture = "a b c d\n\ne f g h\n\ni j k l\n\nm n o p"
    lines = ("abcd", "hgfe", "ijkl", "ponm", "miea", "bfjn", "okgc", "dhlp")
    streets = [a + b for line in lines for a, b in itertools.pairwise(line)]
    runs = {}
    while len(runs) < 3:
        run = [rng.choice(streets)]
        for _ in range(rng.randint(2, 3)):
            run.append(rng.choice([each for each in streets if each[0] == run[-1][1]]))
        # Each starts where streets meet and ends where they part, so that none makes a dead end.
        if run[0][1] in "fgjk" and run[-1][0] in "fgjk" and len(set(run)) == len(run):
            runs[run[0][1]] = (*run, {"restriction": rng.choice(["no_u_turn", "only_u_turn"])})
    turns = list(runs.values())
    drawn = Drawing(picture, dict.fromkeys(streets, ONE_WAY), turns=turns).open(tmp_path)

    def middle(street):
        return tuple((a + b) / 2 for a, b in zip(*map(drawn.at, street), strict=True))

    # Restrictions can cut a street off, which is then left out.
    kept = [s for s in streets if snap(drawn.roads.map.graph, *middle(s), math.nan).gap_m < 1]
    assert len(kept) >= 8
    for start, end in itertools.permutations(kept, 2):
        expected = lawful_seconds(streets, turns, start, end)
        assert drawn.seconds(middle(start), middle(end)) == about(expected)
