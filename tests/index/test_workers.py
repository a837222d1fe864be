import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatcher.index import trees
from dispatcher.index.arrays import grown
from dispatcher.index.cell_scans import farthest_m, scan_cells
from dispatcher.index.geo import distance_m
from dispatcher.index.holder_scans import scan_holders
from dispatcher.index.scans import Asker, Ring
from dispatcher.index.workers import WorkerIndex

NOBODY = np.zeros(0, np.int64)
SHAPES = {
    "city": lambda rng, n: rng.normal((48, 11), 0.05, (n, 2)),
    "depot": lambda rng, n: np.tile((48.0, 11.0), (n, 1)),
    "yard": lambda rng, n: rng.normal((48, 11), 0.0002, (n, 2)),
    "motorway": lambda rng, n: np.outer(rng.random(n), (0, 5)) + np.array((45, 0)),
    "north pole": lambda rng, n: rng.uniform((89.9, -180), (90.01, 180), (n, 2)),
    "south pole": lambda rng, n: rng.uniform((-90.1, -180), (-88, 180), (n, 2)),
    "antimeridian": lambda rng, n: rng.normal((-17, 180), 0.05, (n, 2)),
    "cell edges": lambda rng, n: rng.integers(-4, 5, (n, 2)) * (22.5, 45.0),
    "world": lambda rng, n: rng.uniform((-90, -180), (90, 180), (n, 2)),
}


def places(rng, shape, n):
    lat, lon = SHAPES[shape](rng, n).T
    return lat.clip(-90, 90), np.where(lon > 180, lon - 360, lon)


class Model:
    """An index, and the same workers in dictionaries."""

    def __init__(self, rng):
        self.rng, self.index = rng, WorkerIndex()
        self.fleet, self.skills, self.place = {}, {}, {}

    def some(self, share):
        return [row for row in self.fleet if self.rng.random() < share]

    def skills_of_fleet(self, fleet):
        return [fleet + skill for skill in (0, 2, 4, 256, 258, 1000)]  # some share a summary bit

    def add(self, n):
        for _ in range(n):
            fleet = int(self.rng.random() < 0.1)
            row = self.index.add(fleet, int(self.rng.integers(2**62)))
            assert row not in self.fleet
            self.fleet[row] = fleet
            self.train(row)

    def add_many(self, n):
        skills = [self.rng.permutation(self.skills_of_fleet(0))[: i % 5].tolist() for i in range(n)]
        flat = [skill for own in skills for skill in own]
        rows = self.index.add_many(0, np.arange(n), np.ones(n), list(map(len, skills)), flat)
        for row, own in zip(rows.tolist(), skills, strict=True):
            assert row not in self.fleet
            self.fleet[row], self.skills[row] = 0, sorted(own)

    def train(self, row):
        skills = [s for s in self.skills_of_fleet(self.fleet[row]) if self.rng.random() < 0.4]
        self.skills[row] = skills
        self.index.set_profile(row, skills[::-1], 1.0)

    def move(self, shape, share):
        rows = self.some(share) + self.some(share / 4)
        lat, lon = places(self.rng, shape, len(rows))
        self.index.move(rows, lat, lon, np.ones(len(rows)))
        self.place.update(zip(rows, zip(lat, lon, strict=True), strict=True))

    def lose(self, share):
        for row in self.some(share):
            self.index.place(row, 0.0, 0.0, -math.inf)
            self.place.pop(row, None)

    def remove(self, share):
        rows = self.some(share)
        self.index.remove_many(rows)
        for row in rows:
            del self.fleet[row], self.skills[row]
            self.place.pop(row, None)

    def check(self, fleet, lat, lon):
        index, asker = self.index, Asker(lat, lon, 0.0, 0, NOBODY)
        away = {
            r: distance_m(lat, lon, *at) for r, at in self.place.items() if self.fleet[r] == fleet
        }
        wanted = self.skills_of_fleet(fleet)[1:4]
        masks = {r: sum((s in self.skills[r]) << i for i, s in enumerate(wanted)) for r in away}
        # Radii that pass exactly through workers, and so test the boundaries.
        radii = [0.0, math.inf, *self.rng.choice([*away.values(), 1.0], 2).tolist()]
        for outer_m in radii:
            ring = Ring(self.rng.choice([-1.0, outer_m / 2, radii[-1]]), outer_m)
            cells = index.filed, index.cells_near(fleet, lat, lon, outer_m)
            spare, held_m = index.cells_around(fleet, lat, lon, max(1.0, outer_m))
            assert held_m >= outer_m
            task = (asker, np.array(wanted), ring)
            expected = [
                (row, away[row], masks[row])
                for row in sorted(away)
                if masks[row] and ring.inner_m < away[row] <= outer_m
            ]
            for rows, distances_m, _, _, found in [
                scan_cells(index.columns, *cells, *task),
                scan_cells(index.columns, index.filed, spare, *task),
                scan_holders(index.columns, index.holders, *task),
            ]:
                assert sorted(zip(rows, distances_m, found[:, 0], strict=True)) == expected
            farthest = max((d for d in away.values() if d <= outer_m), default=0.0)
            assert farthest_m(index.columns, *cells, asker, outer_m) == farthest


