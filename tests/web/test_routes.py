"""Every route in the table, against its description and its guard."""

import json
import re
from base64 import b64encode
from functools import partial

import pytest
from jsonschema import Draft202012Validator

from dispatcher.web.routes import ROUTES
from tests.environment import ROOT
from tests.web.site import OPENAPI, TOKEN, task, worker

BEARER = {"Authorization": f"Bearer {TOKEN}"}
BODIES = {
    "/v1/tasks": task("other", "x"),
    "/v1/workers": worker("other", "x"),
    "/v1/locations": {"worker_id": "w", "lat": 1, "lon": 2},
    "/v1/console/previews": {"type": "task_updated", "task_id": "t", "priority": 1},
    "/v1/quotes": {"lat": 48, "lon": 11, "skills": ["x"]},
}


@pytest.mark.parametrize("route", ROUTES, ids=lambda route: f"{route.method} {route.path}")
async def test_a_route_answers_as_described_and_only_to_the_token(locked_site, route, caplog):
    caplog.set_level("DEBUG")
    site = locked_site
    site.session.headers.update(BEARER)
    await site.hire(worker("w", "x"))
    await site.ask(task("t", "x"))
    site.session.headers.clear()
    path = route.path.format(task_id="t", worker_id="w")
    body = BODIES[path] if route.body else None
    query = {"id": "w", "lat": 1, "lon": 2} if path == "/v1/osmand" else {}

    for authorization in (None, f"Bearer {TOKEN}x", f"Bearer {TOKEN[:-1]}", "Bearer é", TOKEN):
        headers = {"Authorization": authorization} if authorization else {}
        refused = await site.send(route.method, path, json=body, headers=headers)
        assert (refused.status, refused.headers["WWW-Authenticate"]) == (401, "Bearer")
    send = partial(site.send, route.method, path, json=body)
    assert (await send(params=query, headers=BEARER)).status == route.status

    as_password = {"Authorization": "Basic " + b64encode(f"ana:{TOKEN}".encode()).decode()}
    for options in (
        {"params": query | {"token": TOKEN}},
        {"params": query, "headers": as_password},
    ):
        takes_fixes = path in ("/v1/locations", "/v1/osmand")
        assert (await send(**options)).status == (route.status if takes_fixes else 401)
    in_url = await send(params=query | {"token": TOKEN}, headers=BEARER)
    assert takes_fixes or (in_url.status, in_url.json["field"]) == (400, "token")
    assert TOKEN not in in_url.text + caplog.text


async def test_the_document_served_is_sound(site):
    served = (await site.get("/v1/openapi.json")).json
    assert served == OPENAPI
    schemas = served["components"]["schemas"]
    assert set(re.findall(r'"\$ref": "#/components/schemas/(.+?)"', json.dumps(served))) == set(
        schemas
    )
    for schema in schemas.values():
        Draft202012Validator.check_schema(schema)
    for path, operations in served["paths"].items():
        for operation in operations.values():
            in_path = [each["name"] for each in operation["parameters"] if each["in"] == "path"]
            assert in_path == re.findall(r"\{(\w+)\}", path)


def test_the_manual_lists_every_route():
    pages = (ROOT / "docs" / name for name in ("http-api.md", "console.md"))
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    listed = set(re.findall(r"^\| `(GET|POST) (/v1\S+)` \|", manual, re.MULTILINE))
    assert listed == {(route.method, route.path) for route in ROUTES}
