"""Checks a request's host, origin and token."""

import base64
import hashlib
import hmac
import ipaddress
from contextlib import suppress
from enum import Enum, auto
from urllib.parse import urlsplit

from aiohttp import web

from dispatcher.web.access.tokens import Grant
from dispatcher.web.problems import Failure
from dispatcher.web.settings import TOKEN_VARIABLE, HttpOptions, is_loopback


class Access(Enum):
    """How closely a route is guarded."""

    PROBE = auto()
    """Metrics and health: always served."""
    PAGE = auto()
    """The console's files. They hold no data, and must load before they can ask for the token."""
    API = auto()
    """Needs the token, if one is set."""
    FIXES = auto()
    """As `API`, but the token may come as trackers can send it. Even a GET writes."""


class Guard:
    """Without a token, loopback is the only protection, and a browser can be led around it.

    A foreign page can post to 127.0.0.1, hence the check of `Origin`. It can also point its own
    name at 127.0.0.1 and then read the answers, hence the check of `Host`.
    """

    def __init__(self, options: HttpOptions) -> None:
        self._token = token = options.token()
        self._on_loopback = is_loopback(options.host)
        advertised = urlsplit(options.advertised_url or "").netloc
        names = [options.host, advertised, *options.allowed_hosts.split(",")]
        self._names = {_name_of(name.strip()) for name in names} - {""}
        self.probes_only = not (token or self._on_loopback)
        sources = " ".join(filter(None, ["'self'", "data:", options.tile_origin]))
        self.headers = {
            "Content-Security-Policy": (
                "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
                f"img-src {sources}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
            ),
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "strict-origin",
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-store",
        }

    def check(self, request: web.Request, access: Access) -> Grant:
        """What the request's token allows. Raises `Failure` if it may not go on."""
        # Scrapers and orchestrators call an exposed instance by names that it cannot know.
        if access is Access.PROBE and not self._on_loopback:
            return Grant()
        if self.probes_only:
            raise Failure(
                403,
                "only metrics and health are served, as this instance listens beyond loopback "
                f"with no token; set {TOKEN_VARIABLE} or --token-file",
            )
        host = request.headers.get("Host", "localhost")
        if not self._is_ours(_name_of(host)):
            detail = "the Host header names another server; if it is this one, see --allowed-hosts"
            raise Failure(403, detail, field="Host")
        writes = access is Access.FIXES or request.method not in ("GET", "HEAD")
        if writes and _is_cross_origin(request, host):
            raise Failure(403, "a page from another origin may not write here", field="Origin")
        if access in (Access.API, Access.FIXES) and self._token:
            if not (offered := _offered_tokens(request, access)):
                others = ", as a password, or as ?token=TOKEN" if access is Access.FIXES else ""
                raise _unauthorised(f"send the token as `Authorization: Bearer TOKEN`{others}")
            return _grant_of(offered, self._token)
        return Grant()

    def _is_ours(self, name: str) -> bool:
        if is_loopback(name) or name in self._names:
            return True
        try:
            ipaddress.ip_address(name)
        except ValueError:
            return False
        return not self._on_loopback


def _offered_tokens(request: web.Request, access: Access) -> list[str]:
    scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
    tokens = [credentials.strip()] if scheme.lower() == "bearer" else []
    if access is Access.FIXES:
        if scheme.lower() == "basic":
            with suppress(ValueError):
                user, _, password = base64.b64decode(credentials).decode("latin-1").partition(":")
                tokens.append(password or user)
        if "token" in request.query:
            # A token holds no space, so that was a "+" pasted into the URL.
            tokens.append(request.query["token"].replace(" ", "+"))
    return tokens


def _grant_of(offered: list[str], service_token: str) -> Grant:
    """The first that is good counts: a tracker may send a password that is meant for a proxy."""
    faults = []
    for token in offered:
        if hmac.compare_digest(_digest(token), _digest(service_token)):
            return Grant()
        try:
            return Grant.of(token, service_token)
        except ValueError as error:
            faults.append(str(error))
    raise _unauthorised(faults[-1])


def _digest(token: str) -> bytes:
    """Digests have one length, so comparing them does not give away the token's."""
    return hashlib.sha256(token.encode(errors="backslashreplace")).digest()


def _name_of(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_cross_origin(request: web.Request, host: str) -> bool:
    # The browser's own word holds even behind a proxy that rewrites Host.
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("Origin")
    return origin is not None and origin.partition("://")[2].lower() != host.lower()


def _unauthorised(detail: str) -> Failure:
    return Failure(401, detail, field="Authorization", headers={"WWW-Authenticate": "Bearer"})
