"""The public topics: their names, and how those that are missing are made."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.refusal import CannotRun

PARTITIONS = 6
SAFE_REPLICAS = 3
# Above the limit of 1 MiB, so that a message just past it gets a dead letter that says so.
INPUT_CONFIG = {"max.message.bytes": str(2 << 20)}
OUTPUT_CONFIG = {"max.message.bytes": str(8 << 20)}

# Kafka's error codes.
_TOO_MANY_REPLICAS, _INVALID_CONFIG, _POLICY_VIOLATION = 38, 40, 44


class TopicPlan:
    """How to make one topic, giving way to what the cluster will not have.

    Managed services each refuse other settings, so those that are only `preferred` are dropped
    when refused. Those `required` are not, and one with no value is left to the cluster.
    """

    def __init__(
        self,
        name: str,
        partitions: int,
        preferred: Mapping[str, str],
        required: Mapping[str, str],
        replicas: int | None = None,
    ) -> None:
        self.name, self.partitions = name, partitions
        self._preferred, self._required = preferred, required
        # Kafka also places replicas on brokers that are down, so the live ones are not counted.
        self.replicas, self._replicas_given = replicas or SAFE_REPLICAS, replicas is not None
        self.refused: list[str] = []

    def settings(self) -> dict[str, str]:
        return {
            name: value for name, value in {**self._optional(), **self._required}.items() if value
        }

    def give_way(self, code: int, cause: str) -> None:
        """Ask for less, after Kafka's refusal. Raises `CannotRun` if there is no less."""
        optional = [name for name in self._optional() if name not in self._required]
        if code == _TOO_MANY_REPLICAS and self._replicas_given:
            raise CannotRun(f"--replication-factor is {self.replicas}, and Kafka says: {cause}")
        if code == _TOO_MANY_REPLICAS and self.replicas > 1:
            self.replicas -= 1
        elif code in (_INVALID_CONFIG, _POLICY_VIOLATION) and optional:
            # If Kafka names none, the settings that matter most are the last to go.
            self.refused += [name for name in optional if name in cause] or optional[-1:]
        else:
            raise CannotRun(
                f"cannot create the topic {self.name} ({cause}); see docs/operations.md"
            )

    def _optional(self) -> dict[str, str]:
        # With three replicas, a write can need two of them and still outlive a broker.
        durable = {"min.insync.replicas": "2"} if self.replicas >= SAFE_REPLICAS else {}
        wanted = {**durable, **self._preferred}
        return {name: value for name, value in wanted.items() if name not in self.refused}


@dataclass(frozen=True, slots=True)
class Topics:
    """The public topics under one prefix."""

    prefix: str = "dispatch"

    @property
    def locations(self) -> str:
        return f"{self.prefix}.locations"

    def fleet_locations(self, fleet: str) -> str:
        return f"{self.locations}.{fleet}"

    @property
    def workers(self) -> str:
        return f"{self.prefix}.workers"

    @property
    def tasks(self) -> str:
        return f"{self.prefix}.tasks"

    @property
    def assignments(self) -> str:
        return f"{self.prefix}.assignments"

    @property
    def dead_letters(self) -> str:
        return f"{self.prefix}.dead-letters"

    def configs(self) -> dict[str, dict[str, str]]:
        """Kafka's settings for each topic that must exist."""
        inputs = dict.fromkeys((self.locations, self.workers, self.tasks), INPUT_CONFIG)
        return inputs | dict.fromkeys((self.assignments, self.dead_letters), OUTPUT_CONFIG)
