"""Where an owner can be reached, as it tells the other instances through Kafka.

A forwarded request carries its client's token. So an advert is signed with the service's token:
being able to write to Kafka is not enough to have requests sent anywhere.
"""

import asyncio
import hmac
import ipaddress
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from dispatcher.web.access.tokens import key_for
from dispatcher.web.settings import is_loopback

_LOOK_UP_S = 2.0


class Adverts:
    def __init__(self, prefix: str, token: str | None) -> None:
        self._key = key_for(f"adverts of {prefix}", token or "")
        self._is_secret = token is not None

    def of(self, url: str) -> str:
        # A loopback address means this instance on this machine alone.
        machine = socket.gethostname() if _is_local(url) else ""
        signature = hmac.digest(self._key, f"{url} {machine}".encode(), "sha256")
        return f"{url} {signature.hex()}"

    def url_in(self, advert: str) -> str | None:
        """None unless an instance with this token wrote it. With no token, anyone could have."""
        url = advert.partition(" ")[0]
        with suppress(ValueError):
            signed = hmac.compare_digest(advert.encode(), self.of(url).encode())
            if signed and (self._is_secret or _is_local(url)):
                return url
        return None


async def default_url(address: str, port: int) -> str | None:
    """For a server bound there. If that is every address, it is the one of the machine's name."""
    bound = ipaddress.ip_address(address)
    if bound.is_unspecified:
        family, named = socket.AF_INET6 if bound.version == 6 else socket.AF_INET, []
        with suppress(OSError, UnicodeError):
            async with asyncio.timeout(_LOOK_UP_S):
                look_up = asyncio.get_running_loop().getaddrinfo
                named = [
                    str(e[4][0]) for e in await look_up(socket.gethostname(), 0, family=family)
                ]
        if not named:
            return None
        address = min(named, key=is_loopback)
    return f"http://[{address}]:{port}" if bound.version == 6 else f"http://{address}:{port}"


def _is_local(url: str) -> bool:
    return is_loopback(urlsplit(url).hostname or "")
