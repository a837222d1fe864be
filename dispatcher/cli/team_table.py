"""Teams as a table, for a terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from schemas.inputs import Task, Worker
from schemas.outputs import Assignment, Member, Shortage, ShortageReason

_UNPROVEN = "* not proven to be the best"
_ESTIMATED = "~ off the map, so estimated from the straight line"


def print_teams(answers: Iterable[tuple[Task, Assignment]], workers: Sequence[Worker]) -> None:
    """A row for each member, under its task. A task without a team says what it lacks."""
    names = {(each.fleet, each.worker_id): _label(each.worker_id, each.meta) for each in workers}
    texts = (Column(name, overflow="fold") for name in ("Task", "Team", "Skills"))
    figures = (Column(name, justify="right", no_wrap=True) for name in ("Away", "Price", "Cost"))
    table = Table(*texts, *figures, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    hints, asked, served = [], 0, 0
    for task, answer in answers:
        asked, served = asked + 1, served + bool(answer.team)
        rows = [_member(each, names[task.fleet, each.worker_id]) for each in answer.team]
        title = _label(task.task_id, task.meta)
        cost = "" if answer.cost is None else _sum(answer.cost) + ("" if answer.optimal else "*")
        for row in rows or _shortages(answer):
            table.add_row(*map(_plain, (title, *row, cost)), style="" if answer.team else "yellow")
            title = cost = ""
        hints += [f"{task.task_id}: {answer.hint}"] if answer.hint else []
        hints += [_UNPROVEN] if answer.team and not answer.optimal else []
        hints += [_ESTIMATED] if any(each.eta_estimated for each in answer.team) else []
    console = Console()
    console.print(table)
    summary = f"{served:,} of {asked:,} tasks have a team. --json prints every field."
    for line in (summary, *dict.fromkeys(hints)):
        console.print(_plain(line))


def _member(member: Member, name: str) -> list[str]:
    return [name, ", ".join(member.skills), _away(member), _sum(member.price)]


def _shortages(answer: Assignment) -> list[list[str]]:
    causes = [
        f"{each.skill} ({each.eligible} of {each.needed}): {_cause(each)}"
        for each in answer.missing or ()
    ]
    return [["none", cause, "", ""] for cause in causes or [answer.status]]


def _cause(shortage: Shortage) -> str:
    others = shortage.eligible and shortage.reason is ShortageReason.NOBODY_HAS_SKILL
    return "nobody else has it" if others else shortage.reason.replace("_", " ")


def _label(own_id: str, meta: object) -> str:
    name = meta.get("name") if isinstance(meta, dict) else None
    return f"{own_id} ({name})" if isinstance(name, str) and name != own_id else own_id


def _away(member: Member) -> str:
    metres = member.distance_m
    away = f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
    if member.eta_s is None:
        return away
    return f"{away}, {'~' if member.eta_estimated else ''}{member.eta_s / 60:,.1f} min"


def _sum(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def _plain(text: str) -> Text:
    """Users' text is neither markup nor a command to the terminal."""
    return Text("".join(each if each.isprintable() else repr(each)[1:-1] for each in text))
