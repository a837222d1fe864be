"""Where one fleet's time went: who was busy, and which skills were waited for."""

from collections import defaultdict
from dataclasses import dataclass, field

from schemas.values import skill_key
from simulator.report.events import Member
from simulator.report.figures import ScarceSkill, WorkerUse
from simulator.report.history import History


@dataclass(slots=True)
class _Worker:
    name: str | None = None
    teams: int = 0
    busy_s: float = 0.0


@dataclass(slots=True)
class _Skill:
    spelling: str
    tasks: int = 0
    waited_s: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    """By reason."""


class FleetTotals:
    def __init__(self, fleet: str) -> None:
        self._fleet = fleet
        self._workers: defaultdict[str, _Worker] = defaultdict(_Worker)
        self._skills: dict[str, _Skill] = {}

    def add_team(self, worker_id: str) -> None:
        self._workers[worker_id].teams += 1

    def add_work(self, member: Member, seconds: float) -> None:
        worker = self._workers[member.worker_id]
        worker.busy_s += seconds
        if isinstance(member.meta, dict) and isinstance(name := member.meta.get("name"), str):
            worker.name = name

    def add_wait(self, task: History, seconds: float) -> bool:
        """Count the wait under each skill that was short. False if the event names none."""
        shortages = task.last.shortages()
        for shortage in shortages:
            key = skill_key(shortage.skill)
            skill = self._skills.setdefault(key, _Skill(shortage.skill))
            skill.waited_s[shortage.reason] += seconds
            skill.tasks += key not in task.lacked
            task.lacked.add(key)
        return bool(shortages)

    def workers(self, period_s: float) -> list[WorkerUse]:
        return [
            WorkerUse(
                fleet=self._fleet,
                worker_id=worker_id,
                name=worker.name,
                teams=worker.teams,
                busy_s=round(worker.busy_s, 3),
                utilisation=round(worker.busy_s / period_s, 4) if period_s else None,
            )
            for worker_id, worker in self._workers.items()
        ]

    def skills(self) -> list[ScarceSkill]:
        return [
            ScarceSkill(
                fleet=self._fleet,
                skill=skill.spelling,
                tasks=skill.tasks,
                waited_s=round(sum(skill.waited_s.values()), 3),
                main_reason=max(skill.waited_s, key=skill.waited_s.__getitem__),
            )
            for skill in self._skills.values()
        ]
