"""Says, once, that a setting seems not to suit the fleet: its weight, or its map."""

from dataclasses import replace

import numpy as np

from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.search.teams import find_team
from dispatcher.engine.deciding.teams.team_requests import TeamRequest
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.task import Outcome
from dispatcher.engine.workers.roster import Roster
from dispatcher.engine.workers.shared_state import SharedState

# Prices below this are taken for euros or dollars, in which a minute might be worth 2.
_SMALL_PRICE = 1000
_LIKELY_ALPHA = 0.004
_WORTH_SAYING = 0.8


def advise_on_weight(shared: SharedState, request: TeamRequest, team: Team) -> Steps[None]:
    index, query = shared.index, request.query
    if not shared.weight_checks_left or request.task.own_weight or sum(query.counts) > 12:
        return
    shared.weight_checks_left -= 1
    paid = float(index.price[list(team.rows)].sum())
    if not paid or index.price[index.fleet == query.fleet].max() >= _SMALL_PRICE:
        return
    other = yield from find_team(index, replace(query, alpha=_LIKELY_ALPHA), shared.search, 0.0)
    if other and (price := float(index.price[list(other.rows)].sum())) < _WORTH_SAYING * paid:
        shared.weight_checks_left = 0
        shared.advise(
            f"no weight was given, so one metre counts as much as 1 of price: task "
            f"{request.task.request.task_id!r} got a team for {paid:g} where one a little farther "
            f"away costs {price:g}. Say what a minute's wait is worth, with minute_price in the "
            "task or --minute-price"
        )


def advise_on_map(roster: Roster, fleet: str, outcome: Outcome) -> None:
    roads = roster.shared.roads
    if not roads or roster.map_checked or not all(seat.eta_estimated for seat in outcome.seats):
        return
    roster.map_checked = True
    off_map, located = roads.off_map(np.flatnonzero(roster.shared.index.fleet == roster.number))
    if off_map == located > 0:
        south, west, north, east = roads.roads.bounds
        roster.shared.advise(
            f"every worker of fleet {fleet!r} is off the map, which covers latitude {south:.3f} to "
            f"{north:.3f} and longitude {west:.3f} to {east:.3f}. Their times are estimates from "
            "the straight line; give --roads a map of their area"
        )
