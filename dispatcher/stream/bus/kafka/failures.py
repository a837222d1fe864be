"""aiokafka's many ways to fail or hang, as the few that the bus promises."""

import asyncio
import contextlib
from collections.abc import AsyncIterator

from aiokafka import errors

from dispatcher.stream.bus.interface import BusError, Fenced, TooLarge
from dispatcher.stream.runtime.supervision import own_cancellation_only
from schemas.refusal import CannotRun

DEADLINE_S = 10.0

_DENIED = (
    errors.TopicAuthorizationFailedError,
    errors.GroupAuthorizationFailedError,
    errors.ClusterAuthorizationFailedError,
    errors.TransactionalIdAuthorizationFailed,
)
_FENCED = errors.ProducerFenced, errors.InvalidProducerEpoch
_TOO_LARGE = errors.MessageSizeTooLargeError, errors.RecordListTooLargeError


@contextlib.asynccontextmanager
async def guarded(what: str, deadline_s: float = DEADLINE_S) -> AsyncIterator[None]:
    """`what` names the work, as in "reading dispatch.tasks"."""
    try:
        async with asyncio.timeout(deadline_s):
            with own_cancellation_only(what):
                yield
    except BusError:
        raise
    except TimeoutError:
        raise BusError(f"{what} took over {deadline_s:g} s") from None
    except _DENIED as error:
        raise CannotRun(
            f"Kafka denied {what} ({error}); grant the ACLs listed in docs/operations.md"
        ) from None
    except errors.InvalidSessionTimeoutError:
        raise CannotRun(
            "the broker refuses this --session-timeout; see its group.min.session.timeout.ms "
            "and group.max.session.timeout.ms"
        ) from None
    except _FENCED as error:
        raise Fenced(f"{what} was refused ({type(error).__name__})") from None
    except _TOO_LARGE:
        raise TooLarge(f"{what} passed a topic's max.message.bytes; raise it") from None
    # A producer that has failed in the background asserts on its next use.
    except (errors.KafkaError, errors.IllegalOperation, OSError, AssertionError) as error:
        raise BusError(f"{what} failed ({error.__cause__ or error})") from None


def check(code: int, subject: object) -> None:
    """Raise what a response's error code stands for."""
    if code:
        raise errors.for_code(code)(subject)
