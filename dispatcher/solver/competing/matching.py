"""One worker for each of many tasks, at the least summed cost: the assignment problem."""

from collections.abc import Sequence

import numpy as np

from dispatcher.solver.problem import Floats, Ints


def cheapest_matching(workers: Sequence[Ints], costs: Sequence[Floats]) -> list[int]:
    """For each task, the position of its worker among its own. A matching must exist.

    Each task lists its workers best first. Among equal matchings, none passes over a free one.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    ids, columns = np.unique(np.concatenate(workers), return_inverse=True)
    lengths = list(map(len, workers))
    matrix = np.full((len(workers), len(ids)), np.inf)
    matrix[np.repeat(np.arange(len(workers)), lengths), columns] = np.concatenate(costs)
    _, chosen = linear_sum_assignment(matrix)
    taken = np.zeros(len(ids), np.bool_)
    taken[chosen] = True
    positions = []
    for own, column in zip(np.split(columns, np.cumsum(lengths)[:-1]), chosen, strict=True):
        taken[column] = False
        positions.append(int(taken[own].argmin()))
        taken[own[positions[-1]]] = True
    return positions
