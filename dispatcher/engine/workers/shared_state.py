"""What all the fleets of one process share, and the path of a fix into it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.positions import judging
from dispatcher.engine.positions.held_fixes import SEVERAL, Tracks
from dispatcher.engine.waiting.wakeups import Wakeups
from dispatcher.index.arrays import Bytes, Ints
from dispatcher.index.id_allocator import IdAllocator
from dispatcher.index.workers import WorkerIndex
from schemas.fixes import FixBatch
from schemas.refusal import Reason, Refusal

# A comparison adds a quarter to the cost of a decision, and nobody reads more than these.
_COMPARISONS_PER_S = 64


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
            for i in np.flatnonzero((verdicts != judging.ACCEPTED) & (verdicts != judging.LATE)):
                yield int(i), judging.explain(int(verdicts[i]), self._fixes, int(i), self._config)


class SharedState:
    """One index for every fleet, so that a batch of fixes costs the same however they spread."""

    def __init__(self, config: EngineConfig, search: SearchConfig, compare: bool) -> None:
        self.config = config
        self.search = search
        self._comparisons_spent_until = -math.inf if compare else math.inf
        self.index = WorkerIndex()
        self.wakeups = Wakeups(self.index)
        self.shared_tracks = Tracks()
        self.fleet_tracks: dict[int, Tracks] = {}
        self.fleet_numbers = IdAllocator()
        self.skill_numbers = IdAllocator()
        self.worker_ids: list[str] = []
        """By row."""
        self.joins = 0
        self.joined: Ints = np.zeros(0, np.int64)
        """By row: the value of `joins` once its worker had joined, or 0 if it has left."""
        self.skill_keys: dict[int, str] = {}
        self.worker_count = 0
        self.unserved_count = 0
        """Tasks that are new or waiting."""
        self.now = 0.0
        """The latest time seen. Wakeups go by it, so what a decision found stale stays stale."""

    def may_compare(self, now: float) -> bool:
        """Whether to work out nearest-first's cost for one more team: a token bucket."""
        spent_until = max(self._comparisons_spent_until, now - 1) + 1 / _COMPARISONS_PER_S
        if spent_until <= now:
            self._comparisons_spent_until = spent_until
        return spent_until <= now

    def ingest(self, fixes: FixBatch, tracks: Tracks) -> Ingested:
        config = self.config
        everywhere = sum(t.unfollowed for t in (self.shared_tracks, *self.fleet_tracks.values()))
        slots = tracks.find_or_open(
            fixes.worker_ids,
            room=config.max_unknown_workers - everywhere + tracks.unfollowed,
            stale_before=self.now - config.max_fix_age_s,
        )
        verdicts, times = judging.judge(
            tracks.columns,
            slots,
            fixes.lat,
            fixes.lon,
            fixes.time,
            fixes.arrival,
            float(config.max_speed_mps),
        )
        counts: dict[Reason, int] = {}
        if verdicts.any():
            slots[verdicts != judging.ACCEPTED] = -1
            tally = np.bincount(verdicts).tolist()
            counts = {judging.REASONS[code]: n for code, n in enumerate(tally) if code and n}

        which, rows = _followers(tracks, slots)
        fresh_until = times[which] + config.max_fix_age_s
        if self.fleet_tracks:
            # A worker may be heard on its fleet's topic and on the shared one: the newest wins.
            newest = fresh_until >= self.index.fresh_until[rows]
            which, rows, fresh_until = which[newest], rows[newest], fresh_until[newest]
        moves = rows, fixes.lat[which], fixes.lon[which], fresh_until
        self.wakeups.before_moves(moves, self.now)
        self.index.move(*moves)
        return Ingested(len(fixes) - sum(counts.values()), counts, verdicts, fixes, config)

    def silent_fixes(self, fixes: FixBatch) -> int:
        if not self.wakeups:
            return len(fixes)
        which, rows = _followers(self.shared_tracks, self.shared_tracks.find(fixes.worker_ids))
        moves = rows, fixes.lat[which], fixes.lon[which], np.full(len(rows), np.inf)
        silent = self.wakeups.silent_moves(moves, self.now)
        return int(which[silent]) if silent < len(rows) else len(fixes)


def _followers(tracks: Tracks, slots: Ints) -> tuple[Ints, Ints]:
    """Each pair of a position in `slots` and a row that follows that track, in order."""
    rows = tracks.follower[slots]
    if not (rows == SEVERAL).any():
        which = np.flatnonzero(rows >= 0)
        return which, rows[which]
    pairs = [(i, row) for i, slot in enumerate(slots.tolist()) for row in tracks.followers(slot)]
    which, rows = np.array(pairs, np.int64).T.copy()
    return which, rows