@pytest.mark.parametrize("home", SHAPES)
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32), tile_cells=st.sampled_from([3, trees.TILE_CELLS]))
def test_scans_equal_a_full_scan_under_random_moves_and_removals(home, seed, tile_cells):
    rng = np.random.default_rng(seed)
    model = Model(rng)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trees, "TILE_CELLS", tile_cells)
        for _ in range(3):
            model.add(400)
            model.add_many(800)
            away = rng.choice(list(SHAPES))
            for change in [
                lambda: model.move(home, 0.9),
                lambda: model.move(away, rng.choice([0.1, 1])),  # noqa: B023
                lambda: [model.train(row) for row in model.some(0.1)],
                lambda: model.lose(0.1),
                lambda: model.remove(rng.choice([0.1, 0.97])),
            ]:
                change()
                (lat,), (lon,) = places(rng, rng.choice([home, away]), 1)
                model.check(int(rng.random() < 0.2), lat, lon)
    assert all(model.index.skills_of(row) == skills for row, skills in model.skills.items())


def test_a_small_radius_reads_a_small_share_of_the_fleet():
    model = Model(np.random.default_rng(0))
    model.add_many(20_000)
    for shape in ("city", "motorway", "world", "antimeridian"):
        model.move(shape, 1)
        cells = model.index.cells_near(0, *model.place[0], 50.0)
        assert 0 < model.index.grid.cells["rows"][cells].sum() < 1200


def test_small_moves_leave_the_trees_alone(monkeypatch):
    model = Model(np.random.default_rng(0))
    model.add(3000)
    model.move("city", 1)
    index, rows = model.index, np.arange(3000)
    before = index.cells_near(0, 48.0, 11.0, math.inf)
    monkeypatch.setattr(trees, "Index", None)  # building a tree would now fail
    index.move(rows, index.lat[rows] + 1e-6, index.lon[rows], np.ones(3000))
    assert index.cells_near(0, 48.0, 11.0, math.inf).tolist() == before.tolist()


def test_memory_stays_flat_under_ever_new_workers_in_ever_new_places():
    model, sizes = Model(np.random.default_rng(0)), []
    for shape in list(SHAPES) * 3:
        model.add(1500)
        model.move(shape, 1)
        model.remove(1)
        index = model.index
        arrays = [*index.columns, *index.holders, *index.spans, *index.grid]
        sizes.append(sum(array.nbytes for array in arrays))
    assert sizes[-1] < 1.2 * sizes[len(SHAPES)]


def test_a_reused_row_keeps_nothing_of_its_last_worker():
    index = WorkerIndex()
    row = index.add(3, rank=7)
    index.set_profile(row, [5, 1], 9.0)
    index.place(row, 1.0, 2.0, math.inf)
    index.flags[row] = 3
    index.remove(row)
    assert index.fleet[row] == -1
    assert index.add(0, rank=8) == row
    assert (index.skills_of(row), index.flags[row], index.fresh_until[row]) == ([], 0, -math.inf)


def test_a_large_array_grows_without_being_copied():
    first = grown(np.ones(100_000), 100_001, fill=-1)
    second = grown(first, 500_000)
    assert np.shares_memory(first, second)
    assert second[[99_999, 100_000, len(first), 499_999]].tolist() == [1, -1, 0, 0]
