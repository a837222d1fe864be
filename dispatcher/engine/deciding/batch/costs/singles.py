"""The cheapest teams for a group in which each task needs one worker.

Each task offers only its best few workers. The matching is the true optimum once every task has one
among them that stays free: any worker left out would be worse than that one.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from dispatcher.engine.deciding.batch.plan import Plan, Teams
from dispatcher.engine.deciding.search.eligible_workers import FEW_HOLDERS, ranked_candidates
from dispatcher.engine.deciding.search.jobs import compute
from dispatcher.engine.deciding.search.query import Query, Team
from dispatcher.engine.deciding.teams.team_requests import TeamRequest
from dispatcher.engine.steps import Steps
from dispatcher.index.workers import WorkerIndex
from dispatcher.solver.competing.matching import cheapest_matching

LARGEST_MATCHING = 1000

_FIRST_OFFER = 8
_QUICK_MATCHING = 32


class _Offer:
    """One task's best workers, in order."""

    def __init__(self, index: WorkerIndex, query: Query, present: Team, enough: int) -> None:
        self._index, self._query, self._enough = index, query, enough
        self._present = present
        few = index.holders.total[query.skills[0]] <= FEW_HOLDERS and not query.roads
        self._ceilings = [math.inf]
        if present.cost and not few:
            self._ceilings += [present.cost * factor for factor in (16, 4, 1.5)]
        self.size = _FIRST_OFFER
        self._fetch()

    def widen(self) -> bool:
        """False if there is nobody more worth offering."""
        if self.size >= len(self.rows):
            if not self._ceilings or len(self.rows) >= self._enough:
                return False
            self._fetch()
        self.size *= 4
        return True

    def _fetch(self) -> None:
        query = self._query
        found = ranked_candidates(self._index, query, ceiling=self._ceilings.pop())
        travel = query.alpha * np.maximum(found.distance_m, query.floor_m)
        costs = query.scale * (travel + (1 - query.alpha) * found.price)
        order = np.lexsort((found.price, costs))[: self._enough]
        self.rows, self.ranks, self.costs = found.ids[order], found.rank[order], costs[order]
        # With the worker that each task has now, a matching is sure to exist.
        row = self._present.rows[0]
        if len(has_now := np.flatnonzero(self.rows == row)):
            self.size = max(self.size, int(has_now[0]) + 1)
        else:  # it has better ones in plenty, or a fix has just taken that worker away
            self.size = self._enough
            self.rows, self.costs = (
                np.append(self.rows, row),
                np.append(self.costs, self._present.cost),
            )
            self.ranks = np.append(self.ranks, self._index.rank[row])


def are_singles(requests: Collection[TeamRequest]) -> bool:
    """Whether `match_singles` can settle them."""
    return len(requests) <= LARGEST_MATCHING and all(r.query.needs_one_worker for r in requests)


def match_singles(
    plan: Plan, group: list[TeamRequest], without: tuple[int, ...] = ()
) -> Steps[Teams]:
    """Whatever other requests have planned, but for the rows that they must do `without`."""
    index, offers = plan.roster.shared.index, []
    for request in group:
        query = replace(request.query, exclude=(*request.query.exclude, *without))
        offers.append(_Offer(index, query, plan.teams[request], len(group) + 1))
        yield None
    while True:
        ranks, costs = [o.ranks[: o.size] for o in offers], [o.costs[: o.size] for o in offers]
        job = partial(cheapest_matching, ranks, costs)
        chosen = yield from compute(job, slow=len(group) > _QUICK_MATCHING)
        teams = {
            request: Team((offer.rows.item(at),), offer.costs.item(at), True, None)
            for request, offer, at in zip(group, offers, chosen, strict=True)
        }
        taken, widened = {team.rows[0] for team in teams.values()}, False
        for offer in offers:
            if taken.issuperset(offer.rows[: offer.size].tolist()):
                widened |= offer.widen()
                yield None
        if not widened:
            return teams
