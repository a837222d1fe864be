"""How far a shard has come. It is one more state record, so it commits with what it led to."""

from typing import Self

import msgspec
from msgspec import Struct

from dispatcher.stream.intake.commands import Source
from schemas.refusal import CannotRun

KEY = b'["progress"]'
FORMAT = 1


class Progress(Struct):
    format: int = FORMAT
    offset: int = 0
    """Of the next command."""
    marks: dict[str, dict[int, tuple[int, int]]] = {}
    """By input topic and partition: the origin and offset of the last message taken."""
    identities: dict[str, dict[int, int]] = {}
    """Likewise, the identity of that message's topic."""

    @classmethod
    def decode(cls, value: bytes | None) -> Self:
        """Raises `CannotRun` for another format."""
        try:
            progress = cls() if value is None else msgspec.json.decode(value, type=cls)
            if progress.format == FORMAT:
                return progress
        except ValueError:
            pass
        raise CannotRun(
            f"the state record {KEY!r} is not of format {FORMAT}, which this release reads. "
            "Nothing was overwritten. Run the release that wrote it, or use another --prefix"
        )

    def encode(self) -> bytes:
        return msgspec.json.encode(self)

    def admit(self, source: Source) -> bool:
        """Note a message as taken, unless it was before.

        One mark a partition is enough, because every intake forwards in order and without gaps.
        """
        marks = self.marks.setdefault(source.topic, {})
        origin, offset = marks.get(source.partition, (0, -1))
        identities = self.identities.setdefault(source.topic, {})
        identity = identities.get(source.partition, 0)
        if identity and source.identity:
            recreated = source.identity != identity
        else:
            recreated = source.origin not in (0, origin)
        if source.offset <= offset and not recreated:
            return False
        marks[source.partition] = source.origin or origin, source.offset
        identities[source.partition] = source.identity or (0 if recreated else identity)
        return True
