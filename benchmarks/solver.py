"""Time from task to team, against the compiled DP-SDTF and HiGHS: `python -m benchmarks.solver`.

Times are the processor's, index query included. Each task goes to one search and then to the
other, so both meet the same machine.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.paper.fleets import Fleet, Layout, warm_up
from benchmarks.report import against, cpu_seconds, print_table
from dispatcher.engine.config import Algorithm
from dispatcher.engine.deciding.search.eligible_workers import ranked_candidates
from dispatcher.engine.deciding.search.query import Query
from dispatcher.index.flags import BOOKED
from tests.engine.deciding.search.milp import best_members

TASKS = 300
LAYOUTS = {"0-5,000": Layout(), "1,000-6,000": Layout(prices=(1000, 6000))}
TARGETS = [(10, "0-5,000", 0.5), (10, "1,000-6,000", 1), (15, "0-5,000", 3), (15, "1,000-6,000", 3)]
Row = Sequence[object]


def tasks(fleet: Fleet, skills: int, count: int = TASKS) -> list[Query]:
    rng = np.random.default_rng(skills)
    return [fleet.task(rng, skills) for _ in range(count)]


def race(fleet: Fleet, queries: list[Query]) -> tuple[np.ndarray, np.ndarray, str]:
    """Milliseconds of the exact search and of DP-SDTF, and the mean ratio of their costs."""
    exact_ms, dp_ms, ratios = [], [], []
    for query in queries:
        best, elapsed_ms = fleet.timed(query, Algorithm.EXACT)
        exact_ms.append(elapsed_ms)
        greedy, elapsed_ms = fleet.timed(query, Algorithm.DP)
        dp_ms.append(elapsed_ms)
        if best and greedy:
            assert best.optimal
            ratios.append(greedy.cost / best.cost)
    return np.array(exact_ms), np.array(dp_ms), f"{np.mean(ratios):.2f}" if ratios else "no team"


def against_dp(fleets: dict[str, Fleet]) -> Iterator[Row]:
    for skills, prices, target in TARGETS:
        exact_ms, dp_ms, cost = race(fleets[prices], tasks(fleets[prices], skills))
        exact, dp = np.percentile(exact_ms, [50, 99]), np.percentile(dp_ms, [50, 99])
        times = (f"{median:.2f} / {p99:.2f}" for median, p99 in (exact, dp))
        ratios = against(exact[0] / dp[0], at_most=target), f"{exact[1] / dp[1]:.2f}"
        yield skills, prices, *times, *ratios, cost


def against_highs() -> Iterator[Row]:
    for prices, layout in LAYOUTS.items():
        fleet = Fleet(replace(layout, workers=2000))
        exact_ms, highs_ms = [], []
        for query in tasks(fleet, 10, count=3):
            team, elapsed_ms = fleet.timed(query, Algorithm.EXACT)
            assert team
            exact_ms.append(elapsed_ms)
            highs_ms.append(1e3 * cpu_seconds(_check_by_milp, fleet, query, team.cost))
        exact, highs = np.median(exact_ms), np.median(highs_ms)
        yield prices, f"{exact:.2f}", f"{highs:,.0f}", f"1 / {highs / exact:,.0f}"


def _check_by_milp(fleet: Fleet, query: Query, cost: float) -> None:
    pool = ranked_candidates(fleet.index, query, math.inf)
    team = best_members(
        pool.distance_m, pool.price, pool.skill_matrix(len(query.skills)), query.counts, query.alpha
    )
    expected = (
        query.alpha * pool.distance_m[team].max() + (1 - query.alpha) * pool.price[team].sum()
    )
    assert math.isclose(cost, expected)


def at_equal_density(fleets: dict[str, Fleet]) -> Iterator[Row]:
    for prices, small in fleets.items():
        layout = small.layout
        large = Fleet(replace(layout, workers=10 * layout.workers, side_m=layout.side_m * 10**0.5))
        times_ms = [
            (small.timed(one, Algorithm.EXACT)[1], large.timed(other, Algorithm.EXACT)[1])
            for one, other in zip(tasks(small, 10), tasks(large, 10), strict=True)
        ]
        before, after = np.median(times_ms, axis=0)
        yield prices, f"{before:.2f}", f"{after:.2f}", against(after / before, at_most=2)


def awkward_tasks(fleet: Fleet) -> Iterator[Row]:
    index, rare = fleet.index, fleet.layout.universe
    ordinary = tasks(fleet, 10, count=50)
    scan_ms = np.median(race(fleet, ordinary)[1])

    def row(name: str, queries: list[Query]) -> Row:
        exact_ms = np.median(race(fleet, queries)[0])
        return name, f"{exact_ms:.2f}", f"{exact_ms / scan_ms:.2f}"

    def also_needing(skill: int) -> list[Query]:
        return [replace(query, skills=(*query.skills[1:], skill)) for query in ordinary]

    expert = index.add(0, rank=-1)
    index.set_profile(expert, [rare], 3000.0)
    index.place(expert, 49.0, 11.0, math.inf)
    yield row("one skill's only holder is 111 km away", also_needing(rare))
    yield row("nobody has one skill", also_needing(-1))
    yield row("nobody is within max_distance_m", [replace(q, max_distance_m=20) for q in ordinary])
    busy = Query(0, 48.0, 11.0, (0,), (1,), 0.5, 0.0)
    index.flags[ranked_candidates(index, busy, math.inf).ids] = BOOKED
    yield row(
        "all 5,000 holders of one skill are busy",
        [q for q in also_needing(0) if q.skills.count(0) == 1],
    )


def larger_tasks(fleets: dict[str, Fleet]) -> Iterator[Row]:
    for skills, count in [(20, 1), (30, 1), (50, 1), (10, 5), (1, 1000)]:
        cells = []
        for fleet in fleets.values():
            queries = [replace(q, counts=(count,) * skills) for q in tasks(fleet, skills, count=5)]
            exact_ms, _, cost = race(fleet, queries)
            cells += [f"{np.median(exact_ms):.1f}", cost]
        yield skills, count, *cells


def main() -> None:
    warm_up()
    fleets = {prices: Fleet(layout) for prices, layout in LAYOUTS.items()}
    header = ["Skills", "Prices", "Exact ms, median / p99", "DP-SDTF ms, median / p99"]
    header += ["Ratio of medians", "Ratio of p99s", "DP-SDTF cost / optimum"]
    print_table("50,000 workers in a 20 km square, alpha 0.5", header, against_dp(fleets))
    header = ["Prices", "Exact ms", "HiGHS ms", "Ratio"]
    print_table("2,000 workers and 10 skills, against one MILP", header, against_highs())
    header = ["Prices", "50,000 workers, ms", "500,000 workers, ms", "Ratio"]
    print_table("Ten times the workers at equal density", header, at_equal_density(fleets))
    header = ["Skills", "Head count"]
    for prices in fleets:
        header += [f"Prices {prices}: exact ms", "DP-SDTF cost / optimum"]
    print_table("Larger tasks, proven", header, larger_tasks(fleets))
    header = ["Task", "Exact ms", "Ratio to DP-SDTF's scan of the fleet"]
    print_table("Rare skills and impossible tasks", header, awkward_tasks(fleets["0-5,000"]))


if __name__ == "__main__":
    main()
