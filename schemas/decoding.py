"""Bytes to messages. Whatever goes wrong is a `Refusal` that names the field."""

import codecs
import reprlib
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, from_json

from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import Reason, Refusal

M = TypeVar("M", bound=BaseModel)

_NOT_FIELDS = ("<list>", "<map>", "<single>", "<weekly>", "[key]")


def decode(payload: bytes | None, kinds: Sequence[type[M]]) -> M:
    """Read one record as one of `kinds`; the first is assumed where `type` is left out."""
    return validate(parse_json(payload), kinds)


def parse_json(payload: bytes | None) -> Any:
    """Parse one record within the size limit. NaN is let through, for its field to be named."""
    if not payload:
        raise Refusal(Reason.INVALID, "the message is empty; send a JSON object")
    if len(payload) > MAX_MESSAGE_BYTES:
        raise Refusal(
            Reason.TOO_LARGE, f"the message has {len(payload):,} bytes; the limit is 1 MiB"
        )
    try:
        return from_json(payload.removeprefix(codecs.BOM_UTF8), cache_strings="keys")
    except ValueError as error:
        raise Refusal(Reason.INVALID, f"the message is not UTF-8 JSON: {error}") from None


def validate(data: Any, kinds: Sequence[type[M]]) -> M:
    """Check parsed JSON against the one of `kinds` that its `type` names."""
    if not isinstance(data, dict):
        raise Refusal(Reason.INVALID, f"the message should be a JSON object, not {_show(data)}")
    name = data.get("type")
    by_name: Mapping[str, type[M]] = _by_name(*kinds)
    kind = kinds[0] if name is None else by_name.get(name) if isinstance(name, str) else None
    if kind is None:
        detail = f"type should be one of {', '.join(by_name)}, not {_show(name)}"
        raise Refusal(Reason.INVALID, detail, "type")
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise _explain(error.errors(include_url=False)[0]) from None


@cache
def _by_name(*kinds: type[BaseModel]) -> Mapping[str, Any]:
    return {kind.model_fields["type"].default: kind for kind in kinds}


def _explain(error: ErrorDetails) -> Refusal:
    parts = [str(part)[:64] for part in error["loc"] if part not in _NOT_FIELDS]
    field = ".".join(parts)
    if error["type"] == "missing":
        return Refusal(Reason.INVALID, f"{field} is missing", field)
    problem = error["msg"].removeprefix("Value error, ")
    if not field:
        return Refusal(Reason.INVALID, problem)
    if error["type"] == "string_pattern_mismatch":
        problem = "should not be blank"
    problem = problem[max(problem.find("should"), 0) :].replace(" after validation", "")
    return Refusal(Reason.INVALID, f"{field} {problem} (got {_show(error['input'])})", field)


def _show(value: object) -> str:
    return reprlib.repr(value)[:80]
