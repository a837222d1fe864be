"""The HTTP server over a real engine, and a client that holds it to its OpenAPI document."""

import asyncio
import json
import re
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import NamedTuple

import aiohttp
from jsonschema import Draft202012Validator
from yarl import URL

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.service import Service, memory_service
from dispatcher.web.api.openapi import describe
from dispatcher.web.monitoring.activity import Activity
from dispatcher.web.routes import ROUTES
from dispatcher.web.server import serve_http
from dispatcher.web.settings import HttpOptions

TOKEN = "a-token-for-tests-only"
OPENAPI = describe(ROUTES)


def worker(worker_id, *skills, price=10, lat=48.0, lon=11.0, **more):
    return dict(worker_id=worker_id, skills=skills, price=price, lat=lat, lon=lon, **more)


def task(task_id, *skills, lat=48.0, lon=11.0, **more):
    return dict(task_id=task_id, skills=skills, lat=lat, lon=lon, **more)


def conforms(value, schema):
    Draft202012Validator({**schema, "components": OPENAPI["components"]}).validate(value)


async def eventually(condition, timeout_s=30):
    """Wait until `condition()`, a coroutine or not, gives something true, and return that."""
    async with asyncio.timeout(timeout_s):
        while True:
            result = condition()
            if result := await result if asyncio.iscoroutine(result) else result:
                return result
            await asyncio.sleep(0.02)


@dataclass
class Answer:
    status: int
    headers: dict
    text: str

    @property
    def json(self):
        return json.loads(self.text)


class Event(NamedTuple):
    id: int
    data: dict | None
    type: str | None


class Client:
    """Each exchange with a documented route must be one that the document describes."""

    def __init__(self, url, session):
        self.url, self.session = url, session

    def open(self, method, path, params=None, **options):
        url = URL(self.url + path, encoded=True)
        return self.session.request(method, url, params=params, **options)

    async def send(self, method, path, **options):
        async with self.open(method, path, **options) as response:
            streaming = response.content_type == "text/event-stream"
            answer = Answer(
                response.status, response.headers, "" if streaming else await response.text()
            )
        for template, operations in OPENAPI["paths"].items():
            operation = operations.get(method.lower())
            if operation and re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", template), path):
                described = operation["responses"][str(answer.status)]["content"]
                schema = described[response.content_type]["schema"]
                if not streaming:
                    conforms(answer.json, schema)
                if answer.status < 300:
                    _check_request(operation, options)
        return answer

    async def get(self, path, **params):
        return await self.send("GET", path, params=params)

    async def post(self, path, message):
        return await self.send("POST", path, json=message)

    async def settle(self, message, path="/v1/tasks"):
        return await self.send("POST", path, json=message, params={"wait": "true"})

    async def hire(self, *workers):
        """Post profiles, and wait until the last can be read."""
        assert (await self.post("/v1/workers", workers)).status == 202
        last = workers[-1]
        await self.when(f"/v1/workers/{escape(last['worker_id'])}", last.get("fleet", "default"))

    async def ask(self, message, status="assigned"):
        """Post a task or follow-up, and return its record once it has that status."""
        assert (await self.post("/v1/tasks", message)).status == 202
        return await self.when(
            f"/v1/tasks/{escape(message['task_id'])}",
            message.get("fleet", "default"),
            lambda record: record["assignment"]["status"] == status,
        )

    async def when(self, path, fleet="default", holds=lambda record: True):
        async def look():
            answer = await self.get(path, fleet=fleet)
            return answer.status == 200 and holds(answer.json) and answer.json

        return await eventually(look)


async def next_event(stream):
    """The fields of the stream's next block that has an id, with its data parsed."""
    while True:
        block = await asyncio.wait_for(stream.content.readuntil(b"\n\n"), 30)
        assert block, "the stream has ended"
        fields = dict(line.partition(": ")[::2] for line in block.decode().split("\n"))
        if "id" in fields:
            return Event(
                int(fields["id"]), json.loads(fields.get("data", "null")), fields.get("event")
            )


def escape(text):
    return "".join(f"%{byte:02X}" for byte in text.encode())


def _check_request(operation, options):
    assert set(options.get("params", ())) <= {each["name"] for each in operation["parameters"]}
    if options.get("json") is not None:
        schema = operation["requestBody"]["content"]["application/json"]["schema"]
        conforms(json.loads(json.dumps(options["json"])), schema)


class Site(Client):
    """`service`, `engine` and `activity` are there to be inspected, or to be given a fault."""

    def __init__(self, url, session, service, engine, activity):
        super().__init__(url, session)
        self.service, self.engine, self.activity = service, engine, activity


@asynccontextmanager
async def running_site(bus=None, roads=None, **settings):
    """Sites on one `bus` are instances of one service."""
    engine, activity = Engine(EngineConfig(), SearchConfig(), compare=True, roads=roads), Activity()
    service = Service(bus, Layout(), engine, activity) if bus else memory_service(engine, activity)
    options, stop = HttpOptions(**{"port": 0} | settings), asyncio.Event()
    async with (
        serve_http(service, engine.view, activity, options) as url,
        aiohttp.ClientSession() as session,
    ):
        running = asyncio.create_task(service.run(stop))
        try:
            await eventually(lambda: running.done() or service.not_ready() is None, timeout_s=280)
            yield Site(url, session, service, engine, activity)
        finally:
            stop.set()
            await running
