"""A plain model of the contract. It follows the engine's events, and checks each as it comes."""

import math
from dataclasses import dataclass, field
from itertools import combinations

import pytest

from tests.engine.rig import haversine, members

ENDED = ("completed", "cancelled", "expired")
SPEED_MPS = 30 / 3.6


@dataclass(eq=False)
class ModelTask:
    message: dict
    original: dict
    turn: tuple
    """Its age, and its order of arrival."""
    status: str = "new"
    shown: list = field(default_factory=list)
    """The team as last announced."""
    staying: dict = field(default_factory=dict)
    """The members that have not left, each with the time by which it must accept."""
    states: dict = field(default_factory=dict)
    left: dict = field(default_factory=dict)
    """Why each of the others has."""
    lost: set = field(default_factory=set)
    done: dict = field(default_factory=dict)
    assigned_at: float = 0
    ending: str | None = None
    """What a follow-up has decided, not yet announced."""
    updated: bool = False
    reassign: bool = False
    reports: int = 0
    """Events that only tell of progress, not yet announced."""
    last_update: dict | None = None
    was_short: set = field(default_factory=set)
    member_skills: dict = field(default_factory=dict)

    def get(self, name, default=math.inf):
        return self.message.get(name, default)

    @property
    def included(self):
        return set(self.get("include", ())) - self.lost - self.done.keys()

    @property
    def is_settled(self):
        return not (self.updated or self.left.keys() - self.done.keys())


