"""The OpenAPI document, generated from the routes and their models."""

import inspect
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from dispatcher.web import problems
from dispatcher.web.access.guard import Access
from dispatcher.web.api.route import Route
from dispatcher.web.problems import Problem

_Json = dict[str, Any]
_Refer = Callable[[type[BaseModel], JsonSchemaMode], _Json]

_REFERENCE = "#/components/schemas/{model}"
_FAILURES = {
    400: "A field or parameter is malformed.",
    401: "The token is missing, wrong or expired.",
    403: "The token is too narrow, the Host or Origin foreign, or no token set beyond loopback.",
    404: "The fleet has no such id.",
    408: "The body came too slowly.",
    409: "With `wait`: the message was refused, and `reason` says why.",
    413: "The body is too large.",
    421: "Another instance owns the fleet, and this one has no address for it.",
    429: "Too many at once; try again.",
    503: "Not ready, too busy, or Kafka is out of reach; try again.",
}


def describe(routes: Sequence[Route]) -> _Json:
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [(Problem, "serialization")]
    for route in routes:
        models += [(kind, "validation") for kind in route.body]
        models += [(kind, "serialization") for kind in route.replies]
    references, schemas = models_json_schema(models, ref_template=_REFERENCE)
    paths: dict[str, _Json] = {}
    for route in routes:
        operation = _operation(route, lambda model, mode: references[model, mode])
        paths.setdefault(route.path, {})[route.method.lower()] = operation
    return {
        "openapi": "3.1.0",
        "info": {"title": "Team dispatcher", "version": version("team-dispatcher")},
        # The empty entry: on loopback with no token set, none is asked for.
        "security": [{"token": []}, {}],
        "paths": paths,
        "components": {
            "schemas": schemas["$defs"],
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer"},
                "password": {"type": "http", "scheme": "basic"},
                "query": {"type": "apiKey", "in": "query", "name": "token"},
            },
        },
    }


def _operation(route: Route, refer: _Refer) -> _Json:
    summary, _, description = (inspect.getdoc(route.handler) or "").partition("\n\n")
    responses = {str(route.status): _response(route, summary, {})}
    for status in route.replies.values():
        alike = [other for other, its_status in route.replies.items() if its_status == status]
        schemas = [refer(other, "serialization") for other in alike]
        description = " Or: ".join(inspect.getdoc(other) or "" for other in alike)
        schema = {"anyOf": schemas} if len(alike) > 1 else schemas[0]
        responses[str(status)] = _response(route, description, schema)
    for status in sorted((400, 401, 403, *route.failures, *((408, 413) if route.body else ()))):
        content = {problems.MEDIA_TYPE: {"schema": refer(Problem, "serialization")}}
        responses[str(status)] = {"description": _FAILURES[status], "content": content}
    operation = {
        "operationId": route.handler.__name__,
        "summary": summary,
        "description": description or summary,
        "parameters": _parameters(route),
        "responses": responses,
    }
    if route.scopes:
        operation["x-token-scopes"] = sorted(route.scopes)
    if route.access is Access.FIXES:
        operation["security"] = [{"token": []}, {"password": []}, {"query": []}, {}]
    if route.body:
        content = {"application/json": {"schema": _body(route, refer)}}
        operation["requestBody"] = {"required": True, "content": content}
    return operation


def _response(route: Route, description: str | None, schema: _Json) -> _Json:
    return {"description": description, "content": {route.media_type: {"schema": schema}}}


def _parameters(route: Route) -> list[_Json]:
    whole = route.parameters.model_json_schema(ref_template=_REFERENCE)
    parameters = []
    for name, schema in whole["properties"].items():
        # An optional parameter is left out; it is never null.
        plain = schema["anyOf"][0] if "anyOf" in schema else schema
        parameters.append(
            {
                "name": name,
                "in": "path" if f"{{{name}}}" in route.path else "query",
                "required": name in whole.get("required", ()),
                "description": schema.pop("description"),
                "schema": plain,
            }
        )
    return parameters


def _body(route: Route, refer: _Refer) -> _Json:
    first, *others = (refer(kind, "validation") for kind in route.body)
    kinds = [first, *({**other, "required": ["type"]} for other in others)]
    one = {"oneOf": kinds} if others else first
    return {"oneOf": [one, {"type": "array", "items": one}]} if route.many else one
