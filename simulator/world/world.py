"""The simulated world: the time and assignments in, records out. No I/O and no clock."""

import math
from dataclasses import dataclass, field
from typing import Any

from schemas.outputs import Assignment
from simulator.world.bad_fixes import BadFixes
from simulator.world.crews import Crews, FollowUp
from simulator.world.demand import Demand, Request
from simulator.world.movement.interface import Movement
from simulator.world.movement.playback import Playback
from simulator.world.movement.streets import Streets, StreetTraffic, fitted_to
from simulator.world.movement.traffic import Traffic
from simulator.world.roster import Roster
from simulator.world.scenario import Scenario
from simulator.world.wire import Clock, Record, Wire

# However fast the world runs, a message needs real time to reach the service and come back.
_ROUND_TRIP_S = 5.0
_TYPICAL_DRIVE_M = 3000.0
_FORGET_AFTER_S = 600.0
_SLOW_STREETS = 0.25  # of a map's top speed


@dataclass(slots=True)
class Emitted:
    """Records by topic, each list in time order. Publish `workers`, then `fixes`, then `tasks`."""

    workers: list[Record] = field(default_factory=list)
    fixes: list[Record] = field(default_factory=list)
    tasks: list[Record] = field(default_factory=list)
    asked: list[tuple[str, float]] = field(default_factory=list)
    """The id and the scheduled time of each new task among `tasks`."""


class World:
    """A fleet and its tasks from `start` on. All times here are Unix seconds.

    `speedup` simulated seconds pass in each second. `playback` replaces the synthetic vehicles by
    recorded ones; otherwise they drive on `streets`, if given. `run` goes into the task ids, to
    keep runs on the same topics apart. If nobody will call `observe`, set `answered` to false, and
    tasks complete by time alone.
    """

    def __init__(
        self,
        scenario: Scenario,
        start: float,
        *,
        speedup: float = 1.0,
        playback: Playback | None = None,
        streets: Streets | None = None,
        dirty: bool = False,
        run: str = "",
        answered: bool = True,
    ) -> None:
        movement: Movement | None = playback
        if streets and not movement:
            scenario = fitted_to(streets, scenario)
            movement = StreetTraffic(scenario, speedup, streets)
        self.scenario, self.run = scenario, run
        self.clock = Clock(start, speedup)
        self.roster = Roster(scenario, playback.worker_ids if playback else None)
        self.bad_fixes = BadFixes() if dirty else None
        self._answered = answered
        self._enrolled = False
        self._movement = movement or Traffic(scenario, speedup)
        traffic = self._movement if isinstance(self._movement, Traffic) else None
        self._wire = Wire(self.roster, self.clock, self.bad_fixes)
        self._demand = Demand(scenario, self.roster, self._movement, run)

        slowest_mps = streets.top_speed_mps * _SLOW_STREETS if streets else scenario.speed_mps[0]
        drive_s = 2 * scenario.size_m / slowest_mps if scenario.drive else 0
        self._longest_job_s = 2 * (drive_s + scenario.reply_s[1] + scenario.work_s[1])
        quiet_s = scenario.patience_s + self._longest_job_s + _FORGET_AFTER_S * speedup
        self._crews = Crews(scenario, self.roster, traffic, quiet_s)

    def next_fixes(self) -> float:
        """How far to step at most, for a step to hold no more than a few thousand fixes."""
        return self.clock.stamp(self._movement.horizon())

    def next_task(self) -> float:
        """When the next task or follow-up is due."""
        return self.clock.stamp(min(self._demand.next_time, self._crews.next_time))

    def step(self, now: float) -> Emitted:
        """Everything that has fallen due up to `now`."""
        emitted, later = self.enrol(), self.fixes(now)
        tasks = self.tasks(now)
        return Emitted(emitted.workers, emitted.fixes + later, tasks.tasks, tasks.asked)

    def observe(self, assignment: Assignment, now: float) -> None:
        """Let the workers react. Assignments for other tasks than this world's are ignored."""
        self._crews.observe(assignment, self.clock.simulated(now))

    def enrol(self) -> Emitted:
        """The part of the first step that sets the scene: profiles and first positions."""
        if self._enrolled:
            return Emitted()
        self._enrolled = True
        return Emitted(self._wire.workers(), self._wire.fixes(self._movement.roll_call()))

    def fixes(self, now: float) -> list[Record]:
        """The part of a step that moves the vehicles."""
        time = self.clock.simulated(now)
        fixes = self._movement.fixes(time)
        self._crews.note_arrivals(time)
        return self._wire.fixes(fixes)

    def tasks(self, now: float) -> Emitted:
        """The part of a step that asks for teams and follows tasks up."""
        emitted, until = Emitted(), self.clock.simulated(now)
        for request in self._demand.requests(until):
            emitted.tasks += map(self._wire.follow_up, self._crews.follow_ups(request.time))
            terms = self._await_answer(request) if self._answered else self._assume_answer(request)
            terms |= {**self.scenario.weight, "max_distance_m": self.scenario.max_distance_m}
            terms["divert_price"] = self.scenario.divert_price if request.urgent else None
            self._crews.may_edit(request)
            emitted.tasks.append(self._wire.task(request, terms))
            emitted.asked.append((request.task_id, self.clock.stamp(request.time)))
        emitted.tasks += map(self._wire.follow_up, self._crews.follow_ups(until))
        return emitted

    def wind_up(self, now: float) -> list[Record]:
        """End every open task: cancel it now or, if tasks complete by time, let that time come."""
        if not self._answered:
            return list(map(self._wire.follow_up, self._crews.follow_ups(math.inf)))
        time = self.clock.simulated(now)
        ends = (FollowUp(time, "task_cancelled", each) for each in self._crews.open_requests())
        return list(map(self._wire.follow_up, ends))

    def _await_answer(self, request: Request) -> dict[str, Any]:
        self._crews.expect(request)
        accept_within_s = self.scenario.accept_within_s
        return {
            "expires_at": self.clock.stamp(request.time) + self._real(self.scenario.patience_s),
            "accept_within_s": accept_within_s and self._real(accept_within_s),
            # Frees the team even if the simulator is killed.
            "duration_s": round(self._real(self._longest_job_s)) + 60,
        }

    def _assume_answer(self, request: Request) -> dict[str, Any]:
        scenario = self.scenario
        drive_s = _TYPICAL_DRIVE_M / scenario.speed_mps[1] if scenario.drive else 0
        lasts_s = drive_s + request.work_s
        self._crews.finish_unseen(request, request.time + lasts_s)
        # A task that found no team has expired by then, so it is never reported as done.
        patience_s = min(scenario.patience_s, lasts_s / 2)
        return {"expires_at": self.clock.stamp(request.time + patience_s)}

    def _real(self, simulated_s: float) -> float:
        return max(simulated_s / self.clock.speedup, _ROUND_TRIP_S)
