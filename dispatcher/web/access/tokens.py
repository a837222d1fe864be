"""Narrower tokens: JSON Web Tokens that the service's own token signs."""

import hmac
from dataclasses import dataclass
from enum import StrEnum
from time import time
from typing import Self

import jwt

from dispatcher.web.problems import Failure

_ALGORITHM = "HS256"


class Scope(StrEnum):
    READ = "read"
    TRACK = "track"
    WORKER = "worker"


@dataclass(frozen=True, slots=True)
class Grant:
    """What a token allows. None sets no limit, so the service's own token is `Grant()`."""

    scope: Scope | None = None
    fleet: str | None = None
    worker_id: str | None = None
    expires_at: int | None = None

    def sign(self, service_token: str) -> str:
        claims = {
            "scope": self.scope,
            "fleet": self.fleet,
            "sub": self.worker_id,
            "exp": self.expires_at,
        }
        given = {name: value for name, value in claims.items() if value is not None}
        return jwt.encode(given, key_for("tokens", service_token), _ALGORITHM)

    @classmethod
    def of(cls, token: str, service_token: str) -> Self:
        """Raises `ValueError`, which says what is wrong and does not quote the token."""
        try:
            key = key_for("tokens", service_token)
            claims = jwt.decode(token, key, [_ALGORITHM], {"require": ["scope"]})
            scope = Scope(claims["scope"])
        except jwt.ExpiredSignatureError:
            raise ValueError("the token has expired; `dispatcher token` makes another") from None
        except (jwt.InvalidTokenError, ValueError, RecursionError):
            raise ValueError("the token is wrong") from None
        return cls(scope, claims.get("fleet"), claims.get("sub"), claims.get("exp"))

    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= time()

    def require_scope(self, scopes: frozenset[Scope]) -> None:
        """A token for one worker gets only as far as a worker's does, whatever its scope."""
        if self.scope and (
            self.scope not in scopes or (self.worker_id and Scope.WORKER not in scopes)
        ):
            one = " for one worker" if self.worker_id and self.scope is not Scope.WORKER else ""
            detail = f"a {self.scope} token{one} may not use this route"
            raise Failure(403, detail, field="Authorization")

    def require_fleet(self, fleet: str) -> None:
        if self.fleet not in (None, fleet):
            raise Failure(403, f"the token is for fleet {self.fleet!r} alone", field="fleet")

    def require_worker(self, worker_id: str) -> None:
        if self.worker_id not in (None, worker_id):
            detail = f"the token is for worker {self.worker_id!r} alone"
            raise Failure(403, detail, field="worker_id")


def key_for(purpose: str, service_token: str) -> bytes:
    """A key of full length, whose signatures are worth nothing for another purpose."""
    return hmac.digest(service_token.encode(), purpose.encode(), "sha256")
