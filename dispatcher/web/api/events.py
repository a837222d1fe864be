"""The server-sent stream of assignments."""

import json
import re
from contextlib import ExitStack, suppress

from aiohttp import web

from dispatcher.engine.views.engine_view import EngineView
from dispatcher.web.api.route import Call, InFleet
from dispatcher.web.feed.history import History
from dispatcher.web.feed.subscriptions import Subscription
from dispatcher.web.problems import Failure
from schemas.values import Id

MEDIA_TYPE = "text/event-stream"
HEARTBEAT_S = 2.0


class _Stream(InFleet):
    worker_id: Id | None = None
    """Only assignments with this worker in `team` or `released`."""


async def stream_assignments(call: Call, asked: _Stream) -> web.StreamResponse:
    """Follow a fleet's assignments

    Server-sent events: `data` is an assignment, and `id` its `seq`. They start now, or after the
    header `Last-Event-ID`. If some that followed it are no longer kept, an event of type `gap`
    comes first. The stream ends if the client falls 4 MiB behind, the fleet changes owner or
    the token expires.
    """
    backend, request, after = call.backend, call.request, _last_event_id(call.request)
    feed, most = backend.activity.feed, backend.options.max_stream_clients

    def cut_off() -> None:
        if request.transport:
            request.transport.abort()

    def join(view: EngineView) -> tuple[Subscription, list[bytes]]:
        """No commit can come between what was missed and what is to come."""
        if feed.clients() >= most:
            raise Failure(429, f"the stream has its {most} clients; see --max-stream-clients")
        latest = view.latest_seq(asked.fleet)
        subscription = Subscription(asked.worker_id, latest, cut_off)
        stack.enter_context(feed.subscribe(asked.fleet, subscription))
        return subscription, [] if after is None else _missed(feed.history, asked, after, latest)

    # X-Accel-Buffering keeps nginx from holding events back.
    response = web.StreamResponse(headers={"Content-Type": MEDIA_TYPE, "X-Accel-Buffering": "no"})
    with ExitStack() as stack, suppress(ConnectionError):
        subscription, missed = await backend.read(asked.fleet, join)
        await response.prepare(request)
        await response.write(b"retry: 1000\n\n")
        missed.reverse()
        while missed:
            await response.write(missed.pop())
        events = await subscription.take(0)
        while not call.grant.has_expired():
            # The empty comment keeps proxies from closing the stream, and finds clients that left.
            await response.write(events or b":\n\n")
            if subscription.ended or not backend.service.owns(asked.fleet):
                break
            events = await subscription.take(HEARTBEAT_S)
    return response


def _last_event_id(request: web.Request) -> int | None:
    text = request.headers.get("Last-Event-ID", "")
    if not re.fullmatch(r"[0-9]{0,18}", text):
        detail = "Last-Event-ID should be the id of an event, which is a whole number"
        raise Failure(400, detail, field="Last-Event-ID")
    return int(text) if text else None


def _missed(history: History, asked: _Stream, after: int, latest: int) -> list[bytes]:
    kept = history.between(asked.fleet, after, latest)
    texts = [event.text for event in kept if event.is_for(asked.worker_id)]
    resumes_after = latest - len(kept)
    if resumes_after == after:
        return texts
    if after < latest:
        cause = f"the events from {after + 1} to {resumes_after} are no longer kept here"
    else:
        cause = f"this fleet has had no event {after}"
    detail = f"{cause}; read the present state afresh"
    gap = json.dumps({"type": "gap", "resumes_after": resumes_after, "detail": detail})
    return [f"event: gap\nid: {resumes_after}\ndata: {gap}\n\n".encode(), *texts]
