"""Audits a JSON Lines file."""

from collections.abc import Callable

from schemas.decoding import parse_json, validate
from schemas.files.text import read_lines
from schemas.refusal import Refusal, UnusableInput
from simulator.audit.checks import Audit, Entry


def audit_file(
    path: str, audit: Audit, report: Callable[[str], None], *, partial: bool, encoding: str | None
) -> int:
    """Check every assignment, and return how many other messages were passed over."""
    name, others = "standard input" if path == "-" else path, 0
    for number, line in read_lines(path, encoding):
        try:
            message = parse_json(line)
            if _is_other_message(message):
                others += 1
                continue
            entry = validate(message, [Entry])
        except Refusal as refusal:
            raise UnusableInput(
                f"{name}, line {number} is not an assignment: {refusal.detail}"
            ) from None
        for violation in audit.check(entry, partial=partial):
            report(f"line {number}: {violation}")
    if others and not audit.statuses:
        raise UnusableInput(
            f"{name} has no assignments, only other messages; "
            "audit what `dispatcher replay` prints for it"
        )
    return others


def _is_other_message(message: object) -> bool:
    """An input message or a dead letter, as a log that mixes streams holds them."""
    if not isinstance(message, dict) or "seq" in message:
        return False
    return message.get("type") not in (None, "assignment") or {"reason", "detail"} <= set(message)
