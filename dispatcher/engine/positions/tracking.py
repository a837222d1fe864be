"""The path of a fix: into its track, and from there to the workers that follow the track."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from operator import itemgetter

import numpy as np

from dispatcher.engine.config import EngineConfig
from dispatcher.engine.positions import judging
from dispatcher.engine.positions.held_fixes import Tracks
from dispatcher.engine.positions.judging import FRESH_UNTIL, HEADING, LAT, LON, SEEN, SUMMARY, TIME
from dispatcher.engine.waiting.wakeups import Circle, Wakeups
from dispatcher.index.arrays import Bytes, Floats, Ints, Records, grown
from dispatcher.index.workers import WorkerIndex
from schemas.fixes.batch import FixBatch
from schemas.refusal import Reason, Refusal

_recency = itemgetter(TIME, SEEN)


@dataclass(frozen=True, slots=True)
class Ingested:
    """What became of a batch of fixes."""

    accepted: int
    counts: dict[Reason, int]
    _verdicts: Bytes
    _fixes: FixBatch
    _config: EngineConfig

    def refusals(self) -> Iterator[tuple[int, Refusal]]:
        """The fixes that are dead letters, by position. Each sentence is made when asked for."""
        if self.counts:
            verdicts = self._verdicts
            for i in np.flatnonzero(verdicts >= judging.NULL_ISLAND):
                yield int(i), judging.explain(int(verdicts[i]), self._fixes, int(i), self._config)


class Positions:
    """Keeps the index rows of moving workers where their fixes say. Fleets go by number."""

    def __init__(self, config: EngineConfig, index: WorkerIndex, wakeups: Wakeups) -> None:
        self._config = config
        self._index = index
        self._wakeups = wakeups
        self._shared_topic = Tracks()
        self._own_topics: dict[int, Tracks] = {}
        self._by_row: Floats = np.empty((0, SUMMARY))
        """The summary of the track whose fix the row stands at."""
        self.unread_before = -math.inf
        """Fixes that arrived before then were not read."""

    def follow(self, fleet: int, worker_id: str, row: int) -> Circle | None:
        """Have the worker's fixes move `row` from here on.

        Returns the lat, lon and fresh_until at which to place it now, if it has a fix.
        """
        newest = [-math.inf] * (LON + 1)
        for tracks in self._topics(fleet):
            slot = tracks.follow(worker_id, row)
            newest = max(newest, tracks.columns[slot, : LON + 1].tolist(), key=_recency)
        if row >= len(self._by_row):
            self._by_row = grown(self._by_row, row + 1, -math.inf)
        if newest[TIME] == -math.inf:
            return None
        self._by_row[row] = newest[:SUMMARY]
        return newest[LAT], newest[LON], newest[FRESH_UNTIL]

    def follow_many(self, fleet: int, rows: dict[str, int]) -> dict[str, Circle]:
        """As `follow` for each worker and its row. Numpy makes it slower for just one."""
        newest = np.full((len(rows), LON + 1), -math.inf)
        for tracks in self._topics(fleet):
            slots = list(map(tracks.follow, rows, rows.values()))
            held = tracks.columns[slots, : LON + 1]
            tied = held[:, TIME] == newest[:, TIME]
            newer = np.where(tied, held[:, SEEN] > newest[:, SEEN], held[:, TIME] > newest[:, TIME])
            newest[newer] = held[newer]
        located = newest[:, TIME] > -math.inf
        numbers = np.fromiter(rows.values(), np.int64, len(rows))
        self._by_row = grown(self._by_row, numbers.max(initial=0) + 1, -math.inf)
        self._by_row[numbers[located]] = newest[located, :SUMMARY]
        fixes = zip(*newest[located][:, [LAT, LON, FRESH_UNTIL]].T.tolist(), strict=True)
        return dict(zip(compress(rows, located.tolist()), fixes, strict=True))

    def unfollow(self, fleet: int, worker_id: str, row: int) -> None:
        for tracks in self._topics(fleet):
            tracks.unfollow(worker_id, row)
        self._by_row[row] = -math.inf

    def has_own_topic(self, fleet: int) -> bool:
        return fleet in self._own_topics

    def open_own_topic(self, fleet: int, rows: dict[str, int]) -> None:
        """Start tracks for the fleet's own locations topic, which most fleets never have."""
        tracks = self._own_topics[fleet] = Tracks()
        for worker_id, row in rows.items():
            if row in self._shared_topic.followers_of(worker_id):
                tracks.follow(worker_id, row)

    def close_own_topic(self, fleet: int) -> None:
        self._own_topics.pop(fleet, None)

    def fix_time(self, row: int) -> float | None:
        """When the row was last seen at the fix that it stands at, if it stands at one."""
        time = self._by_row.item(row, SEEN) if row < len(self._by_row) else -math.inf
        return time if math.isfinite(time) else None

    def headings(self, rows: Ints) -> Floats:
        """Degrees clockwise from north at each row's fix. NaN if unknown, or at rest."""
        self._by_row = grown(self._by_row, len(self._index.lat), -math.inf)
        held = self._by_row.take(rows, axis=0)
        return np.where(held[:, TIME] > -math.inf, held[:, HEADING], math.nan)

    def ingest(self, fixes: FixBatch, now: float, fleet: int | None = None) -> Ingested:
        """Take in fixes from the shared topic, or from the fleet's own, which must be open."""
        config = self._config
        tracks = self._shared_topic if fleet is None else self._own_topics[fleet]
        everywhere = sum(t.unfollowed for t in (self._shared_topic, *self._own_topics.values()))
        slots = tracks.find_or_open(
            fixes.worker_ids,
            room=config.max_unknown_workers - everywhere + tracks.unfollowed,
            now=now,
        )
        verdicts, summaries = self._judge(fixes, tracks, slots)
        counts: dict[Reason, int] = {}
        if verdicts.any():
            slots[verdicts != judging.ACCEPTED] = -1
            tally = np.bincount(verdicts).tolist()
            counts = {judging.REASONS[code]: n for code, n in enumerate(tally) if code and n}

        which, rows = tracks.pairs(slots)
        if self._own_topics:
            # A worker may be heard on its fleet's topic and on the shared one: the newest wins.
            new, old = summaries[which], self._by_row[rows]
            as_new = (new[:, TIME] == old[:, TIME]) & (new[:, SEEN] >= old[:, SEEN])
            newest = (new[:, TIME] > old[:, TIME]) | as_new
            which, rows = which[newest], rows[newest]
        _whole_rows(self._by_row)[rows] = _whole_rows(summaries)[which]
        moves = rows, fixes.lat[which], fixes.lon[which], summaries[:, FRESH_UNTIL][which]
        self._wakeups.before_moves(moves, now)
        self._index.move(*moves)
        return Ingested(len(fixes) - sum(counts.values()), counts, verdicts, fixes, config)

    def silent_fixes(self, fixes: FixBatch, now: float) -> int:
        """How many of these shared fixes, from the first, could not wake a waiting task."""
        if not self._wakeups:
            return len(fixes)
        which, rows = self._shared_topic.pairs(self._shared_topic.find(fixes.worker_ids))
        moves = rows, fixes.lat[which], fixes.lon[which], np.full(len(rows), np.inf)
        silent = self._wakeups.silent_moves(moves, now)
        return int(which[silent]) if silent < len(rows) else len(fixes)

    def _judge(self, fixes: FixBatch, tracks: Tracks, slots: Ints) -> tuple[Bytes, Floats]:
        config = self._config
        rules = judging.Rules(
            float(config.max_fix_age_s),
            float(config.longest_fix_age_s),
            float(config.max_inaccuracy_m),
            float(config.max_speed_mps),
            float(self.unread_before),
        )
        places = fixes.lat, fixes.lon, fixes.time, fixes.arrival
        readings = fixes.speed_mps, fixes.heading, fixes.accuracy_m, fixes.device_time
        return judging.judge(tracks.columns, slots, places + readings, rules)

    def _topics(self, fleet: int) -> tuple[Tracks, ...]:
        own = self._own_topics.get(fleet)
        return (self._shared_topic,) if own is None else (self._shared_topic, own)


def _whole_rows(summaries: Floats) -> Records:
    """A view with one item for each row, which numpy copies several times faster."""
    return summaries.view(f"V{SUMMARY * summaries.itemsize}")[:, 0]
