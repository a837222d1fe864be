"""What a task asks for, in a normal form. It is stored as it is: see `storage`."""

import json
from hashlib import blake2b
from operator import attrgetter
from typing import Any

import msgspec
from msgspec import Struct

from schemas.inputs import Task
from schemas.values import meta_text, skill_key

Weight = tuple[float, float | None]
"""Alpha, and the minute price that replaces it if there is one."""

_COPIED = (
    "priority",
    "max_distance_m",
    "expires_at",
    "accept_within_s",
    "duration_s",
    "max_eta_s",
    "not_before",
    "divert_price",
    "arrival_radius_m",
)
_copied = attrgetter(*_COPIED)


class Need(Struct, frozen=True, array_like=True, gc=False):
    key: str
    spelling: str
    count: int


class Request(Struct, frozen=True, omit_defaults=True, gc=False):
    """A `task` message without its fleet and time. A new field goes last, to keep digests."""

    task_id: str
    lat: float
    lon: float
    needs: tuple[Need, ...]
    alpha: float
    priority: int = 0
    max_distance_m: float | None = None
    exclude: tuple[str, ...] = ()
    expires_at: float | None = None
    accept_within_s: float | None = None
    duration_s: float | None = None
    minute_price: float | None = None
    max_eta_s: float | None = None
    include: tuple[str, ...] = ()
    not_before: float | None = None
    divert_price: float | None = None
    arrival_radius_m: float | None = None
    hold: bool = True
    meta: str | None = None
    """As JSON."""

    @classmethod
    def of(cls, task: Task, default_weight: Weight) -> "Request":
        counts = task.skills if isinstance(task.skills, dict) else dict.fromkeys(task.skills, 1)
        needs: dict[str, Need] = {}
        for spelling, count in counts.items():
            key = skill_key(spelling)
            needs.setdefault(key, Need(key, spelling, count))
        own_weight = task.alpha or 0.0, task.minute_price
        alpha, minute_price = own_weight if has_own_weight(task) else default_weight
        return cls(
            task.task_id,
            task.lat + 0.0,  # -0.0 is the same place
            task.lon + 0.0,
            tuple([needs[key] for key in sorted(needs)]),
            alpha,
            exclude=tuple(sorted(set(task.exclude))),
            minute_price=minute_price,
            include=tuple(sorted(set(task.include or ()))),
            hold=task.hold is not False,
            meta=None if task.meta is None else meta_text(task.meta),
            **dict(zip(_COPIED, _copied(task), strict=True)),
        )

    @property
    def weight(self) -> Weight:
        return self.alpha, self.minute_price

    @property
    def places(self) -> int:
        """Its head counts, added up."""
        return sum(need.count for need in self.needs)

    def fields(self) -> dict[str, Any]:
        """Those of a `task` message that asks for the same."""
        return {
            "task_id": self.task_id,
            "lat": self.lat,
            "lon": self.lon,
            "skills": {need.spelling: need.count for need in self.needs},
            "alpha": self.alpha if self.minute_price is None else None,
            "minute_price": self.minute_price,
            "exclude": list(self.exclude),
            "include": list(self.include) or None,
            "hold": None if self.hold else False,
            "meta": self.meta and json.loads(self.meta),
            **{name: getattr(self, name) for name in _COPIED},
        }

    def digest(self) -> str:
        """Equal for two messages that ask for the same thing, however they spell it."""
        needs = tuple(Need(need.key, "", need.count) for need in self.needs)
        content = msgspec.to_builtins(msgspec.structs.replace(self, needs=needs, meta=None))
        return digest_of(msgspec.msgpack.encode(content))


def has_own_weight(task: Task) -> bool:
    return task.alpha is not None or task.minute_price is not None


def digest_of(content: bytes) -> str:
    return blake2b(content, digest_size=12).hexdigest()
