"""Every route under `/v1`."""

from functools import cache
from typing import Any

from aiohttp import web

from dispatcher.web.access.guard import Access
from dispatcher.web.access.tokens import Scope
from dispatcher.web.api import events, fixes, quotes, reads, writes
from dispatcher.web.api.openapi import describe
from dispatcher.web.api.route import Call, Parameters, Route
from dispatcher.web.console import overview, previews, streets, viewport, workers
from schemas.inputs import TASK_KINDS, WORKER_KINDS, Location


async def get_openapi(_: Call, __: Parameters) -> web.Response:
    """Read this document"""
    return web.json_response(_document())


@cache
def _document() -> dict[str, Any]:
    return describe(ROUTES)


_OWNED = (421, 503)
_READ, _OWN_READ = frozenset({Scope.READ}), frozenset({Scope.READ, Scope.WORKER})
_WRITE: dict[str, Any] = {"many": True, "status": 202}
_COMMAND: dict[str, Any] = {"failures": (409, *_OWNED), "scopes": frozenset({Scope.WORKER})}
_ONE: dict[str, Any] = {"failures": (404, *_OWNED), "scopes": _OWN_READ}
_FIXES: dict[str, Any] = {"access": Access.FIXES, "scopes": frozenset({Scope.TRACK, Scope.WORKER})}

ROUTES = (
    Route("POST", "/v1/tasks", writes.post_tasks, TASK_KINDS, **_WRITE, **_COMMAND),
    Route("GET", "/v1/tasks", reads.list_tasks, failures=_OWNED, scopes=_READ),
    Route("GET", "/v1/tasks/{task_id}", reads.get_task, **_ONE),
    Route("POST", "/v1/workers", writes.post_workers, WORKER_KINDS, **_WRITE, **_COMMAND),
    Route("GET", "/v1/workers", reads.list_workers, failures=_OWNED, scopes=_READ),
    Route("GET", "/v1/workers/{worker_id}", reads.get_worker, **_ONE),
    Route(
        "POST",
        "/v1/locations",
        fixes.post_locations,
        (Location,),
        failures=_OWNED,
        **_WRITE,
        **_FIXES,
    ),
    Route("GET", "/v1/osmand", fixes.get_osmand, failures=_OWNED, **_FIXES),
    Route("POST", "/v1/osmand", fixes.post_osmand, failures=(408, 413, *_OWNED), **_FIXES),
    Route(
        "POST",
        "/v1/quotes",
        quotes.post_quote,
        (quotes.Quote,),
        failures=(429, *_OWNED),
        scopes=_READ,
    ),
    Route(
        "GET",
        "/v1/assignments",
        events.stream_assignments,
        media_type=events.MEDIA_TYPE,
        failures=(429, *_OWNED),
        scopes=_OWN_READ,
    ),
    Route("GET", "/v1/fleets", reads.list_fleets, scopes=_READ),
    Route("GET", "/v1/console/settings", overview.get_console_settings, scopes=_READ),
    Route("GET", "/v1/console/overview", overview.get_overview, failures=_OWNED, scopes=_READ),
    Route("GET", "/v1/console/map", viewport.get_map, failures=_OWNED, scopes=_READ),
    Route("GET", "/v1/console/workers", workers.find_workers, failures=_OWNED, scopes=_READ),
    Route("GET", "/v1/console/streets", streets.get_streets, scopes=_READ),
    Route("GET", "/v1/console/street-names", streets.find_streets, scopes=_READ),
    Route(
        "POST",
        "/v1/console/previews",
        previews.post_preview,
        previews.KINDS,
        failures=(429, *_OWNED),
        scopes=_READ,
    ),
    Route("GET", "/v1/openapi.json", get_openapi, scopes=frozenset(Scope)),
)
