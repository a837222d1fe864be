"""Fixes over HTTP, each answered as its sender expects.

A phone sends a fix again until it is told that it arrived, and holds back the newer ones
meanwhile. So what a well-configured app can send is never refused, even if it moves nobody.
"""

import codecs
import time
from functools import partial
from typing import Any, TypeVar
from urllib.parse import parse_qsl

from pydantic import ConfigDict, RootModel

from dispatcher.web.api.route import Call, Parameters
from dispatcher.web.api.writes import Published, RefusedFix
from dispatcher.web.problems import Failure
from schemas.decoding import parse_json
from schemas.locations import decode_fixes
from schemas.refusal import Reason, Refusal
from schemas.trackers.messages import is_from_tracker, is_overland, is_owntracks
from schemas.trackers.osmand import read_parameters
from schemas.trackers.translation import MarkedInvalid
from schemas.values import Id

R = TypeVar("R")

MAX_FORM_FIELDS = 1000

_Record = tuple[bytes | None, bytes]


class _Tracker(Parameters):
    id: Id | None = None
    """The worker, for fixes that name none. It stands in for the record key."""
    token: str | None = None
    """The token, from a tracker that cannot send a header."""


class Sender(_Tracker):
    u: str | None = None
    """OwnTracks' user, as in the header `X-Limit-U`."""
    d: str | None = None
    """OwnTracks' device, as in the header `X-Limit-D`."""


class OsmAndFix(_Tracker):
    # Apps add their battery, altitude and more.
    model_config = ConfigDict(extra="ignore")

    lat: str | None = None
    """Degrees north."""
    lon: str | None = None
    """Degrees east."""
    timestamp: str | None = None
    """Unix seconds or milliseconds, or RFC 3339. Defaults to the request's arrival."""
    speed: str | None = None
    """In knots."""
    speed_mps: str | None = None
    """In metres a second, in place of `speed`."""
    bearing: str | None = None
    """Degrees clockwise from north."""
    accuracy: str | None = None
    """In metres."""


class OwnTracksReply(RootModel[list[dict[str, Any]]]):
    """To the OwnTracks app, the messages that there are for it: none."""


async def post_locations(call: Call, sender: Sender) -> Published | OwnTracksReply:
    """Send fixes

    Takes what the locations topic takes, trackers' own formats included.
    A malformed fix in an array costs only itself.
    """
    if _asks_as_owntracks(call, sender):
        return await _publish(call, *await call.body(partial(_read_owntracks, call, sender)))
    return await _publish(call, *await call.body(partial(_read_json, sender.id)))


async def get_osmand(call: Call, _: OsmAndFix) -> Published:
    """Send a fix in the OsmAnd protocol, as a query"""
    return await _publish(call, *_read_parameters(call, []))


async def post_osmand(call: Call, sender: OsmAndFix) -> Published:
    """Send a fix in the OsmAnd protocol, as a query, a form or JSON

    A form has the fields of the query. JSON has them too, or is what Traccar Client sends.
    """
    return await _publish(call, *await call.body(partial(_read_osmand, call, sender.id)))


async def _publish(call: Call, record: _Record | None, reply: R) -> R:
    if record:
        if call.grant.worker_id or call.grant.fleet:
            await _require_own_workers(call, record)
        await call.backend.publish(call.backend.service.topics.locations, [record])
    return reply


async def _require_own_workers(call: Call, record: _Record) -> None:
    """The record is read as the topic's reader will read it. A fix names no fleet."""
    backend, grant, (key, payload) = call.backend, call.grant, record
    fixes, _ = await backend.in_thread(lambda: decode_fixes([payload], [time.time()], [key]))
    for worker_id in dict.fromkeys(fixes.worker_ids):
        grant.require_worker(worker_id)
        if grant.fleet and not grant.worker_id:
            backend.require_owner(grant.fleet)
            if not backend.view.has_worker(grant.fleet, worker_id):
                detail = f"the token is for fleet {grant.fleet!r}, which has no {worker_id!r}"
                raise Failure(403, detail, field="worker_id")


def _read_osmand(call: Call, key: str | None, body: bytes) -> tuple[_Record | None, Published]:
    # By content, since apps give JSON the type of a form, or none.
    if body.removeprefix(codecs.BOM_UTF8).lstrip()[:1] in (b"{", b"["):
        data = parse_json(body)
        if isinstance(data, list) or is_from_tracker(data):
            return _read_json(key, body)
        return _read_parameters(call, list(data.items()))
    try:
        form = parse_qsl(body.decode().strip(), errors="strict", max_num_fields=MAX_FORM_FIELDS)
    except ValueError:
        detail = f"the body should be JSON, or a UTF-8 form of up to {MAX_FORM_FIELDS:,} fields"
        raise Refusal(Reason.INVALID, detail) from None
    return _read_parameters(call, form)


def _read_parameters(call: Call, body: list[tuple[str, Any]]) -> tuple[_Record | None, Published]:
    """The record is a plain `location`, so that the token stays out of the topic."""
    try:
        fix = read_parameters([*call.request.query.items(), *body])
    except MarkedInvalid as refusal:
        return None, Published(accepted=0, refused=[_refused(refusal)])
    if fix is None:
        return None, Published(accepted=0)
    return (fix.worker_id.encode(), fix.encode()), Published(accepted=1)


def _read_json(key: str | None, body: bytes) -> tuple[_Record | None, Published]:
    record, accepted, refusals = _decode(key, body)
    from_overland = b'"locations"' in body and is_overland(parse_json(body))
    if refusals and not (accepted or from_overland):
        raise refusals[0]
    return record, Published(
        accepted=accepted,
        refused=list(map(_refused, refusals)) or None,
        result="ok" if from_overland else None,
    )


def _read_owntracks(
    call: Call, sender: Sender, body: bytes
) -> tuple[_Record | None, Published | OwnTracksReply]:
    if not body:
        return None, OwnTracksReply([])
    data, key, login = parse_json(body), sender.id, _login(call, sender)
    if not (isinstance(data, dict) and is_owntracks(data)):
        return _read_json(key, body)
    if key is None and not data.get("topic") and all(login):
        key = "/".join(["owntracks", *login])
    return _decode(key, body)[0], OwnTracksReply([])


def _decode(key: str | None, body: bytes) -> tuple[_Record | None, int, list[Refusal]]:
    """The record to publish, if it holds fixes or dead letters, and how many of each."""
    record_key = None if key is None else key.encode(errors="replace")
    fixes, refusals = decode_fixes([body], [time.time()], [record_key])
    # With a key, a fix that was refused for want of an id would become that worker's.
    if record_key is None and not refusals and len(set(fixes.worker_ids)) == 1:
        record_key = fixes.worker_ids[0].encode()
    record = (record_key, body) if len(fixes) or refusals else None
    return record, len(fixes), [refusal for _, refusal in refusals]


def _asks_as_owntracks(call: Call, sender: Sender) -> bool:
    """Whether this may be the app itself. A program that relays its messages gets a count."""
    headers = call.request.headers
    return (
        any(_login(call, sender))
        or headers.get("User-Agent", "").lower().startswith("owntracks")
        or headers.get("Authorization", "").lower().startswith("basic ")
    )


def _login(call: Call, sender: Sender) -> tuple[str, str]:
    """OwnTracks' user and device."""
    headers = call.request.headers
    return sender.u or headers.get("X-Limit-U", ""), sender.d or headers.get("X-Limit-D", "")


def _refused(refusal: Refusal) -> RefusedFix:
    return RefusedFix(detail=refusal.detail, field=refusal.field)
