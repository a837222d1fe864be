"""Finds workers and tasks by the words in them, in any case and with or without accents."""

import json
import math
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from dispatcher.engine.tasks.task import OpenTask
from dispatcher.engine.workers.roster import Roster
from dispatcher.index.arrays import Ints

# Dispatch waits while a search runs, so one reads no more workers or tasks than this.
MOST_READ = 10_000


def matching_tasks(tasks: Iterable[OpenTask], text: str) -> Iterator[OpenTask]:
    words = _folded(text).split()
    for task in islice(tasks, MOST_READ):
        asked = task.request
        texts, metas = [asked.task_id, *[need.key for need in asked.needs]], [asked.meta or ""]
        for seat in task.outcome.seats:
            texts.append(seat.worker_id)
            metas.append(seat.meta or "")
        if _has_all(words, texts, metas):
            yield task


def matching_workers(
    roster: Roster, rows: Ints, text: str, near: tuple[float, float] | None
) -> Iterator[str]:
    """Ids out of `rows`. One that equals `text` comes first, however large the fleet."""
    shared, words, exact = roster.shared, _folded(text).split(), text.strip()
    if exact in roster.rows and roster.rows[exact] in rows:
        yield exact
    for name in _in_order(roster, rows, near):
        row = roster.rows[name]
        texts = [name, *[shared.skill_keys[skill] for skill in shared.index.skills_of(row)]]
        if name != exact and _has_all(words, texts, [roster.extras(row).meta or ""]):
            yield name


def _in_order(roster: Roster, rows: Ints, near: tuple[float, float] | None) -> Iterable[str]:
    index, ids = roster.shared.index, roster.shared.worker_ids
    if near is None:
        if len(rows) == len(roster.rows):
            return islice(roster.sorted_ids, MOST_READ)
        return sorted(ids[row] for row in rows[:MOST_READ].tolist())
    east = ((index.lon[rows] - near[1] + 180) % 360 - 180) * math.cos(math.radians(near[0]))
    away = np.hypot(index.lat[rows] - near[0], east)
    away[index.fresh_until[rows] == -math.inf] = math.inf
    nearest = np.argpartition(away, min(MOST_READ, len(rows) - 1))[:MOST_READ]
    return (ids[row] for row in rows[nearest[np.argsort(away[nearest])]].tolist())


def _has_all(words: list[str], texts: list[str], metas: list[str]) -> bool:
    # Most are ruled out before their JSON is parsed, unless an escape could hide a word.
    whole = _folded(" ".join(texts + metas))
    if "\\" in whole or all(map(whole.__contains__, words)):
        whole = _folded(" ".join(chain(texts, *map(_values, filter(None, metas)))))
        return all(map(whole.__contains__, words))
    return False


def _values(meta: str) -> Iterator[str]:
    """Not the keys, or every task with an address would match "dress"."""
    value = json.loads(meta)
    return map(str, value.values() if isinstance(value, dict) else [value])


def _folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(each for each in letters if not unicodedata.combining(each))
