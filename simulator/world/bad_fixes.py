"""Bad fixes, of each kind that the service must refuse."""

import itertools
from collections import Counter
from typing import Any

from schemas.refusal import Reason
from simulator.sphere import travel

_KINDS = (Reason.INVALID, Reason.NULL_ISLAND, Reason.LATE, Reason.FUTURE, Reason.JUMP)
_INVALID: tuple[dict[str, Any], ...] = ({"lat": 91.5}, {"lon": -181.0}, {"lat": "NaN"})
_GOOD_PER_BAD = 50
_DECOY_M = 400.0
_JUMP_M = 30_000.0


class BadFixes:
    """Each bad fix has one fault, and directly follows a good fix of its worker.

    So its reason is certain, in whatever order the service checks: a late fix has a newer one
    before it, and a jump has no second jump to confirm it. Every bad fix is also somewhere the
    worker is not, so a team chosen from one would show in its distances.
    """

    def __init__(self) -> None:
        self.counts = Counter(dict.fromkeys(_KINDS, 0))
        self._kinds = itertools.cycle(_KINDS)
        self._seen = 0

    def victims(self, count: int) -> list[int]:
        """Which of the next `count` good fixes get a bad one. Each kind comes once at the start."""
        first, self._seen = self._seen, self._seen + count
        opening = range(min(count, len(_KINDS) - first))
        return sorted({*opening, *range(-first % _GOOD_PER_BAD, count, _GOOD_PER_BAD)})

    def spoil(self, worker_id: str, time: float, lat: float, lon: float) -> dict[str, Any]:
        """The bad fix to send after this good one."""
        kind = next(self._kinds)
        self.counts[kind] += 1
        decoy = travel(lat, lon, _JUMP_M if kind is Reason.JUMP else _DECOY_M, 0.0)
        lat, lon = (round(float(angle), 6) for angle in decoy)
        fix = {"type": "location", "worker_id": worker_id, "time": round(time + 0.001, 6)}
        faults: dict[Reason, dict[str, Any]] = {
            Reason.INVALID: _INVALID[self.counts[kind] % len(_INVALID)],
            Reason.NULL_ISLAND: {"lat": 0, "lon": 0},
            Reason.LATE: {"time": time - 30},
            Reason.FUTURE: {"time": time + 3600},
            Reason.JUMP: {},
        }
        return {**fix, "lat": lat, "lon": lon, "received": time, **faults[kind]}
