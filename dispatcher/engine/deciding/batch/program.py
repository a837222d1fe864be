"""Hands a small group of competing requests to the integer program."""

import math
from functools import partial

from dispatcher.engine.deciding.batch.plan import OutOfBudget, Plan, Teams
from dispatcher.engine.deciding.search.eligible_workers import ranked_candidates
from dispatcher.engine.deciding.search.teams import team_of
from dispatcher.engine.deciding.team_requests import TeamRequest
from dispatcher.engine.steps import Steps
from dispatcher.solver.highs.joint import Contender, JointAnswer, solve_jointly


def run_program(
    plan: Plan, group: list[TeamRequest], ceilings: list[float] | None = None
) -> Steps[tuple[Teams | None, bool]]:
    """Disjoint teams for `group`, whatever other requests hold, and whether the answer is proven.

    With `ceilings`, the most that each request's team may cost, the teams are the cheapest in sum.
    Without, they are the first that fit. Raises `OutOfBudget`.
    """
    budget, index = plan.budget, plan.roster.shared.index
    if not budget.allows_program(len(group)):
        raise OutOfBudget
    contenders: list[Contender] = []
    for request, ceiling in zip(group, ceilings or [math.inf] * len(group), strict=True):
        query = request.query
        ceiling = ceiling * (1 + 1e-9) + 1e-9
        near = ranked_candidates(index, query, ceiling / query.alpha if query.alpha else math.inf)
        contenders.append(Contender(near, query.goal, ceiling))
        if not budget.allows_program(len(group), sum(len(c.candidates.ids) for c in contenders)):
            raise OutOfBudget
        yield None
    answer: JointAnswer = yield partial(
        solve_jointly, contenders, budget.program_seconds, cheapest=ceilings is not None
    )
    budget.programs -= 1
    budget.program_seconds -= answer.seconds
    if answer.teams is None:
        return None, answer.proven
    teams = zip(group, answer.teams, strict=True)
    return {r: team_of(r.query, members, optimal=False) for r, members in teams}, answer.proven
