"""Publishing through the HTTP API."""

import asyncio
import contextlib
import json
from collections import defaultdict
from collections.abc import AsyncIterator, Iterator
from typing import Any

import aiohttp
from yarl import URL

from dispatcher.cli.commands.publish.delivery import CannotTell, Messages, Outcome, Patience, id_of
from dispatcher.web.api.writes import MAX_MESSAGES
from dispatcher.web.settings import TOKEN_VARIABLE
from schemas.inputs import Task, Worker
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import CannotRun, UnusableInput
from schemas.values import skill_key

_ANSWER_S = 30
_RETRY_FOR_S = 30
_SILENCE_S = 10
_PAGE = 500
_BUSY = (429, 502, 503, 504)


class HttpChannel:
    """Posts arrays, and then reads the lists until they show what was posted."""

    def __init__(self, url: str, token: str | None) -> None:
        self._root = _api_root(url)
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    @contextlib.asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        timeout = aiohttp.ClientTimeout(total=_ANSWER_S)
        async with aiohttp.ClientSession(headers=self._headers, timeout=timeout) as self._session:
            yield

    async def send(self, messages: Messages) -> AsyncIterator[int]:
        sent = 0
        for batch in _batches(messages):
            body = aiohttp.BytesPayload(b"[%b]" % b",".join(batch), content_type="application/json")
            await self._ask("POST", _route(messages), "accepted", data=body)
            sent += len(batch)
            yield sent

    async def outcomes(self, messages: Messages) -> AsyncIterator[Outcome]:
        awaited: dict[str, dict[str, int]] = defaultdict(dict)
        for index, message in enumerate(messages):
            awaited[message.fleet][id_of(message)] = index
        patience = Patience(_SILENCE_S)
        while patience and any(awaited.values()):
            await asyncio.sleep(0.1)
            for fleet, indexes in awaited.items():
                async for own_id, record in self._records(_route(messages), fleet, list(indexes)):
                    at = indexes.get(own_id)
                    if at is not None and (outcome := _outcome(at, messages[at], record)):
                        del indexes[own_id]
                        patience.renew()
                        yield outcome

    async def _records(self, route: str, fleet: str, ids: list[str]) -> AsyncIterator[Any]:
        """The pages of a list that may hold these ids. The others are leapt over."""
        after = ""
        for own_id in sorted(ids):
            while own_id > after:
                after = max(after, own_id[:-1])
                query = {"fleet": fleet, "limit": _PAGE} | ({"after": after} if after else {})
                try:
                    page = await self._ask("GET", route, route, params=query)
                except CannotRun as error:
                    raise CannotTell(str(error)) from None
                for record in page[route]:
                    yield record.get("worker_id") or record["assignment"]["task_id"], record
                if not (after := page.get("next_after")):
                    return

    async def _ask(self, method: str, route: str, key: str, **request: Any) -> Any:
        """The answer, which must have `key`. A write can safely be sent again."""
        url, patience = self._root / route, Patience(_RETRY_FOR_S)
        while True:
            try:
                # A redirect could lead the token elsewhere.
                call = self._session.request(method, url, allow_redirects=False, **request)
                async with call as response:
                    status, body = response.status, await response.read()
            except (aiohttp.ClientError, TimeoutError) as error:
                cause = getattr(error, "strerror", None) or type(error).__name__
                raise CannotRun(
                    f"cannot reach the service at {url} ({cause}); check that it is up, and --url"
                ) from None
            if status not in _BUSY or not patience:
                break
            await asyncio.sleep(1)
        answer = _parse(body)
        if status < 300 and key in answer:
            return answer
        detail = answer.get("detail", "that is not a dispatcher's answer; check --url")
        remedy = f"; set {TOKEN_VARIABLE} or --token-file" if status == 401 else ""
        raise CannotRun(f"{url} answered {status}: {str(detail)[:300]!r}{remedy}")


def _api_root(text: str) -> URL:
    with contextlib.suppress(ValueError):
        url = URL(text if "://" in text else f"http://{text}")
        if (
            url.scheme in ("http", "https")
            and url.host
            and not (url.user or url.password or url.query)
        ):
            return url.with_path(url.path.rstrip("/").removesuffix("/v1") + "/v1")
    # It is not quoted back, as it may hold a secret.
    raise UnusableInput(
        f"--url should look like http://127.0.0.1:8000; a token goes in {TOKEN_VARIABLE}"
    )


def _route(messages: Messages) -> str:
    return f"{messages[0].type}s"


def _batches(messages: Messages) -> Iterator[list[bytes]]:
    batch: list[bytes] = []
    size = 1
    for message in messages:
        payload = message.encode()
        if batch and (len(batch) == MAX_MESSAGES or size + len(payload) + 1 > MAX_MESSAGE_BYTES):
            yield batch
            batch, size = [], 1
        batch.append(payload)
        size += len(payload) + 1
    yield batch


def _parse(body: bytes) -> dict[str, Any]:
    try:
        answer = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return answer if isinstance(answer, dict) else {}


def _outcome(index: int, sent: Worker | Task, record: dict[str, Any]) -> Outcome | None:
    """None while the list still shows a worker's earlier profile."""
    if isinstance(sent, Worker):
        held = set(record["skills"]), record["price"], record["available"]
        moved = record["stationary"] and (record["lat"], record["lon"]) != (sent.lat, sent.lon)
        same = held == (set(map(skill_key, sent.skills)), sent.price, sent.available)
        return Outcome(index) if same and not moved else None
    if "task" in record and _differs(sent, Task.model_validate(record["task"])):
        refusal = f"task_id {sent.task_id!r} is taken by a task with other content; use a new id"
        return Outcome(index, refusal=refusal)
    latest = record["assignment"]
    return Outcome(index, latest["status"], [each["worker_id"] for each in latest["team"]])


def _differs(sent: Task, held: Task) -> bool:
    """The service fills in defaults, and adds to `exclude`, so only what was given counts."""
    given = sent.model_fields_set - {"skills", "time", "meta", "exclude", "include"}
    return _counts(sent) != _counts(held) or any(
        getattr(sent, name) != getattr(held, name) for name in given
    )


def _counts(task: Task) -> dict[str, int]:
    counts = task.skills if isinstance(task.skills, dict) else dict.fromkeys(task.skills, 1)
    return {skill_key(skill): count for skill, count in counts.items()}
