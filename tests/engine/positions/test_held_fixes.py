import random

from dispatcher.engine.positions.held_fixes import Tracks


def test_ids_are_found_as_in_a_dict_while_their_slots_are_reused():
    rng, tracks, slots = random.Random(0), Tracks(), {}
    names = [f"w{n}" for n in range(300)]
    for _ in range(3000):
        asked = rng.choices(names, k=rng.choice([0, 1, 40]))
        assert tracks.find(asked).tolist() == [slots.get(name, -1) for name in asked]
        name = rng.choice(names)
        if slots.pop(name, None) is None:
            slots[name] = tracks.follow(name, row=0)
        else:
            tracks.unfollow(name, row=0)
