"""One simulated day under five dispatch policies: `python -m benchmarks.day`.

Every policy meets the same workers and the same tasks. Where the vehicles are, and who is free,
follows from the policy's own choices.
"""

import argparse
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.closed_loop import ClosedLoop
from dispatcher.engine.config import Algorithm, EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from schemas.outputs import Assignment, Status
from simulator.audit.checks import Audit
from simulator.world.scenario import Scenario, load_scenario
from simulator.world.world import World

HOUR_S = 3600
MIDNIGHT = 1_767_571_200.0
POLICIES = {
    "nearest first (DF)": (Algorithm.DF, EngineConfig(joint=False)),
    "DP-SDTF": (Algorithm.DP, EngineConfig(joint=False)),
    "exact, one at a time": (Algorithm.EXACT, EngineConfig(joint=False)),
    "exact, joint, no holding": (Algorithm.EXACT, EngineConfig(hold=False)),
    "exact, joint": (Algorithm.EXACT, EngineConfig()),
}
COLOURS = ("#9aa0a6", "#e69f00", "#56b4e9", "#3d85c6", "#0b5394")


@dataclass
class Day:
    """What happened under one policy. A task is served if a team completed it."""

    asked_at: dict[str, float] = field(default_factory=dict)
    wait_s: dict[str, float] = field(default_factory=dict)
    served: list[Assignment] = field(default_factory=list)
    """The last team of each served task."""
    urgent: set[str] = field(default_factory=set)
    expired: int = 0
    held_s: float = 0
    """Summed over the workers that stood idle because they were held."""

    def figures(self) -> dict[str, float]:
        waits = [self.wait_s[each.task_id] for each in self.served]
        urgent = [self.wait_s[each.task_id] for each in self.served if each.task_id in self.urgent]
        travel_m = [sum(member.distance_m for member in each.team) for each in self.served]
        return {
            "tasks": len(self.asked_at),
            "served": len(self.served),
            "expired": self.expired,
            "mean wait (s)": float(np.mean(waits)),
            "p95 wait (s)": float(np.percentile(waits, 95)),
            "urgent: expired": len(self.urgent) - len(urgent),
            "urgent: mean wait (s)": float(np.mean(urgent)),
            "urgent: longest wait (s)": max(urgent),
            "held (worker-hours)": self.held_s / HOUR_S,
            "team size": float(np.mean([len(each.team) for each in self.served])),
            "travel a task (km)": float(np.mean(travel_m)) / 1000,
            "cost a task": float(np.mean([each.cost or 0 for each in self.served])),
        }


def working_day(seed: int, workers: int) -> Scenario:
    """The field-service preset with a quiet night, and two peaks that stretch the fleet."""
    surges = [
        {"start_s": 21 * HOUR_S, "lasts_s": 9 * HOUR_S, "factor": 0.25},
        {"start_s": 8 * HOUR_S, "lasts_s": 2 * HOUR_S, "factor": 2.2},
        {"start_s": 16 * HOUR_S, "lasts_s": 2 * HOUR_S, "factor": 2.2},
    ]
    # An answer can be no quicker than a batch, so members get time for a few.
    return load_scenario("field-service").changed(
        seed=seed, workers=workers, surges=surges, fix_interval_s=30, accept_within_s=120
    )


def names(assignment: Assignment) -> set[str]:
    return {member.worker_id for member in assignment.team}


def play(scenario: Scenario, policy: str, hours: float, batch_s: float) -> Day:
    """Count the tasks that come within `hours`, and go on until each of them has ended."""
    algorithm, config = POLICIES[policy]
    engine = Engine(config, SearchConfig(algorithm=algorithm))
    loop, audit = ClosedLoop(World(scenario, MIDNIGHT), engine), Audit()
    day, teams = Day(), {}
    now, closing = MIDNIGHT, MIDNIGHT + hours * HOUR_S
    while now < closing or len(day.served) + day.expired < len(day.asked_at):
        now += batch_s
        emitted, assignments = loop.step(now)
        day.asked_at.update((task_id, at) for task_id, at in emitted.asked if at <= closing)
        day.held_s += batch_s * engine.view.census(now).held
        for each in assignments:
            if violations := audit.check(each):
                raise AssertionError(violations)
            if each.task_id not in day.asked_at:
                continue
            if each.task and each.task.priority and each.task_id not in day.wait_s:
                day.urgent.add(each.task_id)
            if each.status is Status.ASSIGNED:
                # Later events for the same members only tell of their progress.
                before = teams.get(each.task_id)
                if not (before and names(each) <= names(before)):
                    teams[each.task_id] = each
                day.wait_s.setdefault(each.task_id, now - day.asked_at[each.task_id])
            elif each.status is Status.COMPLETED:
                day.served.append(teams.pop(each.task_id))
            day.expired += each.status is Status.EXPIRED
    return day


def spell(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 or value == int(value) else f"{value:.2f}"


def table(results: dict[str, dict[str, float]]) -> str:
    columns = list(next(iter(results.values())))
    rows = [["policy", *columns], ["---", *["--:"] * len(columns)]]
    rows += [[policy, *map(spell, figures.values())] for policy, figures in results.items()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plot(results: dict[str, dict[str, float]], title: str, path: Path) -> None:
    panels = {
        "served": "Tasks served",
        "mean wait (s)": "Mean wait for a team (s)",
        "travel a task (km)": "Travel a task (km)",
        "cost a task": "Cost a task",
    }
    figure = Figure(figsize=(11, 2.8), layout="constrained")
    figure.suptitle(title, fontsize=11)
    for axes, (column, label) in zip(
        figure.subplots(1, 4, sharey=True), panels.items(), strict=True
    ):
        values = [figures[column] for figures in results.values()]
        bars = axes.barh(list(results), values, color=COLOURS, height=0.65)
        axes.bar_label(bars, map(spell, values), padding=3, fontsize=9)
        axes.set_title(label, fontsize=10, loc="left")
        axes.set(xticks=[], xlim=(0, max(values) * 1.25), ylim=(len(values) - 0.5, -0.5))
        axes.spines[["top", "right", "bottom"]].set_visible(False)
        axes.tick_params(left=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=200)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--batch-s", type=float, default=30, help="seconds between decisions")
    parser.add_argument("--plot", type=Path, default=Path(__file__).parents[1] / "docs/img/day.png")
    options = parser.parse_args()
    scenario, days = working_day(options.seed, options.workers), {}
    for policy in POLICIES:
        began = time.process_time()
        days[policy] = play(scenario, policy, options.hours, options.batch_s)
        print(f"{policy}: {time.process_time() - began:.0f} s of CPU", file=sys.stderr)
    demand = days["exact, joint"].asked_at
    assert all(day.asked_at == demand for day in days.values()), "the demand differed"
    results = {policy: day.figures() for policy, day in days.items()}
    print(table(results))
    title = (
        f"{options.hours:g} simulated hours: {options.workers} workers, {len(demand):,} tasks, "
        f"a decision every {options.batch_s:g} s"
    )
    plot(results, title, options.plot)


if __name__ == "__main__":
    main()
