"""The service's own topics and groups, and which shard a fleet belongs to."""

import zlib
from dataclasses import dataclass

from schemas.topics import Topics

INTAKE_SHARD = 0
"""Whoever is dealt this shard also does the jobs that need a single instance."""


@dataclass(frozen=True, slots=True)
class Layout(Topics):
    """All of this is stored in Kafka, so a change here needs a new prefix."""

    shards: int = 1

    @property
    def commands(self) -> str:
        return f"{self.prefix}.commands"

    @property
    def state(self) -> str:
        return f"{self.prefix}.state"

    @property
    def shards_group(self) -> str:
        return f"{self.prefix}.shards"

    @property
    def inputs_group(self) -> str:
        return f"{self.prefix}.inputs"

    def transactional_id(self, shard: int) -> str:
        return f"{self.prefix}.shard-{shard}"

    def shard_of(self, fleet: str) -> int:
        return zlib.crc32(fleet.encode(errors="replace")) % self.shards
