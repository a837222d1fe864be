"""Workers or tasks as JSON Lines or JSON."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from pydantic_core import from_json

from schemas.decoding import parse_json
from schemas.files.dates import read_time, with_date_order
from schemas.files.records.columns.fields import Kind, Shape, fields_of, id_field
from schemas.files.records.record import Record
from schemas.files.settings import NeedsFlag, ReadOptions
from schemas.files.source import join_pieces
from schemas.files.tables.cells import quote, quote_some, stored_number
from schemas.files.tables.headings import column_key
from schemas.files.tables.table import MAX_COLUMNS, Table, Wanted, find_header
from schemas.files.text import split_lines
from schemas.inputs import Worker
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import Refusal, UnusableInput

_MAX_DOCUMENT_MIB = 64
# The shortest worker has two brackets in 37 bytes. Each takes about 100 bytes once parsed.
_MIN_BYTES_A_BRACKET = 12
_MAX_TABLE_CELLS = 5_000_000
_REMARK = (b"//", b"#", b"```")

JSON_START = re.compile(rb"(?:\s|(?://|#|```)[^\r\n]*+)*+(\{|\[(?=\s*[\[\]{\"]|\s*$))")


def read_json(
    head: bytes, offset: int, pieces: Iterator[bytes], name: str, kind: Kind
) -> Iterator[Record]:
    """One file may hold both workers and tasks, so records of the other kind are passed over."""
    own, other = ("worker", "task") if kind is Worker else ("task", "worker")
    fields = {column_key(field): field for field in kind.model_fields}
    read = passed_over = 0
    values = _json_lines(pieces) if _is_lines(head) else _document(pieces, offset, name)
    for place, value in values:
        if isinstance(value, dict) and isinstance(value.get(f"{own}s"), list):
            value = value[f"{own}s"]
        elif isinstance(value, dict) and not value.keys() & {f"{own}_id", f"{other}s", "skills"}:
            # An API wraps its list under a name of its own, such as `data`.
            lists = [
                v for v in value.values() if isinstance(v, list) and v and isinstance(v[0], dict)
            ]
            value = lists[0] if len(lists) == 1 and not place else value
        listed = isinstance(value, list)
        for number, item in enumerate(value if listed else [value], 1):
            where = f"{place} item {number}".strip() if listed else place or "line 1"
            if isinstance(item, Refusal):
                yield Record(where, {}, item.detail)
            elif not isinstance(item, dict):
                yield Record(where, {}, f"a {own} should be a JSON object")
            elif _respell(item, fields).get("type") == other:
                passed_over += 1
            else:
                read += 1
                yield Record(where, item)
    if passed_over and not read:
        raise UnusableInput(f"{name} holds {other}s, where {own}s were expected")


def as_messages(
    records: list[Record], name: str, kind: Kind, options: ReadOptions, note: Callable[[str], None]
) -> None:
    """Read the times of records that have the messages' own keys, and point out other keys."""
    timed = [field.name for field in fields_of(kind).values() if field.shape is Shape.TIME]
    times = [(r, key) for r in records for key in timed if isinstance(r.fields.get(key), str)]
    options = with_date_order(options, (record.fields[key] for record, key in times))
    for record, key in times:
        try:
            record.fields[key] = read_time(record.fields[key], options)
        except ValueError as error:
            record.problem = f"{key} {quote(record.fields[key])} {error}"
            if isinstance(error, NeedsFlag):
                raise UnusableInput(f"{name} {record.place}: {record.problem}") from None
    keys = dict.fromkeys(key for record in records for key in record.fields)
    if unknown := [key for key in keys if key not in kind.model_fields]:
        flag = f"--{id_field(kind).removesuffix('_id')}-columns"
        note(f"not read: {quote_some(unknown, 50)}; to read such a key, pass {flag} FIELD=KEY")


def as_table(records: list[Record], name: str, wanted: Wanted) -> Table:
    """Objects with keys of their own, as another program exports them, are a table's rows."""
    header = list(dict.fromkeys(key for record in records for key in record.fields))
    if len(header) > MAX_COLUMNS or len(header) * len(records) > _MAX_TABLE_CELLS:
        raise UnusableInput(f"{name} has too many different keys to be read as a table")
    _, columns = find_header([(1, header)], name, wanted, "item")
    rows = (
        (number, [_cell(record.fields.get(key)) for key in header])
        for number, record in enumerate(records, 1)
        if record.fields
    )
    return Table(header, columns, rows, counted_in="item")


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return stored_number(value)
    if isinstance(value, list) and all(isinstance(item, str | int) for item in value):
        return "|".join(map(str, value))
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value, ensure_ascii=False)


def _respell(item: dict[str, Any], fields: dict[str, str]) -> dict[str, Any]:
    """`Worker ID` is `worker_id`."""
    for key in [key for key in item if key not in fields.values()]:
        if (field := fields.get(column_key(key))) and field not in item:
            item[field] = item.pop(key)
    return item


def _is_lines(head: bytes) -> bool:
    """JSON Lines, if an object on the first line is followed by another on the next."""
    lines = (line.strip() for _, line in split_lines(iter([head])) if line.strip())
    first, second = next(lines), next(lines, b"")
    return (
        first.startswith(b"{") and not first.endswith(b"[") and second.startswith((b"{", *_REMARK))
    )


def _json_lines(pieces: Iterator[bytes]) -> Iterator[tuple[str, Any]]:
    for number, line in split_lines(pieces):
        if line.strip() and not line.lstrip().startswith(_REMARK):
            try:
                yield f"line {number}", parse_json(line)
            except Refusal as refusal:
                yield f"line {number}", Refusal(refusal.reason, f"{refusal}{_hint(line)}")


def _document(pieces: Iterator[bytes], offset: int, name: str) -> Iterator[tuple[str, Any]]:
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
