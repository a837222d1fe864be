"""The figures as titled tables of text, which the terminal and the page both show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

from pydantic import BaseModel

from simulator.progress import printable
from simulator.report.figures import Figures, Summary

TITLES = {
    "outcomes": ("Tasks by outcome", "The last three are tasks that are still open."),
    "time_to_team": ("Time to a team", "From when a task was asked for to its first team."),
    "time_to_arrival": ("Time to arrival", "Until every member had reported being on site."),
    "time_to_expected_arrival": (
        "Time to expected arrival",
        "Until the last member should have been there, by its travel time.",
    ),
    "scarce_skills": ("Scarce skills", "How long tasks waited while each skill was short."),
    "workers": ("Utilisation", "The share of the period that each worker spent on a team."),
    "releases": ("Why members left their teams", ""),
}
_HEADINGS = {"p90_s": "p90", "worker_id": "Worker"}
_TEXTS = {"priority", "fleet", "worker_id", "name", "skill", "reason", "main_reason"}


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    caption: str
    headings: list[str]
    is_text: list[bool]
    rows: list[list[str]]


def tables(figures: Figures, most_rows: int) -> list[Table]:
    """Those that have rows. Workers and skills are cut to the first `most_rows`."""
    found = []
    for key, (title, caption) in TITLES.items():
        if not (rows := getattr(figures, key)):
            continue
        names = [name for name in type(rows[0]).model_fields if _tells(name, rows)]
        if key in ("workers", "scarce_skills") and len(rows) > most_rows:
            caption += f" The top {most_rows:,} of {len(rows):,}; CSV and JSON have all."
            rows = rows[:most_rows]
        headings = [_HEADINGS.get(name) or _words(name.removesuffix("_s")) for name in names]
        cells = [[_cell(name, getattr(row, name)) for name in names] for row in rows]
        found.append(Table(key, title, caption, headings, [n in _TEXTS for n in names], cells))
    return found


def headlines(summary: Summary) -> list[tuple[str, str]]:
    """(What, how much), for each figure of the summary that is known."""
    lines: list[tuple[str, float | None, Callable[[float], str]]] = [
        ("Tasks", summary.tasks, "{:,}".format),
        ("Got a team", summary.got_a_team, "{:,}".format),
        ("Workers used", summary.workers, "{:,}".format),
        ("Utilisation", summary.utilisation, "{:.1%}".format),
        ("Mean team price", summary.mean_team_price, "{:,.2f}".format),
        ("Mean distance", summary.mean_distance_m, "{:,.0f} m".format),
    ]
    return [(what, spell(value)) for what, value, spell in lines if value is not None]


def period(summary: Summary, zone: tzinfo) -> str:
    if summary.since is None or summary.until is None:
        return "No assignments in this period"
    return f"{clock(summary.since, zone)} to {clock(summary.until, zone)} ({zone})"


def clock(seconds: float, zone: tzinfo) -> str:
    # The year 9999 may be over in the zone.
    return f"{datetime.fromtimestamp(min(seconds, 253_402_200_000), zone):%Y-%m-%d %H:%M}"


def duration(seconds: float) -> str:
    if seconds < 9.95:
        return f"{seconds:.1f} s".replace(".0", "")
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"
    return "{:,} h {:02} min".format(*divmod(round(seconds / 60), 60))


def _tells(name: str, rows: Sequence[BaseModel]) -> bool:
    """Whether a column is worth its width."""
    values = {getattr(row, name) for row in rows}
    return values != {None} and (name != "fleet" or values != {"default"})


def _cell(name: str, value: Any) -> str:
    if value is None:
        return ""
    if name in _TEXTS:
        return printable(value.replace("_", " ") if name.endswith("reason") else value)
    if name.endswith("_s"):
        return duration(value)
    return f"{value:.1%}" if name == "utilisation" else f"{value:,}"


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()
