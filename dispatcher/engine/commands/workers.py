"""`worker`, `worker_updated` and `worker_removed`."""

import json
import math
from typing import Any

from dispatcher.engine.commands.limits import over_limit
from dispatcher.engine.commands.tasks import drop_included
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.storage.records import Profile
from dispatcher.engine.workers.shifts import parse_shifts, shifts_text
from schemas.decoding import validate
from schemas.inputs import Worker, WorkerUpdated
from schemas.refusal import Reason, Refusal
from schemas.values import meta_text, skill_key


def put_worker(fleet: Fleet, worker: Worker, now: float) -> None:
    config, roster = fleet.shared.config, fleet.roster
    row = roster.rows.get(worker.worker_id)
    if row is None and fleet.shared.worker_count >= config.max_workers:
        raise over_limit("worker_id", "workers", config.max_workers, "--max-workers")
    keys = sorted(set(map(skill_key, worker.skills)))
    held = roster.skills.holders
    if len(held) + len(keys) > config.max_skills:
        new = sum(roster.skills.number(key) not in held for key in keys)
        if new and len(held) + new > config.max_skills:
            raise over_limit("skills", "distinct skills", config.max_skills, "--max-skills")
    station = None if worker.lat is None or worker.lon is None else (worker.lat, worker.lon)
    first = None
    if station and worker.stationary is False:
        # The same first position again is no news of where the worker is.
        known = None if row is None else roster.extras(row).first_position
        first = known if known and known[:2] == station else (station[0], station[1], now)
        station = None
    meta = None if worker.meta is None else meta_text(worker.meta)
    shifts = shifts_text(worker.shifts)
    profile = Profile(keys, worker.price, worker.available, station, first, shifts, meta)
    fleet.put_worker(worker.worker_id, profile)


def update_worker(fleet: Fleet, update: WorkerUpdated, now: float) -> None:
    row = fleet.roster.rows.get(update.worker_id)
    if row is None:
        detail = f"worker_id {update.worker_id!r} names no worker in fleet {fleet.name!r}"
        raise Refusal(Reason.UNKNOWN_WORKER, detail, "worker_id")
    fields = _fields(fleet.roster.profile(row)) | update.changes()
    index = fleet.shared.index
    if update.stationary and update.lat is None and index.fresh_until[row] > -math.inf:
        fields |= {"lat": index.lat.item(row), "lon": index.lon.item(row)}  # it stays where it is
    put_worker(fleet, validate(fields | {"worker_id": update.worker_id}, [Worker]), now)


def remove_worker(fleet: Fleet, worker_id: str, now: float) -> None:
    if worker_id in fleet.roster.rows:
        fleet.remove_worker(worker_id, now)
        for task_id in sorted(fleet.including.get(worker_id, ())):
            drop_included(fleet, fleet.open[task_id], worker_id, now)


def _fields(profile: Profile) -> dict[str, Any]:
    lat, lon, *_ = profile.station or profile.first_position or (None, None)
    return {
        "skills": profile.skills,
        "price": profile.price,
        "available": profile.available,
        "lat": lat,
        "lon": lon,
        "stationary": False if profile.first_position else None,
        "shifts": parse_shifts(profile.shifts),
        "meta": profile.meta and json.loads(profile.meta),
    }
