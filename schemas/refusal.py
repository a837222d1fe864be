"""Why an input was not taken."""

from enum import StrEnum


class Reason(StrEnum):
    """The `reason` code of a dead letter, and the label it is counted under."""

    INVALID = "invalid"
    TOO_LARGE = "too_large"
    OVER_LIMIT = "over_limit"
    DUPLICATE_TASK = "duplicate_task"
    UNKNOWN_TASK = "unknown_task"
    UNKNOWN_WORKER = "unknown_worker"
    TASK_ENDED = "task_ended"
    NULL_ISLAND = "null_island"
    LATE = "late"
    FUTURE = "future"
    JUMP = "jump"
    INACCURATE = "inaccurate"


class Refusal(ValueError):
    """One message or fix was refused and changed nothing. `field` names the culprit, if any."""

    def __init__(self, reason: Reason, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.reason = reason
        self.detail = detail
        self.field = field


class UnusableInput(ValueError):
    """A file or setting cannot be used at all. The text names the place, cause and remedy."""


class CannotRun(RuntimeError):
    """A broker, port or stored state stops the program. The text names cause and remedy."""
