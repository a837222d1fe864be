"""Finds the command that breaks a shard, so that it costs a dead letter and not the shard."""

from collections.abc import Sequence

from dispatcher.stream.bus.interface import Record, TooLarge
from schemas.refusal import Reason, Refusal


class Quarantine:
    """It outlasts the shard's restores.

    A round that failed is redone a command at a time. One that fails again is redone with its
    command refused, and if even that fails, the command was not to blame.
    """

    def __init__(self) -> None:
        self._suspects_end = 0
        self._accused = -1
        self._charge: Refusal | None = None
        self.unexplained = 0
        """Rounds in a row that failed with no command to blame."""

    def is_suspect(self, offset: int) -> bool:
        return offset < self._suspects_end

    def check(self, command: Record) -> None:
        """Raises `Refusal` for the culprit."""
        if self._charge and command.offset == self._accused:
            raise self._charge

    def failed(self, commands: Sequence[Record], error: Exception) -> None:
        if not commands or commands[0].offset == self._accused:
            self._charge = None
            self.unexplained += 1
        elif self.is_suspect(commands[0].offset):
            reason = Reason.TOO_LARGE if isinstance(error, TooLarge) else Reason.INVALID
            detail = f"the message could not be carried out: {type(error).__name__}: {error}"
            self._accused, self._charge = commands[0].offset, Refusal(reason, detail[:1000])
        else:
            self._suspects_end = commands[-1].offset + 1

    def passed(self) -> None:
        self.unexplained = 0