class Model:
    def __init__(self, max_fix_age_s, hold_after_s):
        self.max_fix_age_s, self.hold_after_s = max_fix_age_s, hold_after_s
        self.workers, self.fixes, self.tasks = {}, {}, {}
        self.seq, self.now = 0, 0
        self._arrived, self._diverted = [], {}

    def receive(self, kind, message):
        """Returns the reason for which the engine must refuse the message, if it must."""
        worker_id, task = message.get("worker_id"), self.tasks.get(message.get("task_id"))
        if kind == "worker":
            self.workers[worker_id] = message
        elif kind == "worker_updated":
            if worker_id not in self.workers:
                return "unknown_worker"
            self.workers[worker_id] = _merged(self.workers[worker_id], message)
        elif kind == "worker_removed":
            for each in self.tasks.values() if self.workers.pop(worker_id, None) else ():
                self._leave(each, worker_id, "removed")
        elif kind == "task" and task is None:
            task = ModelTask(message, message, (self.now, len(self.tasks)))
            self.tasks[message["task_id"]] = task
        elif kind == "task":
            return None if task.original == message else "duplicate_task"
        elif task is None:
            return "unknown_task"
        elif task.status in ENDED:
            return "task_ended" if kind == "task_updated" else None
        elif kind == "task_updated":
            return self._update(task, message)
        elif kind == "worker_declined":
            self._leave(task, worker_id, "declined")
        elif kind == "worker_accepted":
            if worker_id in task.staying:
                task.staying[worker_id] = math.inf
        elif kind == "worker_progress":
            self._report(task, worker_id, message["state"])
        else:
            task.ending = kind.removeprefix("task_")
        return None

    def take_fix(self, fix):
        worker_id = fix["worker_id"]
        self.fixes[worker_id] = fix
        for task in self.tasks.values():
            moves = worker_id in task.staying and "lat" not in self.workers[worker_id]
            if moves and haversine(fix, task.message) <= task.get("arrival_radius_m", -1):
                self._arrived.append((task, worker_id))

    def check_events(self, events):
        """For those that a command causes at once."""
        for event in events:
            self._check_event(event, alone=False, holders={})
        assert not any(task.ending or task.reports for task in self.tasks.values())

    def check_decision(self, events):
        now, tasks = self.now, self.tasks.values()
        for task, worker_id in self._arrived:
            self._report(task, worker_id, "on_site")
        self._arrived.clear()
        while any(task.reports for task in tasks):
            self._check_event(events.pop(0), alone=False, holders={})
        for task in tasks:
            due = min([math.inf, *task.staying.values()])
            if due <= now and (not task.is_settled or due < self._completes_at(task)):
                for worker_id in [w for w, by in task.staying.items() if by <= now]:
                    self._leave(task, worker_id, "not_accepted")
            if task.status == "scheduled" and task.get("not_before", 0) <= now:
                task.status, task.turn = "new", (task.get("not_before", now), task.turn[1])
        changing = {event["task_id"] for event in events}
        holders = {
            task: set(task.was_short)
            for name, task in self.tasks.items()
            if task.status == "waiting" and name not in changing
        }
        for event in events:
            self._check_event(event, len(events) == 1, holders)
        assert not self._diverted, "a worker was diverted to no task"
        for name, task in self.tasks.items():
            assert task.status != "new", f"{name} was not answered"
            assert task.is_settled, f"{name} was not repaired, or its update not announced"
            if task.status in ("waiting", "scheduled"):
                assert task.get("expires_at") > now, f"{name} did not expire"
            if task.status == "waiting" and self._has_team(task, self._busy(task)):
                assert self._may_be_held_from(task), f"{name} has a team free"
            elif task.status == "assigned":
                assert min(self._completes_at(task), *task.staying.values()) > now, name

    def _update(self, task, update):
        before, named = task.message, set(update.get("include", ()))
        now_asked = {**before, "include": sorted(task.included)}
        if update.keys() & {"alpha", "minute_price"}:
            now_asked = _merged(now_asked, {"unset": ["alpha", "minute_price"]})
        message = _merged(now_asked, update)
        if update == task.last_update:
            return None
        if set(message.get("include", ())) & set(message.get("exclude", ())):
            return "invalid"
        reassign = update.get("reassign") and task.status == "assigned"
        if _normal(message) != _normal(before) or named - task.included or reassign:
            if haversine(before, message):
                task.states = dict.fromkeys(task.states, "en_route")
            if task.status == "scheduled" and message.get("not_before", 0) <= self.now:
                task.turn = self.now, task.turn[1]
            terms = self._team_terms(task)
            task.message, task.last_update = message, update
            task.reassign |= bool(reassign)
            task.lost -= named
            task.done = {w: skills for w, skills in task.done.items() if w not in named}
            task.was_short = set()
            if reassign or not task.staying or terms != self._team_terms(task):
                task.updated = True
            else:
                task.reports += task.is_settled
        return None

    def _team_terms(self, task):
        names = "lat", "skills", "alpha", "minute_price", "max_distance_m", "max_eta_s"
        later = task.get("not_before", 0) > self.now
        return list(map(task.get, names)), task.get("exclude", []), task.included, later

    def _report(self, task, worker_id, state):
        if worker_id not in task.staying:
            return
        if state == "done":
            if len(task.staying) == 1 and task.is_settled:
                task.ending = "completed"
                return
            task.reports += task.is_settled
            task.done[worker_id] = task.member_skills[worker_id]
            self._leave(task, worker_id, "done")
        elif task.states.get(worker_id) not in (state, "on_site"):
            task.states[worker_id], task.staying[worker_id] = state, math.inf
            task.reports += task.is_settled

    def _leave(self, task, worker_id, reason):
        if worker_id in task.staying:
            del task.staying[worker_id]
            task.states.pop(worker_id, None)
            task.left[worker_id] = reason
            if reason != "done":
                task.lost.add(worker_id)
        elif worker_id in task.included and task.status not in ENDED:
            task.lost.add(worker_id)
            task.updated = True

    def _check_event(self, event, alone, holders):
        self.seq += 1
        assert event["seq"] == self.seq
        task, status, team = self.tasks[event["task_id"]], event["status"], members(event)
        assert task.status not in ENDED
        self._check_released(task, event)
        if task.reports:
            task.reports -= 1
            assert (status, team) == ("assigned", sorted(task.staying))
        elif status == "assigned":
            self._check_holds(task, set(team) - set(task.shown) - self._diverted.keys(), holders)
            self._check_team(task, event, alone)
            if set(team) - set(task.shown) or set(task.left.values()) - {"done"}:
                task.assigned_at = self.now
            accept_by = self.now + task.get("accept_within_s")
            task.staying = {w: task.staying.get(w, accept_by) for w in team}
        else:
            assert team == []
            self._check_no_team(task, event)
            task.staying, task.ending = {}, None
        task.states = {w: state for w, state in task.states.items() if w in team}
        shown = {m["worker_id"]: m["state"] for m in event["team"] if "state" in m}
        assert task.reports or shown == task.states
        joined = set(team) - set(task.shown)
        task.status, task.shown, task.left = status, team, {}
        task.updated = task.reassign = False
        task.member_skills = {member["worker_id"]: member["skills"] for member in event["team"]}
        self._note_shortages(task, event, joined)

    def _check_released(self, task, event):
        released = {each["worker_id"]: each["reason"] for each in event["released"]}
        assert released.keys() == set(task.shown) - set(members(event))
        for worker_id, reason in released.items():
            if reason == "diverted":
                assert worker_id not in task.included
                assert task.states.get(worker_id) != "on_site"
                self._diverted[worker_id] = task.get("priority", 0)
                task.left[worker_id] = reason
                del task.staying[worker_id]
            elif worker_id in task.left:
                assert reason == task.left[worker_id]
            elif reason == "reassigned":
                assert task.updated
                del task.staying[worker_id]
            else:
                fits = {"waiting": ["no_team"], "completed": ["completed", "done"]}
                assert reason in fits.get(event["status"], [event["status"]])

    def _check_no_team(self, task, event):
        status = event["status"]
        if task.ending:
            assert status == task.ending
        elif status == "waiting":
            assert task.status == "new" or not task.is_settled
        elif status == "scheduled":
            assert task.message["not_before"] > self.now
        elif status == "expired":
            assert task.status != "assigned"
            assert task.message["expires_at"] <= self.now
        else:
            assert status == "completed"
            ran_out = task.status == "assigned" and self._completes_at(task) <= self.now
            assert ran_out or (self._covers(task, set()) and not task.included)

    def _check_team(self, task, event, alone):
        team, kept = set(members(event)), set(task.staying)
        assert task.get("not_before", 0) <= self.now
        assert task.status == "assigned" or task.get("expires_at") >= self.now
        assert task.status != "assigned" or not task.is_settled, "a team was reshuffled"
        assert kept | task.included <= team
        assert not team & set(task.get("exclude", ()))
        busy = {worker_id for each in self.tasks.values() for worker_id in each.shown}
        eligible = self._eligible(task, busy)
        named = {w for w in task.included - busy if self._on_duty(w, task)}
        assert team - set(task.shown) <= eligible | named, "not eligible, or on two teams"
        assert self._covers(task, team)
        assert not any(self._covers(task, team - {w}) for w in team - kept - task.included)
        surcharge = 0
        for worker_id in team & self._diverted.keys():
            assert self._diverted.pop(worker_id) < task.get("priority", 0)
            surcharge += task.message["divert_price"]
        if not all(self._position(worker_id) for worker_id in team):
            return
        assert event["cost"] == pytest.approx(self._cost(task, team, surcharge), abs=1e-5)
        if alone and not self._may_be_held_from(task):
            fixed = task.included if task.reassign else kept | task.included
            if task.reassign:
                eligible = self._eligible(task, busy - set(task.shown))
            teams = (
                fixed | set(extra)
                for size in range(len(eligible) + 1)
                for extra in combinations(eligible, size)
            )
            best = min(self._cost(task, t) for t in teams if t and self._covers(task, t))
            assert event["cost"] == pytest.approx(best, abs=1e-5)

    def _check_holds(self, task, joined, holders):
        """Nobody is taken whom a task ahead needs, for a skill that has been short for it."""
        busy = {worker_id for each in self.tasks.values() for worker_id in each.shown}
        for holder, skills in holders.items():
            if self._holds_against(holder, task):
                assert not joined & holder.included
                for skill in skills:
                    usable = self._holders(holder, skill, busy)
                    enough = len(usable - joined) >= self._lacking(holder, holder.included)[skill]
                    assert enough or not usable & joined, "a held worker was taken"

    def _note_shortages(self, task, event, joined):
        task.was_short = {each["skill"] for each in event.get("missing", ()) if each["skill"]}
        for other in self.tasks.values():
            if other.status == "waiting" and other.is_settled:
                busy = self._busy(other)
                for skill, count in self._lacking(other, other.included).items():
                    took = self._holders(other, skill, busy - joined) & joined & busy
                    if took and len(self._holders(other, skill, busy)) < count:
                        other.was_short.add(skill)

    def _holds_against(self, holder, task):
        own, other = holder.get("priority", 0), task.get("priority", 0)
        aged = holder.turn < task.turn and holder.turn[0] <= self.now - self.hold_after_s
        ahead = own > other or (own == other and aged)
        return holder.get("hold", True) and ahead and self._has_team(holder, busy=set())

    def _may_be_held_from(self, task):
        wanted = self._eligible(task, set()) | task.included
        return any(
            holder.status == "waiting"
            and self._holds_against(holder, task)
            and wanted & (self._eligible(holder, set()) | holder.included)
            for holder in self.tasks.values()
        )

    def _completes_at(self, task):
        return task.assigned_at + task.get("duration_s")

    def _position(self, worker_id):
        if "lat" in self.workers[worker_id]:
            return self.workers[worker_id]
        fix = self.fixes.get(worker_id)
        return fix if fix and self.now - fix["time"] <= self.max_fix_age_s else None

    def _on_duty(self, worker_id, task):
        worker = self.workers.get(worker_id, {"available": False})
        until = self.now + task.get("duration_s", 0)
        shifts = worker.get("shifts", [{"from": 0, "until": math.inf}])
        return worker["available"] and any(
            shift["from"] <= self.now < shift["until"] and until <= shift["until"]
            for shift in shifts
        )

    def _busy(self, task):
        """The members of other teams, but for those whom the task may divert."""
        return {
            worker_id
            for other in self.tasks.values()
            for worker_id in other.shown
            if "divert_price" not in task.message
            or other.get("priority", 0) >= task.get("priority", 0)
            or worker_id in other.included
            or other.states.get(worker_id) == "on_site"
        }

    def _eligible(self, task, busy):
        out = busy | task.lost | task.done.keys() | set(task.get("exclude", ())) | task.included
        limit_m = min(task.get("max_distance_m"), task.get("max_eta_s") * SPEED_MPS)
        return {
            worker_id
            for worker_id in self.workers.keys() - out
            if self._on_duty(worker_id, task) and (place := self._position(worker_id))
            if haversine(place, task.message) <= limit_m
        }

    def _holders(self, task, skill, busy):
        return {w for w in self._eligible(task, busy) if skill in self.workers[w]["skills"]}

    def _has_team(self, task, busy):
        named = all(w not in busy and self._on_duty(w, task) for w in task.included)
        return named and self._covers(task, self._eligible(task, busy) | task.included)

    def _lacking(self, task, team):
        skills = [self.workers[w]["skills"] for w in team if w in self.workers]
        return {
            skill: count - sum(skill in each for each in (*skills, *task.done.values()))
            for skill, count in task.message["skills"].items()
        }

    def _covers(self, task, team):
        return max(self._lacking(task, team).values()) <= 0

    def _cost(self, task, team, surcharge=0):
        farthest_m = max(haversine(self._position(w), task.message) for w in team)
        price = surcharge + sum(self.workers[w]["price"] for w in team)
        if "minute_price" in task.message:
            return task.message["minute_price"] * farthest_m / SPEED_MPS / 60 + price
        return task.message["alpha"] * farthest_m + (1 - task.message["alpha"]) * price


def _merged(message, update):
    gone = {"unset", "reassign", *update.get("unset", ())}
    return {name: value for name, value in {**message, **update}.items() if name not in gone}


def _normal(message):
    defaults = {"priority": 0, "include": [], "exclude": [], "hold": True}
    return defaults | message | {"include": sorted(message.get("include", ()))}
