"""Disjoint teams for several tasks at once, as one integer program for HiGHS.

For task t, x[t, w] says that worker w is on its team. Its candidates' distinct distances are
levels d[1] < d[2] < ..., and z[t, l] says that the team reaches level l:

    minimise    sum over t of  alpha * sum((d[l] - d[l - 1]) * z[t, l])
                               + (1 - alpha) * sum(price[w] * x[t, w])
    subject to  sum over t of x[t, w] <= 1                    nobody is booked twice
                sum over holders of s of x[t, w] >= count[s]  every skill is covered
                x[t, w] <= z[t, level of w] <= z[t, the level below]
                count[s] * z[t, l] + sum over holders of s below l of x[t, w] >= count[s]

The last row is implied for whole numbers, but tightens the relaxation a great deal.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dispatcher.solver.dominance import ceilings_for, undominated
from dispatcher.solver.highs.program import Program
from dispatcher.solver.problem import Candidates, Goal, subset, without_spares

_MAX_CANDIDATES = 4000
_MAX_NODES = 5000
_CUTS_PER_SKILL = 40


@dataclass(frozen=True, slots=True)
class Contender:
    """One task and its candidates, in order. Equal ids in two contenders are the same worker."""

    candidates: Candidates
    goal: Goal
    scale: float
    """Its cost counts this many times over in the sum."""
    ceiling: float
    """No team that costs more, before scaling, is of interest."""


@dataclass(frozen=True, slots=True)
class JointAnswer:
    teams: list[Candidates] | None
    """The members of each contender's team."""
    proven: bool
    """That the teams are what was asked for, or that there are none."""
    seconds: float


def solve_jointly(
    contenders: Sequence[Contender], time_limit_s: float, *, cheapest: bool
) -> JointAnswer:
    """Teams that share no worker: the cheapest in sum, or else the first found."""
    started = time.monotonic()
    most_booked = sum(int(contender.goal.counts.sum()) for contender in contenders)
    shortlists = [_shortlist(contender, most_booked, cheapest) for contender in contenders]
    if sum(len(shortlist.ids) for shortlist in shortlists) > _MAX_CANDIDATES:
        return JointAnswer(None, False, time.monotonic() - started)

    program, firsts, dearest = Program(), [], 0.0
    columns_of: dict[int, list[int]] = {}
    for contender, shortlist in zip(contenders, shortlists, strict=True):
        firsts.append(_add_task(program, shortlist, contender.goal, contender.scale))
        for column, worker in enumerate(shortlist.ids.tolist(), firsts[-1]):
            columns_of.setdefault(worker, []).append(column)
        alpha = contender.goal.alpha
        alone = alpha * shortlist.distance_m + (1 - alpha) * shortlist.price
        dearest = max(dearest, contender.scale * alone.max(initial=0.0))
    for columns in columns_of.values():
        if len(columns) > 1:
            program.add_row(columns, -1, -1)
    left_s = time_limit_s - (time.monotonic() - started)
    answer = program.solve(left_s, dearest, most_nodes=_MAX_NODES, any_will_do=not cheapest)
    if answer.chosen is None:
        return JointAnswer(None, answer.settled, time.monotonic() - started)
    teams = []
    for contender, shortlist, first in zip(contenders, shortlists, firsts, strict=True):
        team = np.flatnonzero(answer.chosen[first : first + len(shortlist.ids)])
        teams.append(subset(shortlist, without_spares(shortlist, contender.goal, team)[0]))
    return JointAnswer(teams, answer.settled, time.monotonic() - started)


def _shortlist(contender: Contender, most_booked: int, cheapest: bool) -> Candidates:
    """Drop each candidate with so many stand-ins that one of them is sure to be free."""
    candidates, goal = contender.candidates, contender.goal
    if not cheapest:
        has = candidates.skill_matrix(len(goal.counts))
        among_nearest = has & (np.cumsum(has, axis=0) <= most_booked)
        return subset(candidates, np.flatnonzero(among_nearest.any(axis=1)))
    if goal.alpha == 1:
        candidates = candidates._replace(price=np.zeros_like(candidates.price))
    crowded = goal._replace(counts=np.full_like(goal.counts, most_booked))
    return undominated(candidates, crowded, contender.ceiling, ceilings_for(crowded))


def _add_task(program: Program, candidates: Candidates, goal: Goal, scale: float) -> int:
    """Add one task's columns and rows. Returns its first x column."""
    reach_m = np.maximum(candidates.distance_m, goal.floor_m)
    levels_m, level = np.unique(reach_m, return_inverse=True)
    x = program.add_columns(scale * (1 - goal.alpha) * candidates.price)
    z = program.add_columns(scale * goal.alpha * np.diff(levels_m, prepend=0))
    reaches = (z + level).tolist()
    for i, reach in enumerate(reaches):
        program.add_row([reach, x + i], [1, -1], 0)
    for i in range(1, len(levels_m)):
        program.add_row([z + i - 1, z + i], [1, -1], 0)
    has = candidates.skill_matrix(len(goal.counts))
    for skill, count in enumerate(goal.counts.tolist()):
        holders = (x + np.flatnonzero(has[:, skill])).tolist()
        program.add_row(holders, 1, count)
        for i, holder in enumerate(holders[:_CUTS_PER_SKILL]):
            program.add_row([reaches[holder - x], *holders[:i]], [count, *[1] * i], count)
    return x
