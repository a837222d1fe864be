"""The problem as one textbook integer program, which the product does not use.

Run `python -m tests.engine.deciding.search.milp [COUNT]` to compare the two on seeded instances.
"""

import math
import sys

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.engine.deciding.search import fleets


def best_members(distance_m, price, has, counts, alpha, floor_m=0.0):
    """The best team's positions, or None. The last variable is the radius."""
    n = len(price)
    cover = sparse.hstack([sparse.csr_array(has.T * 1.0), sparse.csr_array((len(counts), 1))])
    reach = sparse.hstack([sparse.diags_array(distance_m), -np.ones((n, 1))])
    result = milp(
        np.append((1 - alpha) * price, alpha),
        constraints=[LinearConstraint(cover, lb=counts), LinearConstraint(reach, ub=0)],
        integrality=np.append(np.ones(n), 0),
        bounds=Bounds(np.append(np.zeros(n), floor_m), np.append(np.ones(n), np.inf)),
        options={"mip_rel_gap": 0},
    )
    assert result.status in (0, 2), result.message
    return np.flatnonzero(result.x[:n] > 0.5) if result.status == 0 else None


def best_cost(workers, query):
    reach = fleets.eligible(workers, query)
    if not (rows := list(reach)):
        return None
    members = best_members(
        np.array(list(reach.values())),
        np.array([workers[row].price for row in rows]),
        np.array([[skill in workers[row].skills for skill in query.skills] for row in rows]),
        query.counts,
        query.alpha,
        query.floor_m,
    )
    return None if members is None else fleets.cost(workers, query, [rows[i] for i in members])


def check_instance(seed):
    """Compare on one instance, and say whether it had a team."""
    size, most_skills = [(20, 6), (50, 18), (80, 14), (40, 70)][seed % 4]
    workers, query = fleets.instance(seed, size, most_skills)
    team, expected = fleets.solve(fleets.indexed(workers), query), best_cost(workers, query)
    assert (team is None) == (expected is None), seed
    if team:
        fleets.check_team(workers, query, team)
        assert team.optimal, seed
        assert math.isclose(team.cost, expected, rel_tol=1e-9, abs_tol=1e-5), (seed, team, expected)
    return team is not None


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1400
    print(f"{count} instances agree; {sum(map(check_instance, range(count)))} of them have a team")
