"""`dispatcher token`."""

import math
import re
import time
from typing import Annotated, Literal

from dispatcher.cli.options import option
from dispatcher.cli.output import note
from dispatcher.web.settings import TOKEN_VARIABLE, HttpOptions
from schemas.limits import MAX_TEXT_LENGTH
from schemas.refusal import UnusableInput

_UNITS_S = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def token(
    scope: Annotated[
        Literal["read", "track", "worker"],
        option("--scope", "Only read, only send fixes, or read and act for one worker."),
    ],
    fleet: Annotated[
        str | None, option("--fleet", "Only this fleet. For a worker, the default is `default`.")
    ] = None,
    worker: Annotated[str | None, option("--worker", "Only this worker.")] = None,
    expires: Annotated[
        str | None,
        option(
            "--expires", "After so long (90m, 12h, 30d), or at an RFC 3339 time. Default: never."
        ),
    ] = None,
    token_file: Annotated[
        str | None,
        option("--token-file", f"File holding the service's token. Or set {TOKEN_VARIABLE}."),
    ] = None,
) -> None:
    """Print a narrower token for a phone, a tracker or a display, signed with the service's own."""
    from dispatcher.web.access.tokens import Grant, Scope
    from schemas.inputs import DEFAULT_FLEET
    from schemas.values import format_time

    for flag, name in (("--fleet", fleet), ("--worker", worker)):
        if name is not None and not 0 < len(name) <= MAX_TEXT_LENGTH:
            raise UnusableInput(f"{flag} should have 1 to {MAX_TEXT_LENGTH} characters")
    if scope == "worker" and worker is None:
        raise UnusableInput("--scope worker needs --worker, the worker's id")
    expires_at = None if expires is None else _expiry(expires)
    if (service_token := HttpOptions(token_file=token_file).token()) is None:
        raise UnusableInput(f"set {TOKEN_VARIABLE} or --token-file to the service's token")
    if worker and scope != "track":
        fleet = fleet or DEFAULT_FLEET
    print(Grant(Scope(scope), fleet, worker, expires_at).sign(service_token))
    if expires_at:
        note(f"the new token expires at {format_time(expires_at)}")
    else:
        note("the new token holds until the service's token changes; --expires sets an end")


def _expiry(text: str) -> int:
    from schemas.values import END_S, parse_time

    now = time.time()
    if span := re.fullmatch(r"(\d+(?:\.\d+)?) ?([smhd])", text.strip()):
        at = now + float(span[1]) * _UNITS_S[span[2]]
    else:
        try:
            at = parse_time(text)
        except ValueError:
            at = 0
    if not now < at < END_S - 1:
        raise UnusableInput(
            f"--expires should be a span such as 12h or 30d, or a time to come such as "
            f"2040-01-31T18:00:00Z, not {text!r}"
        )
    return math.ceil(at)
