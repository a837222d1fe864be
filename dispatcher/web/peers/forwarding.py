"""Passes a request on to the instance that owns its fleet, which checks it again."""

import asyncio
import logging
import time
from contextlib import AbstractAsyncContextManager, suppress

import aiohttp
from aiohttp import web
from yarl import URL

from dispatcher.web.peers.adverts import Adverts, default_url
from dispatcher.web.problems import Failure
from dispatcher.web.service import Service
from dispatcher.web.settings import HttpOptions

FORWARDED = "Dispatcher-Forwarded"
"""A request with this header goes no further, so none can go round in a circle."""

_REQUEST_HEADERS = "Authorization", "Last-Event-ID", "User-Agent", "X-Limit-U", "X-Limit-D"
_RESPONSE_HEADERS = "Content-Type", "Retry-After", "WWW-Authenticate", "X-Accel-Buffering"
_ADVERTS_KEPT_S = 0.5
_ASK_S = 3.0
# Longer than a write can wait for Kafka and then for its outcome.
_SILENCE_S = 30.0
_UNREACHABLE = aiohttp.ClientError, TimeoutError

_log = logging.getLogger(__name__)


class Peers:
    """The other instances."""

    def __init__(self, service: Service, options: HttpOptions) -> None:
        self._service, self._options = service, options
        self._adverts = Adverts(service.topics.prefix, options.token())
        self._own_url: str | None = None
        self._urls: dict[int, str | None] = {}
        self._read_again_at, self._reading = 0.0, asyncio.Lock()
        self._session: aiohttp.ClientSession | None = None

    async def advertise(self, address: str, port: int) -> None:
        """Call before the service runs, with where the server is bound."""
        given = (self._options.advertised_url or "").removesuffix("/")
        self._own_url = given or await default_url(address, port)
        if self._own_url:
            self._service.advertise(self._adverts.of(self._own_url))
        else:
            _log.warning("this machine's name has no address; with several, set --advertised-url")

    async def close(self) -> None:
        if self._session:
            await self._session.close()

    async def forward(
        self, request: web.Request, body: bytes, fleet: str
    ) -> web.StreamResponse | None:
        """The owner's answer. None if it has no address that can be trusted."""
        urls = {} if FORWARDED in request.headers else await self._owners()
        if not urls or (url := urls.get(self._service.shard_of(fleet))) is None:
            return None
        trouble = "is changing owner"
        try:
            if url != self._own_url:
                async with self._send(url, request, body) as answer:
                    if answer.status != web.HTTPMisdirectedRequest.status_code:
                        return await _relay(answer, request)
        except _UNREACHABLE:
            trouble = "has an owner that does not answer"
        advice = "If this lasts, give each instance an --advertised-url of its own"
        raise Failure(503, f"fleet {fleet!r} {trouble}; try again. {advice}")

    async def ask_all(self, request: web.Request) -> list[bytes | None]:
        """Each other owner's answer to this GET. None stands for any that gave none."""
        held, shards = self._service.shards()
        if FORWARDED in request.headers or held == shards > 0:
            return []

        async def ask(url: str | None) -> bytes | None:
            if url is None:
                return None
            with suppress(*_UNREACHABLE):
                async with asyncio.timeout(_ASK_S), self._send(url, request, b"") as answer:
                    return await answer.read() if answer.status == 200 else None
            return None

        urls = await self._owners()
        others = [urls.get(shard) for shard in range(shards)]
        others = [url for url in others if url is None or url != self._own_url]
        answers = await asyncio.gather(*map(ask, set(others)))
        # A shard that is said to be here, and is not, is on its way.
        return answers if held + len(others) == shards > 0 else [*answers, None]

    async def _owners(self) -> dict[int, str | None]:
        """By shard. Empty if Kafka does not say."""
        async with self._reading:
            if time.monotonic() >= self._read_again_at:
                adverts = {}
                with suppress(TimeoutError, ConnectionError):
                    async with asyncio.timeout(_ASK_S):
                        adverts = await self._service.adverts()
                self._urls = {shard: self._adverts.url_in(each) for shard, each in adverts.items()}
                self._read_again_at = time.monotonic() + _ADVERTS_KEPT_S
        return self._urls

    def _send(
        self, url: str, request: web.Request, body: bytes
    ) -> AbstractAsyncContextManager[aiohttp.ClientResponse]:
        self._session = self._session or aiohttp.ClientSession(
            # Streams hold their connections, and must not keep reads waiting for one.
            connector=aiohttp.TCPConnector(limit=0),
            cookie_jar=aiohttp.DummyCookieJar(),
            timeout=aiohttp.ClientTimeout(connect=_ASK_S, sock_read=_SILENCE_S),
        )
        given = {name: request.headers.get(name, "") for name in _REQUEST_HEADERS}
        # Bytes that are not UTF-8 cannot be sent on.
        headers = {name: value for name, value in given.items() if value and value.isprintable()}
        return self._session.request(
            request.method,
            URL(url + request.rel_url.raw_path_qs, encoded=True),
            headers=headers | {FORWARDED: "1"},
            data=body or None,
            allow_redirects=False,
        )


async def _relay(answer: aiohttp.ClientResponse, request: web.Request) -> web.StreamResponse:
    headers = {name: answer.headers[name] for name in _RESPONSE_HEADERS if name in answer.headers}
    if answer.content_length is not None:
        return web.Response(status=answer.status, headers=headers, body=await answer.read())
    response = web.StreamResponse(status=answer.status, headers=headers)
    try:
        await response.prepare(request)
        async for chunk in answer.content.iter_any():
            async with asyncio.timeout(_SILENCE_S):
                await response.write(chunk)
    except (*_UNREACHABLE, ConnectionError):
        if request.transport:
            request.transport.abort()
    return response
