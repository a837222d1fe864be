"""Hands the requests that are too many to settle exactly to the annealing search."""

import math
from functools import partial

import numpy as np

from dispatcher.engine.deciding.batch.plan import Plan
from dispatcher.engine.deciding.search.eligible_workers import ranked_candidates
from dispatcher.engine.deciding.search.teams import team_of
from dispatcher.engine.deciding.teams.team_requests import TeamRequest
from dispatcher.engine.steps import Steps
from dispatcher.solver.competing.annealing import MOST_MEMBERS, Choices, anneal
from dispatcher.solver.problem import Candidates, Ints, subset, without_spares

STEPS_PER_TASK = 150_000
MOST_STEPS = 30_000_000
CANDIDATES_PER_MEMBER = 16
_STEPS_PER_STATE = 40


def reshuffle(plan: Plan, requests: list[TeamRequest]) -> Steps[None]:
    """Lower the requests' summed cost in place. Other planned teams stay as they are."""
    index, moving = plan.roster.shared.index, {}
    wanted = {r for r in requests if 0 < sum(r.query.counts) <= MOST_MEMBERS}
    steps = min(STEPS_PER_TASK * len(wanted), MOST_STEPS)
    if _STEPS_PER_STATE * sum(map(_states, wanted)) > steps:
        return  # too few to choose even once for each
    fixed = np.array(
        [
            row
            for r, t in plan.teams.items()
            for row in (r.query.include if r in wanted else t.rows)
        ],
        np.int64,
    )
    for request in requests:
        if request in wanted:
            moving[request] = _shortlist(plan, request, fixed)
            yield None
    for request, (_, present) in moving.items():
        if len(present) + len(request.query.include) < len(plan.teams[request].rows):
            return  # a fix has just taken a member away, so the teams cannot be compared
    if len(moving) < 2:
        return
    choices, workers = _choices({request: each[0] for request, each in moving.items()})
    teams = np.zeros((len(moving), MOST_MEMBERS + 1), np.int64)
    for team, start, (_, present) in zip(teams, choices.start, moving.values(), strict=False):
        team[0], team[1 : len(present) + 1] = len(present), start + present
    teams = yield partial(anneal, choices, teams, workers, steps)
    for team, start, (request, (found, _)) in zip(
        teams, choices.start, moving.items(), strict=False
    ):
        members = np.sort(team[1 : team[0] + 1] - start)
        members, _ = without_spares(found, request.query.goal, members)
        plan.put(request, team_of(index, request.query, found, members, optimal=False))
        yield None


def _states(request: TeamRequest) -> int:
    return math.prod(count + 1 for count in request.query.counts)


def _shortlist(plan: Plan, request: TeamRequest, fixed: Ints) -> tuple[Candidates, Ints]:
    """The best few holders of each skill, with the present members and their positions."""
    query, team = request.query, plan.teams[request]
    # In a large team no one member accounts for much of the cost.
    ceiling = team.cost * (2 if _states(request) <= 100 else 1.1) + 1e-9
    found = ranked_candidates(plan.roster.shared.index, query, ceiling=ceiling)
    has = found.skill_matrix(len(query.skills))
    if len(fixed):
        has &= ~np.isin(found.ids, fixed)[:, None]
    share = found.price / np.maximum(1, has.sum(axis=1))
    order = np.argsort(query.alpha * found.distance_m + (1 - query.alpha) * share, kind="stable")
    among_best = np.cumsum(has[order], axis=0) <= CANDIDATES_PER_MEMBER * query.goal.counts
    is_member = (found.ids[:, None] == team.rows).any(axis=1)
    keep = is_member.copy()
    keep[order[(has[order] & among_best).any(axis=1)]] = True
    return subset(found, np.flatnonzero(keep)), np.flatnonzero(is_member[keep])


def _choices(shortlists: dict[TeamRequest, Candidates]) -> tuple[Choices, int]:
    travel, price, fields, lowest, complete = [], [], [], [], []
    for request, found in shortlists.items():
        query, counts = request.query, request.query.goal.counts
        firsts = 1 << (np.cumsum(counts) - counts)
        travel.append(query.scale * query.alpha * np.maximum(found.distance_m, query.floor_m))
        price.append(query.scale * (1 - query.alpha) * found.price)
        fields.append(
            found.skill_matrix(len(counts)).astype(np.int64) @ ((firsts << counts) - firsts)
        )
        lowest.append(firsts.sum())
        complete.append((1 << counts.sum()) - 1)
    rows, worker = np.unique(
        np.concatenate([f.ids for f in shortlists.values()]), return_inverse=True
    )
    start = np.cumsum([0, *map(len, price)])
    columns = np.concatenate(travel), np.concatenate(price), np.concatenate(fields)
    return Choices(start, worker, *columns, np.array(lowest), np.array(complete)), len(rows)
