"""One task's team, by the configured algorithm."""

import math
from dataclasses import replace

from dispatcher.engine.config import Algorithm, SearchConfig
from dispatcher.engine.deciding.search import heuristics
from dispatcher.engine.deciding.search.eligible_workers import EligibleWorkers, absentees
from dispatcher.engine.deciding.search.query import Query, Team
from dispatcher.engine.deciding.search.rings import best_team
from dispatcher.engine.steps import Steps
from dispatcher.index.flags import BOOKED
from dispatcher.index.workers import WorkerIndex
from dispatcher.solver.problem import Candidates, Ints

_ALL = slice(None)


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
    if workers.are_too_few():
        return None
    match config.algorithm:
        case Algorithm.EXACT:
            found = yield from best_team(
                workers, config.time_limit_s if limit_s is None else limit_s
            )
            if found is None:
                return None
            candidates, solution = found
            team = team_of(index, query, candidates, solution.team, optimal=solution.proven)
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


def team_of(
    index: WorkerIndex,
    query: Query,
    workers: Candidates | None,
    chosen: Ints | slice = _ALL,
    *,
    optimal: bool,
) -> Team:
    """The team of the workers that the query includes, and the chosen ones of these."""
    rows, farthest_m = query.include, 0.0
    prices = [price_of(index, query, row) for row in rows]
    if workers is not None and len(workers.ids):
        columns = workers.distance_m, workers.price, workers.rank, workers.ids
        ordered = sorted(zip(*[column[chosen].tolist() for column in columns], strict=True))
        distances_m, more_prices, _, more_rows = zip(*ordered, strict=True)
        rows, farthest_m, prices = rows + more_rows, distances_m[-1], [*prices, *more_prices]
    return Team(rows, query.cost(farthest_m, math.fsum(prices)), optimal, None)


def price_of(index: WorkerIndex, query: Query, row: int) -> float:
    price: float = index.price.item(row)
    return price + query.divert_price if index.flags.item(row) & BOOKED else price
