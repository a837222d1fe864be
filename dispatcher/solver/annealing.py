"""Cheaper teams for many competing tasks, by simulated annealing. It proves nothing.

A move gives one task its best team, even if that takes members from others. Those choose again in
the same way, until only free workers may be taken. Each choice is exact: the sweep of `table.py`,
over states that count each skill's members in unary, so that head counts need nothing more.
"""

import math
from typing import NamedTuple

import numpy as np

from dispatcher.compiled import part, thread_kernel
from dispatcher.solver.problem import Floats, Ints

MOST_MEMBERS = 16

_MOST_MOVED = 12
_MOST_NODES = 1 << 16
_FREE = -1


class Choices(NamedTuple):
    """Each task's candidates, nearest first: those from `start[task]` to `start[task + 1]`."""

    start: Ints
    worker: Ints
    travel: Floats  # both are weighted as in the task's cost
    price: Floats
    fields: Ints  # the bits of a state that belong to the candidate's skills
    lowest: Ints  # by task: the first bit of each skill
    complete: Ints  # by task: the state of a whole team


class _Sweep(NamedTuple):
    cheapest: Floats  # by state; infinite between sweeps
    node_of: Ints  # by state
    reached: Ints  # the states with a price
    nodes: Ints  # a candidate, and the node of the team that it joins
    found: Ints  # by state reached: its next state, for the present candidate
    totals: Floats


@part
def _draw(seed: Ints) -> float:
    seed[0] = seed[0] * 48271 % 2147483647
    return float(seed[0] / 2147483647)


@part
def _choose(choices: Choices, task: int, extra: Floats, sweep: _Sweep, team: Ints) -> int:
    """Fill `team` with the best one, given a surcharge by worker. Returns the work done.

    A team is its size, and then its candidates. The size is 0 if there is none.
    """
    cheapest, node_of, reached, nodes, found, totals = sweep
    complete, lowest = choices.complete[task], choices.lowest[task]
    cheapest[0], node_of[0], reached[0] = 0.0, -1, 0
    states, used, best, best_node, work = 1, 0, math.inf, -1, 0
    for at in range(choices.start[task], choices.start[task + 1]):
        travel, price = choices.travel[at], choices.price[at] + extra[choices.worker[at]]
        work += 1
        if travel >= best or used + states > _MOST_NODES:
            break
        if travel + price >= best:
            continue
        first, work = used, work + states
        for i in range(states):
            state = reached[i]
            after, total = (
                state | (state << 1 | lowest) & choices.fields[at],
                cheapest[state] + price,
            )
            if total < cheapest[after] and travel + total < best:
                found[used - first], totals[used - first] = after, total
                nodes[used, 0], nodes[used, 1] = at, node_of[state]
                used += 1
        for i in range(used - first):
            if cheapest[found[i]] == math.inf:
                reached[states], states = found[i], states + 1
            if totals[i] < cheapest[found[i]]:
                cheapest[found[i]], node_of[found[i]] = totals[i], first + i
        if travel + cheapest[complete] < best:
            best, best_node = travel + cheapest[complete], node_of[complete]
    for i in range(states):
        cheapest[reached[i]] = math.inf
    team[0] = 0
    while best_node >= 0:
        team[0] += 1
        team[team[0]], best_node = nodes[best_node, 0], nodes[best_node, 1]
    return work + 20


@part
def _cost(choices: Choices, team: Ints) -> float:
    travel, price = 0.0, 0.0
    for i in range(1, team[0] + 1):
        travel, price = max(travel, choices.travel[team[i]]), price + choices.price[team[i]]
    return travel + price


@part
def _set_owner(choices: Choices, team: Ints, owner: Ints, task: int) -> None:
    for i in range(1, team[0] + 1):
        owner[choices.worker[team[i]]] = task


@part
def _copy(source: Ints, target: Ints) -> None:
    for i in range(source[0] + 1):
        target[i] = source[i]


@thread_kernel
def anneal(choices: Choices, teams: Ints, workers: int, budget: int, tuning: Floats) -> Ints:
    """Teams that cost no more in sum, after about `budget` steps. It is deterministic."""
    tasks, size = len(teams), 1 << MOST_MEMBERS
    sweep = _Sweep(
        np.full(size, math.inf),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty((_MOST_NODES, 2), np.int64),
        np.empty(size, np.int64),
        np.empty(size),
    )
    owner, extra, seed = np.full(workers, _FREE), np.zeros(workers), np.ones(1, np.int64)
    moved, undo = np.empty(tasks, np.int64), np.empty_like(teams)
    is_moved, best_teams = np.zeros(tasks, np.bool_), teams.copy()
    total = regret = 0.0
    for task in range(tasks):
        _set_owner(choices, teams[task], owner, task)
        _choose(choices, task, extra, sweep, undo[0])
        total += _cost(choices, teams[task])
        regret += _cost(choices, teams[task]) - _cost(choices, undo[0])
    best, regret, work = total, min(regret / tasks, 1e6), 0

    while work < budget and regret > 0:
        moved[0], count, done, change = int(_draw(seed) * tasks), 1, 0, 0.0
        toll, may_take = tuning[1] * regret * _draw(seed), 1 + int(_draw(seed) * tuning[2])
        is_moved[moved[0]] = True
        _set_owner(choices, teams[moved[0]], owner, _FREE)
        while done < count and change < math.inf:
            task = moved[done]
            for at in range(choices.start[task], choices.start[task + 1]):
                other = owner[choices.worker[at]]
                barred = other != _FREE and (is_moved[other] or done >= may_take)
                noise = toll * _draw(seed) * (1.0 if other != _FREE else tuning[3])
                extra[choices.worker[at]] = math.inf if barred else noise
            _copy(teams[task], undo[done])
            work += choices.start[task + 1] - choices.start[task]
            work += _choose(choices, task, extra, sweep, teams[task])
            change += _cost(choices, teams[task]) - _cost(choices, undo[done])
            change = change if teams[task, 0] else math.inf
            for at in teams[task, 1 : teams[task, 0] + 1]:
                other = owner[choices.worker[at]]
                if other != _FREE:
                    moved[count], is_moved[other], count = other, True, count + 1
                    _set_owner(choices, teams[other], owner, _FREE)
            _set_owner(choices, teams[task], owner, task)
            done += 1
        temperature = tuning[0] * regret * (1 - work / budget)
        if change <= -temperature * math.log(_draw(seed)):
            total += change
            if total < best * (1 - 1e-12):
                best, best_teams = total, teams.copy()
        else:
            for i in range(done):
                _set_owner(choices, teams[moved[i]], owner, _FREE)
                _copy(undo[i], teams[moved[i]])
            for task in moved[:count]:
                _set_owner(choices, teams[task], owner, task)
        for task in moved[:count]:
            is_moved[task] = False
    return best_teams


def warm_up() -> None:
    ones = np.ones(1, np.int64)
    choices = Choices(np.arange(2), ones - 1, np.zeros(1), np.zeros(1), ones, ones, ones)
    anneal(choices, np.array([[1, 0]]), 1, 0, np.zeros(4))
