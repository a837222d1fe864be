"""The HTTP server: its routes, their guards, and its start and stop."""

import logging
import os
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from aiohttp import web

from dispatcher.engine.views.engine_view import EngineView
from dispatcher.web.access.guard import Access, Guard
from dispatcher.web.api.route import Call, Route
from dispatcher.web.backend import Backend, NotHere
from dispatcher.web.console.pages import pages
from dispatcher.web.monitoring import probes
from dispatcher.web.monitoring.activity import Activity
from dispatcher.web.problems import as_problems
from dispatcher.web.routes import ROUTES
from dispatcher.web.service import Service
from dispatcher.web.settings import TOKEN_VARIABLE, HttpOptions
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import CannotRun

_Handler = Callable[[Backend, web.Request], Awaitable[web.StreamResponse]]

_log = logging.getLogger(__name__)
# aiohttp reports a request that is not valid HTTP by quoting it, with any token in it.
_silent = logging.Logger("http", logging.CRITICAL)


@asynccontextmanager
async def serve_http(
    service: Service, view: EngineView, activity: Activity, options: HttpOptions
) -> AsyncIterator[str]:
    """Serve while the context lasts. Gives the server's URL; raises `CannotRun`."""
    backend, guard = Backend(service, view, activity, options), Guard(options)
    runner = web.AppRunner(
        _application(backend, guard),
        access_log=None,
        logger=_silent,
        shutdown_timeout=0.5,
        max_line_size=16_384,  # room for three ids of the longest kind, percent-encoded
    )
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, options.host, options.port).start()
        except (OSError, UnicodeError) as error:
            number = getattr(error, "errno", None) or 0
            cause = os.strerror(number) if number > 0 else "no such host"
            raise CannotRun(
                f"cannot listen on {options.host}:{options.port}: {cause}; "
                "choose another with --host or --port"
            ) from None
        if guard.probes_only:
            _log.warning(
                "serving only metrics and health: beyond loopback, the API and console need %s",
                TOKEN_VARIABLE,
            )
        else:
            await backend.peers.advertise(*runner.addresses[0][:2])
        host = f"[{options.host}]" if ":" in options.host else options.host
        yield f"http://{host}:{runner.addresses[0][1]}"
    finally:
        backend.close()
        await runner.cleanup()
        await backend.peers.close()


def _application(backend: Backend, guard: Guard) -> web.Application:
    app = web.Application(middlewares=[as_problems], client_max_size=MAX_MESSAGE_BYTES)

    def add(path: str, access: Access, handler: _Handler) -> None:
        async def guarded(request: web.Request) -> web.StreamResponse:
            guard.check(request, access)
            return await handler(backend, request)

        app.router.add_get(path, guarded)

    def add_route(route: Route) -> None:
        async def guarded(request: web.Request) -> web.StreamResponse:
            call = Call(backend, request, guard.check(request, route.access))
            try:
                return await route.serve(call)
            except NotHere as failure:
                body = await call.body(bytes)
                if (answer := await backend.peers.forward(request, body, failure.fleet)) is None:
                    raise
                return answer

        # By default aiohttp would match no id that holds a brace.
        app.router.add_route(route.method, route.path.replace("}", ":[^/]+}"), guarded)

    async def finish(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(guard.headers)
        response.headers.pop("Server", None)
        backend.activity.metrics.responses.labels(f"{response.status // 100}xx").inc()

    for probe in (probes.metrics, probes.healthz, probes.readyz):
        add(f"/{probe.__name__}", Access.PROBE, probe)
    for path, page in pages().items():
        add(path, Access.PAGE, page.serve)
    for route in ROUTES:
        add_route(route)
    app.on_response_prepare.append(finish)
    return app
