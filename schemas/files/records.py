"""Files of workers or tasks: JSON Lines, JSON or CSV."""

import re
from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic_core import from_json

from schemas.decoding import parse_json, validate
from schemas.files.dates import read_time, with_date_order
from schemas.files.encodings import to_utf8
from schemas.files.settings import ReadOptions
from schemas.files.sheets import read_sheet
from schemas.files.source import join_pieces, name_of, peek, read_pieces
from schemas.files.tables import column_key, quote
from schemas.files.text import split_lines
from schemas.inputs import Task, Worker
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import Refusal, UnusableInput

R = TypeVar("R", Worker, Task)

_Record = tuple[str, Any]  # where it stands, and its fields

_MAX_DOCUMENT_MIB = 64
# The shortest worker has two brackets in 37 bytes. Each takes about 100 bytes once parsed.
_MIN_BYTES_A_BRACKET = 12
_TIME_FIELDS = ("time", "expires_at")
_REMARK = (b"//", b"#", b"```")
_JSON_START = re.compile(rb"(?:\s|(?://|#|```)[^\r\n]*+)*+(\{|\[(?=\s*[\[\]{\"]|\s*$))")


def read_workers(path: str, options: ReadOptions) -> list[Worker]:
    """Every worker in a file. A bad one raises `UnusableInput`, naming file, line and field."""
    return _read(path, options, Worker)


def read_tasks(path: str, options: ReadOptions) -> list[Task]:
    """Every task in a file. A bad one raises `UnusableInput`, naming file, line and field."""
    return _read(path, options, Task)


def _read(path: str, options: ReadOptions, kind: type[R]) -> list[R]:
    name = name_of(path)
    head, pieces = peek(to_utf8(read_pieces(path), name, options.encoding), MAX_MESSAGE_BYTES + 1)
    if start := _JSON_START.match(head):
        records = list(_read_json(head[start.start(1) :], start.start(1), pieces, name, kind))
    else:
        records = list(read_sheet(split_lines(pieces), name, options, kind))
    times = [
        (place, fields, field)
        for place, fields in records
        for field in _TIME_FIELDS
        if isinstance(fields, dict) and field in kind.model_fields
        if isinstance(fields.get(field), str)
    ]
    options = with_date_order(options, (fields[field] for _, fields, field in times))
    for place, fields, field in times:
        try:
            fields[field] = read_time(fields[field], options)
        except ValueError as error:
            raise UnusableInput(f"{name} {place}: {field} {quote(fields[field])} {error}") from None
    messages = []
    for place, fields in records:
        try:
            messages.append(validate(fields, (kind,)))
        except Refusal as refusal:
            raise UnusableInput(f"{name} {place}: {refusal.detail}") from None
    return messages


def _read_json(
    head: bytes, offset: int, pieces: Iterator[bytes], name: str, kind: type[R]
) -> Iterator[_Record]:
    """One file may hold both workers and tasks, so records of the other kind are passed over."""
    own, other = ("worker", "task") if kind is Worker else ("task", "worker")
    fields = {column_key(field): field for field in kind.model_fields}
    read = passed_over = 0
    values = _json_lines(pieces, name) if _is_lines(head) else _document(pieces, offset, name)
    for place, value in values:
        if isinstance(value, dict) and isinstance(value.get(f"{own}s"), list):
            value = value[f"{own}s"]
        listed = isinstance(value, list)
        for number, item in enumerate(value if listed else [value], 1):
            where = f"{place} item {number}".strip() if listed else place or "line 1"
            if not isinstance(item, dict):
                raise UnusableInput(f"{name} {where}: a {own} should be a JSON object")
            if not item.keys() <= kind.model_fields.keys():
                item = {fields.get(column_key(key), key): item[key] for key in item} | item
            if item.get("type") == other:
                passed_over += 1
                continue
            read += 1
            yield where, item
            if f"{own}_id" not in item:
                return  # it will be refused, so junk costs no more than this
    if passed_over and not read:
        raise UnusableInput(f"{name} holds {other}s, where {own}s were expected")


def _is_lines(head: bytes) -> bool:
    """JSON Lines, if an object on the first line is followed by another on the next."""
    lines = (line.strip() for _, line in split_lines(iter([head])) if line.strip())
    first, second = next(lines), next(lines, b"")
    return (
        first.startswith(b"{") and not first.endswith(b"[") and second.startswith((b"{", *_REMARK))
    )


def _json_lines(pieces: Iterator[bytes], name: str) -> Iterator[_Record]:
    for number, line in split_lines(pieces):
        if line.strip() and not line.lstrip().startswith(_REMARK):
            try:
                yield f"line {number}", parse_json(line)
            except Refusal as refusal:
                raise UnusableInput(f"{name} line {number}: {refusal}{_hint(line)}") from None


def _document(pieces: Iterator[bytes], offset: int, name: str) -> Iterator[_Record]:
    content = join_pieces(pieces, _MAX_DOCUMENT_MIB, name, "save it as JSON Lines or CSV")
    content = b"\n" * content.count(b"\n", 0, offset) + content[offset:].rstrip(b"`\r\n ")
    brackets = content.count(b"[") + content.count(b"{")
    if brackets * _MIN_BYTES_A_BRACKET > max(len(content), MAX_MESSAGE_BYTES):
        raise UnusableInput(f"{name} is nested too deeply, or full of empty arrays or objects")
    try:
        yield "", from_json(content, cache_strings="keys")
    except ValueError as error:
        raise UnusableInput(f"{name} is not JSON: {error}{_hint(content)}") from None


def _hint(content: bytes) -> str:
    try:
        content.decode()
    except UnicodeDecodeError:
        return "; if the file is in another encoding, pass --encoding"
    return ""
