"""Hands a small group of competing requests to the integer program."""

import math
from dataclasses import replace
from functools import partial

from dispatcher.engine.deciding.batch.plan import OutOfBudget, Plan, Teams
from dispatcher.engine.deciding.search.eligible_workers import ranked_candidates
from dispatcher.engine.deciding.search.teams import team_of
from dispatcher.engine.deciding.teams.team_requests import TeamRequest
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
    named = [row for request in group for row in request.query.include]
    if len(set(named)) < len(named):
        return None, True
    contenders: dict[TeamRequest, Contender] = {}
    for request, ceiling in zip(group, ceilings or [math.inf] * len(group), strict=True):
        query = replace(request.query, exclude=(*request.query.exclude, *named))
        if query.skills:
            ceiling = ceiling * (1 + 1e-9) + 1e-9
            near = ranked_candidates(index, query, ceiling=ceiling)
            contenders[request] = Contender(near, query.goal, query.scale, ceiling / query.scale)
        if not budget.allows_program(
            len(group), sum(len(c.candidates.ids) for c in contenders.values())
        ):
            raise OutOfBudget
        yield None
    answer = JointAnswer([], True, 0.0)
    if contenders:
        limit_s, cheapest = budget.effort.left_s, ceilings is not None
        answer = yield partial(solve_jointly, list(contenders.values()), limit_s, cheapest=cheapest)
    budget.programs -= 1
    budget.effort.spend(answer.seconds)
    if answer.teams is None:
        return None, answer.proven
    members = dict(zip(contenders, answer.teams, strict=True))
    return {r: team_of(index, r.query, members.get(r), optimal=False) for r in group}, answer.proven
