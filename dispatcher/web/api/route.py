"""What a route is: the one description that both serves requests and fills the OpenAPI document."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, get_args

from aiohttp import web
from pydantic import BaseModel, ConfigDict, ValidationError

from dispatcher.web.access.guard import Access
from dispatcher.web.access.tokens import Grant, Scope
from dispatcher.web.backend import Backend
from dispatcher.web.problems import Failure
from schemas.inputs import DEFAULT_FLEET
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.values import Id

T = TypeVar("T")

BODY_DEADLINE_S = 10.0
_QUICK_BODY_BYTES = 16 * 1024


class Parameters(BaseModel):
    """A route's path and query parameters. An unknown one is refused, as it is likely a typo."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)


class InFleet(Parameters):
    fleet: Id = DEFAULT_FLEET
    """The fleet to read."""


class Reply(BaseModel):
    """A JSON answer. Fields that do not apply are left out."""

    model_config = ConfigDict(use_attribute_docstrings=True)


@dataclass(frozen=True, slots=True)
class Call:
    backend: Backend
    request: web.Request
    grant: Grant

    async def body(self, parse: Callable[[bytes], T]) -> T:
        """The request's body, parsed off the event loop if it is large."""
        too_large = Failure(413, "the body is over the limit of 1 MiB")
        if (self.request.content_length or 0) > MAX_MESSAGE_BYTES:
            raise too_large
        try:
            async with asyncio.timeout(BODY_DEADLINE_S):
                body = await self.request.read()
        except web.HTTPRequestEntityTooLarge:
            raise too_large from None
        except TimeoutError:
            raise Failure(408, f"the body did not arrive within {BODY_DEADLINE_S:g} s") from None
        except (web.RequestPayloadError, ConnectionError):
            raise Failure(400, "the body is cut short, or not in its Content-Encoding") from None
        if len(body) <= _QUICK_BODY_BYTES:
            return parse(body)
        return await self.backend.in_thread(lambda: parse(body))


@dataclass(frozen=True)
class Route:
    """The handler's signature gives the parameters and the reply, and its docstring the text."""

    method: str
    path: str
    handler: Callable[[Call, Any], Awaitable[BaseModel | web.StreamResponse]]
    body: tuple[type[BaseModel], ...] = ()
    """The kinds of message that it takes. The first one's `type` may be left out."""
    many: bool = False
    """Whether it takes an array of them too."""
    status: int = 200
    media_type: str = "application/json"
    failures: tuple[int, ...] = ()
    """Beyond those that any route, or any route with a body, may answer."""
    access: Access = Access.API
    scopes: frozenset[Scope] = frozenset()
    """The narrower tokens that it takes: by default, none.

    The parameters `fleet` and `worker_id` are held to the token's here. A handler that finds
    either elsewhere, or shows several workers to `Scope.WORKER`, must ask `Call.grant` itself.
    """

    @cached_property
    def parameters(self) -> type[Parameters]:
        _, second = inspect.signature(self.handler).parameters.values()
        model: type[Parameters] = second.annotation
        return model

    @cached_property
    def replies(self) -> dict[type[BaseModel], int]:
        """The status of each kind of reply: `status` for the first, and 200 for any other."""
        returned = inspect.signature(self.handler).return_annotation
        kinds = [kind for kind in get_args(returned) or [returned] if issubclass(kind, BaseModel)]
        return {kind: 200 if place else self.status for place, kind in enumerate(kinds)}

    async def serve(self, call: Call) -> web.StreamResponse:
        call.grant.require_scope(self.scopes)
        reply = await self.handler(call, self._parameters_of(call.request, call.grant))
        if not isinstance(reply, BaseModel):
            return reply
        body = reply.model_dump_json(exclude_none=True).encode()
        status = self.replies[type(reply)]
        return web.Response(status=status, body=body, content_type=self.media_type)

    def _parameters_of(self, request: web.Request, grant: Grant) -> Parameters:
        given, fields = {**request.query, **request.match_info}, self.parameters.model_fields
        if grant.fleet and "fleet" in fields:
            grant.require_fleet(given.setdefault("fleet", grant.fleet))
        if grant.worker_id and "worker_id" in fields:
            grant.require_worker(given.setdefault("worker_id", grant.worker_id))
        try:
            return self.parameters.model_validate(given)
        except ValidationError as error:
            first = error.errors()[0]
        # The value is not quoted back: it may be a token that was put in the URL by mistake.
        name = str(first["loc"][0])[:64] if first["loc"] else "a parameter"
        problem = first["msg"][max(first["msg"].find("should"), 0) :]
        if first["type"] == "missing":
            problem = "is missing"
        elif first["type"] == "extra_forbidden":
            known = ", ".join(self.parameters.model_fields) or "none"
            problem = f"is not a parameter of this route, which takes {known}"
        raise Failure(400, f"{name} {problem}", field=name)
