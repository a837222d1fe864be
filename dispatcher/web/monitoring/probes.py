"""`/metrics`, `/healthz` and `/readyz`."""

import time

from aiohttp import web

from dispatcher.web.backend import Backend
from dispatcher.web.problems import Failure

_EXPOSITION = "text/plain; version=0.0.4; charset=utf-8"


async def metrics(backend: Backend, _: web.Request) -> web.Response:
    body = backend.activity.metrics.render(backend.service, backend.view.census(time.time()))
    return web.Response(body=body, headers={"Content-Type": _EXPOSITION})


async def healthz(backend: Backend, _: web.Request) -> web.Response:
    return _verdict(backend.service.not_healthy())


async def readyz(backend: Backend, _: web.Request) -> web.Response:
    return _verdict(backend.service.not_ready())


def _verdict(reason: str | None) -> web.Response:
    if reason:
        raise Failure(503, reason)
    return web.Response(text="ok\n")
