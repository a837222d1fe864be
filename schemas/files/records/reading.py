"""A file to its workers or tasks. Its content tells its format; its name need not."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from schemas.decoding import validate
from schemas.files.encodings import to_utf8
from schemas.files.records.columns.layout import Layout
from schemas.files.records.json_records import JSON_START, as_messages, as_table, read_json
from schemas.files.records.record import Record
from schemas.files.records.table_records import read_table
from schemas.files.settings import ReadOptions, RecordOptions
from schemas.files.source import name_of, peek, read_pieces
from schemas.files.tables.cells import quote
from schemas.files.tables.delimited import open_delimited
from schemas.files.tables.table import NoHeader
from schemas.files.tables.workbooks import ZIP_START, open_workbook
from schemas.files.text import split_lines
from schemas.inputs import Task, Worker
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import Refusal, UnusableInput

_log = logging.getLogger(__name__)

R = TypeVar("R", Worker, Task)


@dataclass
class Reading(Generic[R]):
    """What a file holds."""

    name: str = ""
    messages: list[R] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    """Where each message stands, such as `line 3`."""
    skipped: int = 0


def read_records(
    path: str,
    kind: type[R],
    options: ReadOptions,
    choices: RecordOptions,
    check: Callable[[R], str | None] = lambda message: None,
) -> Reading[R]:
    """Every worker or task in a file. Whatever was assumed or left out is logged as a warning.

    A bad one raises `UnusableInput`, naming file, line and field, unless `choices` says to skip it.
    `check` may name one more fault in a message.
    """
    layout = Layout(kind, choices.worker_columns if kind is Worker else choices.task_columns)
    reading = Reading[R](name_of(path))

    def note(text: str) -> None:
        _log.warning("%s: %s", reading.name, text)

    try:
        records = _read(path, reading, layout, options, choices, note)
    except NoHeader as error:
        remedy = f"; say which is which with {layout.flag}, such as {layout.id_field}=1,skills=2"
        raise UnusableInput(f"{error}{remedy if 'no column' in str(error) else ''}") from None
    for record in records:
        problem = record.problem
        try:
            if not problem and not (problem := check(message := validate(record.fields, (kind,)))):
                reading.messages.append(message)
                reading.places.append(record.place)
                continue
        except Refusal as refusal:
            problem = refusal.detail
        fault = f"{reading.name} {record.place}: {problem}"
        own_id = record.fields.get(layout.id_field)
        fault += f" ({layout.id_field} {quote(own_id)})" if isinstance(own_id, str) else ""
        if not choices.skip_bad:
            raise UnusableInput(f"{fault}; to go on without bad rows, pass --skip-bad")
        _log.warning("skipped %s", fault)
        reading.skipped += 1
    what = layout.id_field.replace("_id", "s")
    if not reading.messages and reading.skipped:
        raise UnusableInput(f"{reading.name} has no usable {what}: each of its rows is bad")
    if not reading.messages:
        note(f"there are no {what} in it")
    _note_repeats(reading, layout.id_field, note)
    return reading


def _read(
    path: str,
    reading: Reading[R],
    layout: Layout,
    options: ReadOptions,
    choices: RecordOptions,
    note: Callable[[str], None],
) -> list[Record]:
    name, unread = reading.name, []
    head, pieces = peek(read_pieces(path), len(ZIP_START))
    if head.startswith(ZIP_START):
        table = open_workbook(pieces, name, layout.wanted, choices.sheet)
        reading.name = name = f"{name} sheet {quote(table.sheet)}"
    else:
        head, pieces = peek(to_utf8(pieces, name, options.encoding), MAX_MESSAGE_BYTES + 1)
        if start := JSON_START.match(head):
            found = read_json(head[start.start(1) :], start.start(1), pieces, name, layout.kind)
            records = list(found if choices.skip_bad else _up_to_first_problem(found))
            own_keys = any(layout.id_field in record.fields for record in records)
            if (own_keys and not layout.settled) or not any(each.fields for each in records):
                as_messages(records, name, layout.kind, options, note)
                return records
            table = as_table(records, name, layout.wanted)
            unread = [record for record in records if not record.fields]
        else:
            table = open_delimited(split_lines(pieces), name, layout.wanted)
    return read_table(table, name, layout, options, choices.words, note) + unread


def _up_to_first_problem(records: Iterator[Record]) -> Iterator[Record]:
    """The file will be refused, so junk costs no more than this."""
    for record in records:
        yield record
        if record.problem or not record.fields:
            return


def _note_repeats(reading: Reading[R], id_field: str, note: Callable[[str], None]) -> None:
    first_places: dict[tuple[str, str], str] = {}
    repeats = []
    for message, place in zip(reading.messages, reading.places, strict=True):
        key = message.fleet, getattr(message, id_field)
        if key in first_places:
            repeats.append(f"{id_field} {quote(key[1])} at {place} is also at {first_places[key]}")
        first_places.setdefault(key, place)
    if repeats:
        more = f", and {len(repeats) - 1:,} more repeat" if len(repeats) > 1 else ""
        effect = "the later replaces the earlier" if id_field == "worker_id" else "each is read"
        note(f"{repeats[0]}{more}; {effect}")
