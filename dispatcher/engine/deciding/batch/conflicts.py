"""Branches on conflicts: of two teams that share a worker, one or the other must do without it."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from dispatcher.engine.deciding.batch.plan import (
    OutOfBudget,
    Plan,
    Teams,
    cheaper,
    in_turn,
    total_cost,
)
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.teams.team_requests import TeamRequest
from dispatcher.engine.steps import Steps

# A node whose search was done before costs little, but not nothing.
_NODES_PER_SEARCH = 8


@dataclass(frozen=True, slots=True)
class _Node:
    teams: Teams
    """Those that differ from the plan's."""
    bans: dict[TeamRequest, frozenset[int]]
    loser: TeamRequest | None = None
    """A request whose team breaks its bans, and has yet to be replaced."""


class ConflictSearch:
    """Looks for teams that share no worker. It leaves the plan as it was.

    Given a cost `below`, it goes best first for the cheapest teams under that, and pays no heed to
    the plan's other teams. Otherwise it goes depth first for any, and moves those too as needed.
    """

    def __init__(self, plan: Plan, searches: int, below: float | None = None) -> None:
        self.involved: set[TeamRequest] = set()
        """The requests that were found to compete."""
        self._plan, self._below = plan, below
        self._most_nodes = _NODES_PER_SEARCH * searches
        self._down_to = plan.budget.searches - searches
        self._found: dict[tuple[TeamRequest, frozenset[int]], Team | None] = {}

    def run(self, start: Teams) -> Steps[Teams | None]:
        """New teams for the requests of `start`, and for any that must make way.

        None proves that there are none. Raises `OutOfBudget`.
        """
        order = count()
        frontier = [(0.0, next(order), _Node(start, {}))]
        while frontier:
            key, number, node = heapq.heappop(frontier)
            if node.loser:
                team = yield from self._another_team(node, node.loser)
                if team is None:
                    continue
                children = [_Node({**node.teams, node.loser: team}, node.bans)]
            elif not (children := list(self._branches(node))):
                return node.teams
            elif number > self._most_nodes:
                raise OutOfBudget
            for child in children:
                if self._below is None:
                    heapq.heappush(frontier, (key - 1, next(order), child))
                elif cheaper(cost := total_cost(child.teams.values()), self._below):
                    heapq.heappush(frontier, (cost, next(order), child))
        return None

    def _branches(self, node: _Node) -> Iterator[_Node]:
        holders: dict[int, list[TeamRequest]] = {}
        for request, team in node.teams.items():
            for row in team.rows:
                holders.setdefault(row, []).append(request)
        if self._below is None:
            for row, requests in holders.items():
                requests += (r for r in self._plan.holders.get(row, ()) if r not in node.teams)
        if shared := [row for row, requests in holders.items() if len(requests) > 1]:
            row = self._plan.first_of(shared)
            for loser in in_turn(holders[row])[:2]:
                self.involved.add(loser)
                without = node.bans.get(loser, frozenset()) | {row}
                yield _Node(node.teams, {**node.bans, loser: without}, loser)

    def _another_team(self, node: _Node, loser: TeamRequest) -> Steps[Team | None]:
        plan, without = self._plan, node.bans[loser]
        if self._below is None:
            # A team of workers that nobody else wants makes no new conflict.
            with plan.trying(node.teams, without=loser):
                team = yield from plan.paid_search(
                    loser, avoid_planned=True, without=without, down_to=self._down_to
                )
            if team is not None:
                return team
        if (loser, without) not in self._found:
            self._found[loser, without] = yield from plan.paid_search(
                loser, avoid_planned=False, without=without, down_to=self._down_to
            )
        return self._found[loser, without]
