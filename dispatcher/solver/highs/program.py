"""An integer program of binary columns, and its solution by HiGHS."""

import math
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from dispatcher.solver.problem import Floats

_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "threads": 1,
    # These two do not look at the clock.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
}
_SETTLED = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible


@dataclass(frozen=True, slots=True)
class Answer:
    chosen: NDArray[np.bool_] | None
    """Which columns are 1, if any solution was found."""
    settled: bool
    """Whether that solution is what was asked for, or else that there is none."""
    bound: float
    """For a search that ran out of time: no solution costs less."""


class Program:
    """Minimises the cost of the chosen columns, under rows `sum(weights * columns) >= least`."""

    def __init__(self) -> None:
        self._costs: list[float] = []
        self._columns: list[NDArray[np.int32]] = []
        self._weights: list[Floats] = []
        self._least: list[float] = []

    def add_columns(self, costs: Floats) -> int:
        """Returns the number of the first."""
        self._costs += costs.tolist()
        return len(self._costs) - len(costs)

    def add_row(self, columns: ArrayLike, weights: ArrayLike, least: float) -> None:
        self._columns.append(np.asarray(columns, np.int32))
        self._weights.append(np.full(len(self._columns[-1]), weights, float))
        self._least.append(least)

    def solve(
        self,
        time_limit_s: float,
        expected_cost: float,
        *,
        cutoff: float = math.inf,
        most_nodes: int | None = None,
        any_will_do: bool = False,
    ) -> Answer:
        """No solution above `cutoff` is of interest."""
        if not self._costs:
            return Answer(None, True, 0.0)
        # HiGHS's tolerances are absolute, near 1e-6. Scaling makes them about 1e-12 of the answer.
        exponent = 20 - math.frexp(expected_cost)[1]
        highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            highs.setOptionValue(option, value)
        highs.setOptionValue("time_limit", max(time_limit_s, 0.0))
        highs.setOptionValue("objective_bound", math.ldexp(cutoff, exponent))
        if most_nodes is not None:
            highs.setOptionValue("mip_max_nodes", most_nodes)
        if any_will_do:
            highs.setOptionValue("mip_rel_gap", math.inf)
        self._pass_to(highs, exponent)
        highs.run()

        status, info = highs.getModelStatus(), highs.getInfo()
        chosen, bound = None, 0.0
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            chosen = np.array(highs.getSolution().col_value) > 0.5
        timed_out = status == highspy.HighsModelStatus.kTimeLimit and info.valid
        if timed_out and math.isfinite(info.mip_dual_bound):
            bound = math.ldexp(info.mip_dual_bound, -exponent) * (1 - 1e-9)
        return Answer(chosen, status in _SETTLED, bound)

    def _pass_to(self, highs: highspy.Highs, exponent: int) -> None:
        n, rows = len(self._costs), len(self._least)
        highs.addVars(n, np.zeros(n), np.ones(n))
        every = np.arange(n, dtype=np.int32)
        highs.changeColsCost(n, every, np.ldexp(self._costs, exponent))
        highs.changeColsIntegrality(n, every, np.ones(n, np.uint8))
        starts = np.cumsum([0, *map(len, self._columns)], dtype=np.int32)
        highs.addRows(
            rows,
            np.array(self._least, float),
            np.full(rows, highspy.kHighsInf),
            int(starts[-1]),
            starts[:-1],
            np.concatenate(self._columns),
            np.concatenate(self._weights),
        )
