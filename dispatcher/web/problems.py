"""Every error as problem+json (RFC 9457)."""

import logging
import reprlib
from collections.abc import Mapping
from http import HTTPStatus

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import BaseModel, ConfigDict

from schemas.refusal import Reason, Refusal

MEDIA_TYPE = "application/problem+json"

_log = logging.getLogger(__name__)


class Problem(BaseModel):
    """Why a request failed."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    status: int
    """The HTTP status."""
    title: str
    """The status in words."""
    detail: str
    """The cause and, where there is one, the remedy."""
    field: str | None = None
    """The field or parameter at fault, such as `lat` or, in an array, `3.lat`."""
    reason: Reason | None = None
    """With 409: the `reason` of the message's dead letter."""


class Failure(Exception):
    """Ends a request with a `Problem`."""

    def __init__(
        self,
        status: int,
        detail: str,
        *,
        field: str | None = None,
        reason: Reason | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        title = HTTPStatus(status).phrase
        self.problem = Problem(
            status=status, title=title, detail=detail, field=field, reason=reason
        )
        self._headers = headers or ({"Retry-After": "1"} if status in (429, 503) else {})

    def response(self) -> web.Response:
        return web.Response(
            status=self.problem.status,
            body=self.problem.model_dump_json(exclude_none=True).encode(),
            content_type=MEDIA_TYPE,
            headers=self._headers,
        )


@web.middleware
async def as_problems(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except Failure as raised:
        failure = raised
    except Refusal as refusal:
        status = 413 if refusal.reason is Reason.TOO_LARGE else 400
        failure = Failure(status, refusal.detail, field=refusal.field)
    except web.HTTPMethodNotAllowed as error:
        allowed = ", ".join(sorted(error.allowed_methods))
        failure = Failure(405, f"this path takes {allowed}", headers={"Allow": allowed})
    except web.HTTPNotFound:
        path = reprlib.repr(request.path)
        failure = Failure(404, f"nothing is at {path}; /v1/openapi.json lists the routes")
    except Exception:
        _log.exception("%s %r failed", request.method, request.path)
        failure = Failure(500, "the request met a bug; the service's log has the details")
    return failure.response()
