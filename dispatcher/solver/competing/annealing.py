"""Cheaper teams for many competing tasks, by simulated annealing. It proves nothing.

A move gives one task its best team, even if that takes members from others for a toll. Those
choose again in the same way, until only free workers may be taken. Each choice is exact: the sweep
of `table.py`, over states that count each skill's members in unary, which takes in head counts.
"""

import math
from typing import NamedTuple

import numpy as np

from dispatcher.compiled import helper, part, thread_kernel
from dispatcher.solver.problem import Floats, Ints

MOST_MEMBERS = 16

# Both are shares of what competition adds to a task's cost, on average.
_FIRST_TEMPERATURE = 0.2
_NOISE = 0.5
_MOST_TAKERS = 3
_SHARE_FOR_TOLLS = 0.2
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


@helper
def _tolls(choices: Choices, workers: int, total: float, sweep: _Sweep, budget: float) -> Floats:
    """For each worker, about what others would lose by doing without it.

    These are the Lagrange multipliers of "nobody is booked twice", by subgradient steps: a worker's
    toll rises while several tasks choose it, and falls while none does.
    """
    tolls, mean, wanted = np.zeros(workers), np.zeros(workers), np.zeros(workers)
    team, work, stride, best = np.empty(MOST_MEMBERS + 1, np.int64), 0, 1.0, 0.0
    while work < budget:
        bound = norm = 0.0
        for worker in range(workers):
            wanted[worker], bound = -1, bound - tolls[worker]
        for task in range(len(choices.complete)):
            work += _choose(choices, task, tolls, sweep, team)
            bound += _cost(choices, team)
            for at in team[1 : team[0] + 1]:
                wanted[choices.worker[at]] += 1
                bound += tolls[choices.worker[at]]
        for worker in range(workers):
            norm += wanted[worker] ** 2 * (wanted[worker] > 0 or tolls[worker] > 0)
        stride, best = stride * (1.0 if bound > best else 0.7), max(best, bound)
        step = stride * max(0.0, min(total, 1.1 * best) - bound) / max(norm, 1.0)
        for worker in range(workers):
            tolls[worker] = max(0.0, tolls[worker] + step * wanted[worker])
            mean[worker] += 0.3 * (tolls[worker] - mean[worker])
    return mean


@thread_kernel
def anneal(choices: Choices, teams: Ints, workers: int, budget: int) -> Ints:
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
    tolls = _tolls(choices, workers, total, sweep, _SHARE_FOR_TOLLS * budget)
    budget = int(budget * (1 - _SHARE_FOR_TOLLS))

    while work < budget and regret > 0:
        moved[0], count, done, change = int(_draw(seed) * tasks), 1, 0, 0.0
        most_noise, may_take = _NOISE * regret * _draw(seed), 1 + int(_draw(seed) * _MOST_TAKERS)
        # Even a free worker has some of its toll, since another task may yet want it.
        is_moved[moved[0]], restraint = True, 1.5 * _draw(seed)
        _set_owner(choices, teams[moved[0]], owner, _FREE)
        while done < count and change < math.inf:
            task = moved[done]
            for at in range(choices.start[task], choices.start[task + 1]):
                other = owner[choices.worker[at]]
                barred = other != _FREE and (is_moved[other] or done >= may_take)
                toll, noise = tolls[choices.worker[at]], most_noise * _draw(seed)
                toll = toll + noise if other != _FREE else restraint * toll + noise / 5
                extra[choices.worker[at]] = math.inf if barred else toll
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
        temperature = _FIRST_TEMPERATURE * regret * (1 - work / budget)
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
    anneal(choices, np.array([[1, 0]]), 1, 0)
