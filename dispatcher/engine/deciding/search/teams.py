"""One task's team, by the configured algorithm."""

import math
from dataclasses import replace

from dispatcher.engine.config import Algorithm, SearchConfig
from dispatcher.engine.deciding.search import heuristics
from dispatcher.engine.deciding.search.eligible_workers import (
    FEW_HOLDERS,
    EligibleWorkers,
    absentees,
    shortages,
)
from dispatcher.engine.deciding.search.query import Query, Team
from dispatcher.engine.deciding.search.rings import best_team
from dispatcher.engine.steps import Steps, run
from dispatcher.index.flags import BOOKED
from dispatcher.index.workers import WorkerIndex
from dispatcher.solver.problem import Candidates, subset


def find_team(
    index: WorkerIndex, query: Query, config: SearchConfig, limit_s: float | None = None
) -> Steps[Team | None]:
    """The query's team, or None exactly when there is none.

    It has finished reading the index by the time that it first pauses.
    """
    if query.include and absentees(index, query):
        return None
    if not query.skills:
        return team_of(index, query, None, optimal=True)
    workers = EligibleWorkers(index, query)
    if (query.roads or sum(workers.holders) > FEW_HOLDERS) and not workers.has_enough_somewhere():
        return None
    match config.algorithm:
        case Algorithm.EXACT:
            found = yield from best_team(
                workers, config.time_limit_s if limit_s is None else limit_s
            )
            if found is None:
                return None
            candidates, solution = found
            team = team_of(index, query, subset(candidates, solution.team), optimal=solution.proven)
            if team.optimal:
                return team
            return replace(team, lower_bound=min(query.scale * solution.lower_bound, team.cost))
        case Algorithm.DP:
            members = yield from heuristics.distance_price(workers)
        case Algorithm.PF:
            members = yield from heuristics.price_first(workers)
        case Algorithm.DF:
            members = yield from heuristics.distance_first(workers)
        case Algorithm.MPR:
            members = yield from heuristics.multiple_phase(workers, config.mpr_phases)
    return team_of(index, query, members, optimal=False) if members else None


def team_of(index: WorkerIndex, query: Query, members: Candidates | None, *, optimal: bool) -> Team:
    """The team of the workers that the query includes, and these."""
    rows, farthest_m = query.include, 0.0
    prices = [price_of(index, query, row) for row in rows]
    if members is not None and len(members.ids):
        columns = (members.distance_m, members.price, members.rank, members.ids)
        ordered = sorted(zip(*(column.tolist() for column in columns), strict=True))
        rows += tuple(member[3] for member in ordered)
        farthest_m, prices = ordered[-1][0], prices + [member[1] for member in ordered]
    return Team(rows, query.cost(farthest_m, math.fsum(prices)), optimal, None)


def price_of(index: WorkerIndex, query: Query, row: int) -> float:
    price: float = index.price.item(row)
    return price + query.divert_price if index.flags.item(row) & BOOKED else price


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, by using it on a small fleet."""
    index = WorkerIndex()
    for rank in range(FEW_HOLDERS):
        row = index.add(0, rank)
        index.set_profile(row, (rank % 3, (rank + 1) % 3), 1.0 + rank % 7)
        index.place(row, 0.0, rank / 1000, 1.0)
    index.remove(0)
    for counts in [(1, 1, 1), (2, 2, 1)]:
        query = Query(0, 0.0, 0.0, (0, 1, 2), counts, alpha=0.001, now=0.0)
        shortages(index, query)
        for algorithm in Algorithm:
            run(find_team(index, query, SearchConfig(algorithm)))
