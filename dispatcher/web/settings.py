"""The HTTP server's settings. The command line is generated from these fields."""

import ipaddress
import os
import re
from dataclasses import dataclass
from pathlib import Path

from schemas.refusal import UnusableInput
from schemas.settings import setting

TOKEN_VARIABLE = "DISPATCHER_TOKEN"

_TOKEN = re.compile(r"[!-~]{16,1024}")
_ORIGIN = re.compile(r"https?://([\w.-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\])(:\d{1,5})?/?", re.ASCII)
# Narrow on purpose: the origin is copied into the content security policy.
_TILE_ORIGIN = re.compile(r"https?://(\{s\}\.)?[A-Za-z0-9.-]+(:\d+)?(?=/)", re.ASCII)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class HttpOptions:
    """Where the server listens, who may use it, and the console's base map."""

    host: str = setting(
        "127.0.0.1", "--host", "Address to listen on. Beyond loopback, the API needs a token."
    )
    port: int = setting(8000, "--port", "Port to listen on; 0 takes any free one.")
    token_file: str | None = setting(
        None, "--token-file", f"File holding the API's bearer token. Or set {TOKEN_VARIABLE}."
    )
    allowed_hosts: str = setting(
        "", "--allowed-hosts", "Host names that clients reach the API by, separated by commas."
    )
    advertised_url: str | None = setting(
        None,
        "--advertised-url",
        "Where other instances reach this one. Default: --host, or the machine's address.",
    )
    max_stream_clients: int = setting(
        32, "--max-stream-clients", "Most clients of the assignment stream at once."
    )
    tile_url: str | None = setting(
        None, "--tile-url", "The console's base map: a URL with {z}, {x} and {y}."
    )
    tile_attribution: str = setting(
        "", "--tile-attribution", "The credit that the base map's provider asks for."
    )

    def __post_init__(self) -> None:
        if not self.host.strip():
            raise ValueError("--host is empty; give an address, such as 127.0.0.1")
        if not 0 <= self.port <= 65_535:
            raise ValueError(f"--port should be between 0 and 65535, not {self.port}")
        if self.advertised_url and not _ORIGIN.fullmatch(self.advertised_url):
            raise ValueError("--advertised-url should look like http://10.0.0.7:8000, with no path")
        if self.max_stream_clients < 0:
            raise ValueError("--max-stream-clients should be at least 0")
        if self.tile_url and not (self.tile_origin and "{z}" in self.tile_url):
            raise ValueError("--tile-url should look like https://tiles.example/{z}/{x}/{y}.png")
        # A bad token is reported now, and not after the slow part of the start.
        self.token()

    @property
    def tile_origin(self) -> str | None:
        """Where tiles come from, spelled as a content security policy's source."""
        origin = _TILE_ORIGIN.match(self.tile_url or "")
        return origin and origin[0].replace("{s}", "*")

    def token(self) -> str | None:
        """The bearer token, if one is set. It has no flag: a command line is no secret."""
        source, token = TOKEN_VARIABLE, os.environ.get(TOKEN_VARIABLE, "")
        if self.token_file:
            source = f"--token-file {self.token_file}"
            try:
                with Path(self.token_file).open(encoding="utf-8-sig", errors="replace") as file:
                    token = file.read(4096)
            except OSError as error:
                raise UnusableInput(f"{source} cannot be read: {error.strerror}") from None
        elif not token:
            return None
        if not _TOKEN.fullmatch(token.strip()):
            raise UnusableInput(
                f"{source} should hold 16 to 1,024 ASCII characters with no space; "
                "`openssl rand -hex 24` makes such a token"
            )
        return token.strip()
