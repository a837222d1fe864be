"""One worker or task on its way from a file to a message."""

from dataclasses import dataclass
from typing import Any


@dataclass(slots=True)
class Record:
    """Its fields, not yet checked, or why it has none to speak of."""

    place: str
    """Such as `line 3`."""
    fields: dict[str, Any]
    problem: str | None = None
