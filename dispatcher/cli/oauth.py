"""Tokens for SASL OAUTHBEARER. aiokafka asks for one at each new connection."""

import asyncio
import base64
import logging
import re
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote_plus

import aiohttp
from aiokafka.abc import AbstractTokenProvider
from aiokafka.conn import OAuthAuthenticator
from aiokafka.errors import AuthenticationFailedError, SaslAuthenticationFailed

# RFC 6750's, which leaves no room for the separator of a SASL message.
_TOKEN = re.compile(r"[\w.~+/-]{1,65536}=*", re.ASCII)
_FETCH_S = 4.0
_RETRY_S = 1.0
_ASSUMED_LIFE_S = 60.0
_RENEW_AT_SHARE = 0.75
_send_token = OAuthAuthenticator.step

_log = logging.getLogger(__name__)


class NoToken(AuthenticationFailedError):  # type: ignore[misc]
    """aiokafka takes it for a failure to connect, and tries again. It holds no secret."""

    def __str__(self) -> str:
        return str(self.args[0])


class _Provider(AbstractTokenProvider):  # type: ignore[misc]
    def __init__(self, extensions: Mapping[str, str]) -> None:
        self._extensions = dict(extensions)
        OAuthAuthenticator.step = _step

    def extensions(self) -> dict[str, str]:
        return self._extensions


class TokenFile(_Provider):
    """Whoever issues the tokens replaces the file, so it is read every time."""

    def __init__(self, path: str, extensions: Mapping[str, str]) -> None:
        super().__init__(extensions)
        self._path = Path(path)

    async def token(self) -> str:
        return self.read()

    def read(self) -> str:
        try:
            with self._path.open(encoding="utf-8-sig", errors="replace") as file:
                token = file.read(70_000).strip()
        except OSError as error:
            raise NoToken(f"--oauth-token-file {self._path}: {error.strerror}") from None
        if not _TOKEN.fullmatch(token):
            raise NoToken(f"--oauth-token-file {self._path} should hold a token and nothing else")
        return token


class ClientCredentials(_Provider):
    """OAuth 2's client credentials grant. A token is renewed in the last quarter of its life."""

    def __init__(
        self,
        url: str,
        client_id: str,
        secret: Callable[[], str],
        scope: str | None,
        extensions: Mapping[str, str],
        tls: Any,
    ) -> None:
        super().__init__(extensions)
        self._url, self._client_id, self._secret, self._tls = url, client_id, secret, tls
        self._form = {"grant_type": "client_credentials"} | ({"scope": scope} if scope else {})
        self._token, self._trouble = "", ""
        self._renew_at = self._expires_at = 0.0
        self._renewal: asyncio.Task[None] | None = None

    async def token(self) -> str:
        if time.time() >= self._renew_at and (self._renewal is None or self._renewal.done()):
            self._renewal = asyncio.create_task(self._renew())
        if time.time() >= self._expires_at and self._renewal:
            await asyncio.shield(self._renewal)
            if self._trouble:
                raise NoToken(self._trouble)
        return self._token

    async def _renew(self) -> None:
        asked_at = time.time()
        try:
            self._token, life_s = await self._fetch()
        except (aiohttp.ClientError, OSError, ValueError) as error:
            cause = str(error) or f"no answer in {_FETCH_S:g} s"
            trouble = f"--oauth-token-url gave no token ({cause.replace(self._url, 'it')})"
            if self._token and not self._trouble:
                _log.warning("%s; it will be asked again", trouble)
            self._trouble, self._renew_at = trouble, time.time() + _RETRY_S
        else:
            self._trouble = ""
            self._renew_at = asked_at + _RENEW_AT_SHARE * life_s
            self._expires_at = asked_at + life_s

    async def _fetch(self) -> tuple[str, float]:
        login = f"{quote_plus(self._client_id)}:{quote_plus(self._secret())}"
        headers = {"Authorization": f"Basic {base64.b64encode(login.encode()).decode()}"}
        async with (
            asyncio.timeout(_FETCH_S),
            aiohttp.ClientSession(headers=headers) as session,
            session.post(self._url, data=self._form, ssl=self._tls, allow_redirects=False) as reply,
        ):
            try:
                answer = dict(await reply.json(content_type=None))
            except (ValueError, TypeError):
                answer = {}
        if reply.status != 200:
            # Only the standard's short codes are repeated: free text could echo the secret.
            code = answer.get("error")
            known = isinstance(code, str) and re.fullmatch(r"(invalid|un[a-z]+)_[a-z_]+", code)
            raise ValueError(
                f"status {reply.status}{f', {code}' if known else ''}; check it, --sasl-username, "
                "the password and --oauth-scope"
            )
        if not _TOKEN.fullmatch(token := str(answer.get("access_token") or "")):
            raise ValueError("its answer has no access_token")
        life = str(answer.get("expires_in"))
        return token, float(life) if re.fullmatch(r"\d+(\.\d+)?", life) else _ASSUMED_LIFE_S


async def _step(authenticator: Any, challenge: bytes | None) -> Any:
    """A broker answers a bad token with a challenge, which aiokafka takes for success."""
    if challenge:
        status = re.search(rb'"status" *: *"(\w+)"', challenge)
        raise SaslAuthenticationFailed(status[1].decode() if status else "invalid_token")
    return await _send_token(authenticator, challenge)
