"""The report as one HTML page that loads nothing and runs no script."""

import re
from collections.abc import Iterable
from datetime import tzinfo
from html import escape
from importlib.resources import files

from simulator.progress import printable
from simulator.report.figures import Figures
from simulator.report.formats.plots import bars, columns
from simulator.report.formats.tables import Table, clock, headlines, period, tables

_MOST_ROWS, _MOST_BARS = 15, 8
_OUTCOMES = ("completed", "cancelled", "expired", "assigned", "waiting", "scheduled")
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Dispatch report, {period}</title>
<style>{style}</style>
<h1>Dispatch report</h1>
<p>{period}</p>
<dl>{headlines}</dl>
{sections}
</html>
"""


def to_html(figures: Figures, zone: tzinfo) -> str:
    sections = [_timeline(figures, zone)] if figures.timeline else []
    for table in tables(figures, _MOST_ROWS):
        body = _halves(_table(table), _plot(figures, table))
        sections.append(_section(table.title, table.caption, body))
    if figures.notes:
        notes = (re.sub("`(.*?)`", r"<code>\1</code>", escape(note)) for note in figures.notes)
        sections.append(
            _section("What could not be worked out", "", f"<ul>{_all('li', notes)}</ul>")
        )
    return _PAGE.format(
        period=escape(period(figures.summary, zone)),
        style=files(__package__).joinpath("page.css").read_text("utf-8"),
        headlines=_all("div", (f"<dt>{a}</dt><dd>{b}</dd>" for a, b in headlines(figures.summary))),
        sections="\n".join(sections),
    )


def _timeline(figures: Figures, zone: tzinfo) -> str:
    steps, end = figures.timeline, clock(figures.timeline[-1].until, zone)
    busy = [(clock(step.since, zone), step.mean_busy_workers) for step in steps]
    waiting = [(clock(step.since, zone), step.mean_waiting_tasks) for step in steps]
    plots = (
        f"<h3>{title}</h3>{columns(title, values, colour, end)}"
        for title, values, colour in (
            ("Workers on a team", busy, "assigned"),
            ("Tasks waiting", waiting, "waiting"),
        )
    )
    return _section("Over the period", "Each column is the mean over its time.", _halves(*plots))


def _plot(figures: Figures, table: Table) -> str:
    if table.key == "outcomes":
        counts = [
            (_priority(row.priority), [getattr(row, name) / row.tasks for name in _OUTCOMES])
            for row in figures.outcomes
        ]
        return bars(table.title, counts, _OUTCOMES)
    if table.key.startswith("time_to"):
        times = [
            (_priority(row.priority), [row.median_s, row.p90_s - row.median_s])
            for row in getattr(figures, table.key)
        ]
        return bars(table.title, times, ("median", "p90")) if any(any(t) for _, t in times) else ""
    if table.key == "scarce_skills":
        skills = figures.scarce_skills[:_MOST_BARS]
        return bars(table.title, [(printable(s.skill), [s.waited_s]) for s in skills], ["waiting"])
    if table.key == "workers":
        fifths = [min(int((each.utilisation or 0) * 5), 4) for each in figures.workers]
        spread = [
            (f"Busy {20 * n} to {20 * n + 20}%: {fifths.count(n):,}", [fifths.count(n)])
            for n in reversed(range(5))
        ]
        return "<h3>Workers</h3>" + bars("Workers by utilisation", spread, ["assigned"])
    return ""


def _table(table: Table) -> str:
    def row(tag: str, cells: list[str]) -> str:
        return "".join(
            f'<{tag} class="{"text" if is_text else "number"}">{escape(cell)}</{tag}>'
            for cell, is_text in zip(cells, table.is_text, strict=True)
        )

    rows = [row("th", table.headings), *(row("td", cells) for cells in table.rows)]
    return f'<table id="{table.key}">{_all("tr", rows)}</table>'


def _priority(row: str) -> str:
    return "All tasks" if row == "all" else f"Priority {row}"


def _section(title: str, caption: str, body: str) -> str:
    return f"<section><h2>{title}</h2><p>{caption}</p>{body}</section>"


def _halves(*halves: str) -> str:
    return f'<div class="halves">{_all("div", halves)}</div>'


def _all(tag: str, contents: Iterable[str]) -> str:
    return "".join(f"<{tag}>{each}</{tag}>" for each in contents)
