"""Values from several columns, or several rows, put together as one worker or task."""

from collections.abc import Callable, Iterator
from typing import Any

from schemas.files.records.record import Record
from schemas.files.tables.cells import quote
from schemas.files.units import in_degrees
from schemas.limits import MAX_META_BYTES
from schemas.values import meta_text, skill_key

_JOINED_BY = {"meta.name": " ", "meta.notes": "; "}
_SIDES = {"lat": "north_south", "lon": "east_west"}


def join_columns(values: dict[str, list[Any]], id_field: str) -> dict[str, Any]:
    """One row's fields, from the values of each field's columns."""
    fields: dict[str, Any] = {}
    for name, each in values.items():
        if name == "available":
            fields[name] = all(each)
        elif name.startswith("meta.") or name == id_field:
            # `Ana` adds nothing to `Ana Ruiz`.
            said = {word for part in each if " " in part for word in part.split()}
            parts = [part for part in dict.fromkeys(each) if part not in said]
            fields[name] = _JOINED_BY.get(name, " " if name == id_field else ", ").join(parts)
        elif len(each) > 1:
            fields[name] = list(dict.fromkeys(item for items in each for item in items))
        else:
            fields[name] = each[0]
    if "position" in fields:
        fields["lat"], fields["lon"] = fields.pop("position")
    for name, side in _SIDES.items():
        if (sign := fields.pop(side, None)) and name in fields:
            fields[name] = in_degrees(fields[name], sign)
    return fields


def nest_meta(fields: dict[str, Any]) -> bool:
    """Move `meta.name` and its kin into `meta`. True if they had to be cut short to fit."""
    texts = {name[5:]: fields.pop(name) for name in list(fields) if name.startswith("meta.")}
    own = fields.get("meta", {})
    if not texts:
        return False
    meta = fields["meta"] = texts | (own if isinstance(own, dict) else {"meta": own})
    cut = False
    while len(meta_text(meta).encode()) > MAX_META_BYTES:
        longest = max(texts, key=lambda key: len(texts[key]))
        if len(texts[longest]) < 8:
            break
        kept = texts[longest][: min(MAX_META_BYTES, len(texts[longest])) * 9 // 10 - 3]
        meta[longest] = texts[longest] = f"{kept}..."
        cut = True
    return cut


def join_rows(
    records: list[Record], id_field: str, note: Callable[[str], None]
) -> Iterator[Record]:
    """Make one record of the rows that give an id one skill each. Other repeats stay apart."""
    groups: dict[object, list[Record]] = {}
    for record in records:
        key = record.fields.get("fleet"), record.fields.get(id_field) or id(record)
        groups.setdefault(key, []).append(record)
    joined: dict[int, Record | None] = {}
    examples = []
    for first, *rest in groups.values():
        if rest and (whole := _join(first, rest, id_field)):
            joined |= dict.fromkeys(map(id, rest)) | {id(first): whole}
            examples += [] if whole.problem else [(first, rest[0])]
    if examples:
        first, second = examples[0]
        note(
            f"rows with one {id_field} are read as one, with the skills of all: {len(examples):,} "
            f"such, the first {quote(first.fields[id_field])} at {first.place} and {second.place}"
        )
    return filter(None, (joined.get(id(record), record) for record in records))


def _join(first: Record, rest: list[Record], id_field: str) -> Record | None:
    rows = [first, *rest]
    if bad := next((row for row in rows if row.problem), None):
        return Record(bad.place, bad.fields, f"{bad.problem} (its {len(rows)} rows count as one)")
    if len({frozenset(map(skill_key, row.fields.get("skills", ()))) for row in rows}) == 1:
        return None
    fields: dict[str, Any] = {}
    skills: list[str] = []
    for row in rows:
        skills += row.fields.get("skills", ())
        for name, value in row.fields.items():
            differs = fields.setdefault(name, value) != value
            if differs and name not in ("skills", "meta.notes"):
                problem = (
                    f"{id_field} {quote(first.fields[id_field])} is also at {first.place}, with "
                    f"other skills and another {name}; make the rows agree, or give each its own id"
                )
                # Two tasks can each be solved. Of two workers, one would be lost.
                return Record(row.place, row.fields, problem) if id_field == "worker_id" else None
    return Record(first.place, fields | {"skills": list(dict.fromkeys(skills))})
