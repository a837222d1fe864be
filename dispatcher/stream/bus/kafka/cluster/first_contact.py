"""The first contact with the brokers, whose failure is put in one sentence."""

import asyncio
import contextlib
import os
import socket
import ssl
from collections.abc import Mapping
from typing import Any

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest

from dispatcher.stream.bus.kafka.cluster.connections import security_of, side_by_side
from schemas.refusal import CannotRun

_DEADLINE_S = 5.0


async def require_reachable(settings: Mapping[str, Any]) -> None:
    """Raises `CannotRun` unless a bootstrap address answers, and a broker that it names.

    aiokafka's clients only log why they could not connect, so this connects by itself.
    """
    addresses: list[str] = list(settings["bootstrap_servers"])
    options = security_of(settings)
    attempts = [asyncio.create_task(_trouble(address, options)) for address in addresses]
    try:
        for attempt in asyncio.as_completed(attempts):
            if await attempt is None:
                return
    finally:
        for task in attempts:
            task.cancel()
    raise CannotRun(f"cannot reach Kafka at {', '.join(addresses)}: {attempts[0].result()}")


async def _trouble(address: str, options: dict[str, Any]) -> str | None:
    place = None
    try:
        host, port, _ = collect_hosts(address)[0]
        brokers = await _brokers(host, port, options)
        async with side_by_side(lambda one: _brokers(one[1], one[2], options), brokers) as answers:
            async for (_, host, port, *_), answer in answers:
                if not isinstance(answer, Exception):
                    return None
                place = f"{host}:{port}"
    except (OSError, errors.KafkaError, ValueError) as error:
        return _explain(error, options)
    return (
        f"it answers, but sends clients on to {place}, which does not; "
        "check the broker's advertised.listeners"
    )


async def _brokers(host: str, port: int, options: dict[str, Any]) -> Any:
    async with asyncio.timeout(_DEADLINE_S):
        with contextlib.closing(await create_conn(host, port, **options)) as connection:
            return (await connection.send(MetadataRequest([]))).brokers


def _explain(error: Exception, options: dict[str, Any]) -> str:
    if options.get("sasl_mechanism") == "OAUTHBEARER":
        if isinstance(error, errors.SaslAuthenticationFailed):
            return (
                f"it refuses the token ({error.args[0]}); check the token's expiry, audience and "
                "scope, and --oauth-extensions"
            )
        if isinstance(error, errors.AuthenticationFailedError):
            return str(error)
    if isinstance(error, errors.SaslAuthenticationFailed | errors.AuthenticationFailedError):
        return (
            f"authentication failed for the user {options['sasl_plain_username']!r}; "
            "check --sasl-username, the password and --sasl-mechanism"
        )
    if isinstance(error, errors.UnsupportedSaslMechanismError | errors.IllegalSaslStateError):
        return f"it does not offer SASL {options['sasl_mechanism']} there; check --sasl-mechanism"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message}); check --tls-ca"
    if isinstance(error, socket.gaierror):
        return "no such host; check --bootstrap"
    if isinstance(error, ConnectionRefusedError):
        return f"{os.strerror(error.errno or 0).lower()}; check --bootstrap, and that it is running"
    cause = f"no answer in {_DEADLINE_S:g} s" if isinstance(error, TimeoutError) else "it hung up"
    return (
        f"{cause}; check --bootstrap, and that the listener speaks "
        f"{options.get('security_protocol', 'PLAINTEXT')} (see the --tls and --sasl flags)"
    )
