"""Lower bounds on the price of covering what a partial team still lacks.

Give each short skill a value u >= 0, and call a worker's price less the value of its skills its
margin. Whatever the values, every cover costs at least

    sum of short[skill] * u[skill]  +  sum of the negative margins,

plus its members' positive margins. Subgradient steps look for values that make this large.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatcher.compiled import part, thread_kernel
from dispatcher.solver.problem import Floats, Ints


class Cover(NamedTuple):
    """Workers as a sparse matrix: see `problem.skill_lists`."""

    starts: Ints
    skills: NDArray[np.uint16]
    price: Floats


@part
def skills_of(cover: Cover, worker: int) -> Any:
    """The positions in `cover.skills`. Unsigned indices spare a test for wrapping around."""
    return range(np.uint64(cover.starts[worker]), np.uint64(cover.starts[worker + 1]))


@part
def first_values(cover: Cover, values: Floats) -> None:
    """Value each skill at the lowest price per skill among its holders."""
    values[:] = np.inf
    for worker, price in enumerate(cover.price):
        for at in skills_of(cover, worker):
            share = price / (cover.starts[worker + 1] - cover.starts[worker])
            values[cover.skills[at]] = min(values[cover.skills[at]], share)


@part
def evaluate(
    cover: Cover, workers: Ints, short: Ints, values: Floats, margins: Floats, slope: Floats
) -> float:
    """The bound at these values. Fills in the workers' margins, and a subgradient."""
    bound = size = 0.0
    for skill in range(len(short)):
        slope[skill] = short[skill]
        size += short[skill] * values[skill]
    for worker in workers:
        margin = cover.price[worker]
        for at in skills_of(cover, worker):
            margin -= values[cover.skills[at]]
        margins[worker] = margin
        if margin < 0:
            bound += margin
            for at in skills_of(cover, worker):
                slope[cover.skills[at]] -= 1
    # The two sums may nearly cancel, so allow for their rounding errors.
    return size + bound * (1 + 1e-13)


@part
def ascend(
    cover: Cover,
    workers: Ints,
    short: Ints,
    values: Floats,
    margins: Floats,
    scratch: Floats,
    target: float,
    stride: float,
    steps: int,
) -> tuple[float, float, int]:
    """Improve `values` and `margins`, stopping early if the bound reaches `target`.

    Returns the bound, the stride to go on with, and the number of passes over the workers.
    """
    trial, slope, heading = scratch[0], scratch[1], scratch[2]
    for skill in range(len(short)):
        trial[skill] = values[skill] = values[skill] if short[skill] else 0.0
        heading[skill] = 0.0
    best, passes, at_best = -np.inf, 0, True
    while passes < steps:
        bound = evaluate(cover, workers, short, trial, margins, slope)
        passes += 1
        at_best = bound > best
        if at_best:
            best = bound
            for skill in range(len(short)):
                values[skill] = trial[skill]
        stride = min(1.5, stride * 1.05) if at_best else stride * 0.9
        length = 0.0
        for skill in range(len(short)):
            heading[skill] = slope[skill] + 0.5 * heading[skill]  # momentum damps the zigzag
            if trial[skill] == 0 and heading[skill] < 0:
                heading[skill] = 0.0
            length += heading[skill] ** 2
        if best >= target or length < 1e-9:
            break
        for skill in range(len(short)):
            move = stride * (target - best) / length * heading[skill]
            trial[skill] = max(0.0, trial[skill] + move)
    if not at_best:
        evaluate(cover, workers, short, values, margins, slope)
    return best, stride, passes + 1


@thread_kernel
def price_grain(prices: Floats) -> float:
    """The largest amount that divides every price, in whole cents, or 0 if there is none."""
    cents = 0
    for price in prices:
        whole = np.rint(price * 100)
        if whole / 100 != price or price > 1e9:
            return 0.0
        if not cents or whole % cents:
            cents = math.gcd(cents, int(whole))
    return cents / 100


@part
def round_up(bound: float, grain: float) -> float:
    """No team's price lies between multiples of the grain, so a bound may rise to the next."""
    if grain == 0:
        return max(0.0, bound)
    return float(max(0.0, bound, np.ceil(bound / grain * (1 - 1e-12) - 1e-6) * grain))
