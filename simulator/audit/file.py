"""Reads and audits a JSON Lines file of assignments."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from pydantic import BaseModel

from schemas.decoding import parse_json, validate
from schemas.files.text import read_lines
from schemas.refusal import Refusal, UnusableInput
from simulator.audit.checks import Audit, Entry

M = TypeVar("M", bound=BaseModel)


def audit_file(
    path: str, audit: Audit, report: Callable[[str], None], *, partial: bool, encoding: str | None
) -> int:
    """Check every assignment, and return how many other messages were passed over."""
    others = 0
    for number, entry in read_assignments(path, Entry, encoding):
        if entry is None:
            others += 1
            continue
        for violation in audit.check(entry, partial=partial):
            report(f"line {number}: {violation}")
    return others


def read_assignments(
    path: str, kind: type[M], encoding: str | None
) -> Iterator[tuple[int, M | None]]:
    """Each line's number and its assignment, or None for another kind of message."""
    name, number, found = "standard input" if path == "-" else path, 0, False
    for number, line in read_lines(path, encoding):
        try:
            message = parse_json(line)
            assignment = None if _is_other_message(message) else validate(message, [kind])
        except Refusal as refusal:
            detail = refusal.detail
            if line.lstrip().startswith(b"["):
                detail = "it starts an array; give one a line, as `jq -c '.[]'` does"
            raise UnusableInput(f"{name}, line {number} is not an assignment: {detail}") from None
        found |= assignment is not None
        yield number, assignment
    if number and not found:
        raise UnusableInput(
            f"{name} has no assignments, only other messages; "
            "use what `dispatcher replay` prints for it"
        )


def _is_other_message(message: object) -> bool:
    """An input message or a dead letter, as a log that mixes streams holds them."""
    if not isinstance(message, dict) or "seq" in message:
        return False
    return message.get("type") not in (None, "assignment") or {"reason", "detail"} <= set(message)
