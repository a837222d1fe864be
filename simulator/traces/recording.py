"""Gathers fixes from the readers of every format, and the reasons for those left out."""

import math
from array import array
from collections import Counter

import numpy as np

from schemas.limits import MAX_TEXT_LENGTH
from schemas.refusal import UnusableInput
from simulator.traces.pacing import PACE_MPS, START_S, fill_times
from simulator.traces.trace import Trace

_LAST_TIME_S = 1e11

_Said = dict[str, dict[str, None]]  # a sentence, and the files that it is about


class NotATrace(UnusableInput):
    """A file is in none of the formats. Inside a folder, such a file is passed over."""


class Recording:
    """A trace in the making. Set `file` before each file, so that skips can name their place."""

    def __init__(self) -> None:
        self.file = ""
        self._ids: dict[str, int] = {}
        self._values = array("d")  # six to a fix
        self._skips: Counter[str] = Counter()
        self._first_places: dict[str, str] = {}
        self._noted: _Said = {}
        self._summaries: _Said = {}

    def add(
        self,
        place: int | str,
        worker_id: str,
        time: float,
        lat: float,
        lon: float,
        speed_mps: float = math.nan,
        heading: float = math.nan,
    ) -> None:
        """Take a fix, or count why not. A time of NaN asks for one that fits its neighbours."""
        if not (-90 <= lat <= 90 and -180 <= lon <= 180):
            self.skip("position out of range", place)
        elif lat == 0 and lon == 0:
            self.skip("position exactly 0, 0", place)
        elif not 0 < len(worker_id) <= MAX_TEXT_LENGTH:
            self.skip(f"vehicle id empty or over {MAX_TEXT_LENGTH} characters", place)
        else:
            vehicle = self._ids.setdefault(worker_id, len(self._ids))
            self._values.extend((vehicle, time, lat, lon, speed_mps, heading))

    def skip(self, reason: str, place: int | str = "", example: str = "", count: int = 1) -> None:
        """Count something left out. A `place` that is a number is a line."""
        if reason not in self._skips:
            where = f"line {place}" if isinstance(place, int) else place
            first = f"{self.file} {where}".strip()
            self._first_places[reason] = f"{first}: {example}" if example else first
        self._skips[reason] += count

    def note(self, text: str) -> None:
        """Tell the user what was assumed about the present file."""
        self._noted.setdefault(text, {})[self.file] = None

    def summarise(self, text: str) -> None:
        """Tell the user which of the present file's columns became which field."""
        self._summaries.setdefault(text, {})[self.file] = None

    def finish(self) -> Trace:
        """Raises `UnusableInput` if there is not one fix."""
        vehicle, time, lat, lon, speed, heading = np.frombuffer(self._values).reshape(-1, 6).T
        skipped = {
            f"{reason} (first at {self._first_places[reason]})": count
            for reason, count in self._skips.items()
        }
        if not len(time):
            why = "".join(f"; skipped {count:,}: {reason}" for reason, count in skipped.items())
            raise UnusableInput(f"found no usable fix in {self.file}{why}")
        notes = _with_files(self._noted)
        untimed = ~((time >= 0) & (time < _LAST_TIME_S))
        if untimed.any():
            time[untimed] = np.nan
            start = START_S if untimed.all() else np.nanmin(time)
            by_vehicle = np.argsort(vehicle, kind="stable")
            for rows in np.split(by_vehicle, np.flatnonzero(np.diff(vehicle[by_vehicle])) + 1):
                if untimed[rows].any():
                    time[rows] = fill_times(time[rows], lat[rows], lon[rows], start)
            if lost := int(np.isnan(time).sum()):
                skipped["no time, and none that fits between its neighbours'"] = lost
            notes.append(
                f"{int(untimed.sum()) - lost:,} fixes have no usable time; they are spread between "
                f"those that have one, or else paced at {PACE_MPS:g} m/s"
            )
        worker_ids = sorted(self._ids)
        rank = np.argsort([self._ids[worker_id] for worker_id in worker_ids])
        ranked = rank[vehicle.astype(np.int64)]
        order = np.lexsort((ranked, time))[: np.count_nonzero(~np.isnan(time))]
        speed, heading = speed[order], heading[order]
        return Trace(
            worker_ids=worker_ids,
            vehicle=ranked[order],
            time=time[order],
            lat=lat[order],
            lon=lon[order],
            speed_mps=np.where((speed >= 0) & np.isfinite(speed), speed, np.nan),
            heading=np.where((heading >= 0) & (heading <= 360), heading, np.nan),
            skipped=skipped,
            notes=notes,
            summaries=_with_files(self._summaries),
        )


def _with_files(said: _Said) -> list[str]:
    return [
        f"{first}{f' and {len(others):,} more' if others else ''}: {text}"
        for text, (first, *others) in said.items()
    ]
