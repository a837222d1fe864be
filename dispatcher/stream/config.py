"""The service's settings. The command line is generated from these fields."""

import re
from dataclasses import dataclass

from schemas.settings import Settings, setting

DEFAULT_SHARDS = 8

_TOPICS = "locations", "workers", "tasks", "assignments", "dead-letters", "commands", "state"
_TOPIC_SETTING = re.compile(r"\s*(?:([\w-]+):)?([\w.]+)\s*=(.*)", re.ASCII)
# A value may hold commas too, as in cleanup.policy=compact,delete.
_BETWEEN_SETTINGS = re.compile(r",(?=[^,]*=)")


@dataclass(frozen=True)
class StreamConfig(Settings):
    """How the shards are laid out and shared, and when they decide."""

    shards: int | None = setting(
        None,
        "--shards",
        f"Number of shards. Default: what the prefix has, or {DEFAULT_SHARDS}.",
        low=1,
        high=1024,
    )
    replication_factor: int | None = setting(
        None,
        "--replication-factor",
        "Replicas of new topics. Default: 3, or as many as the cluster allows.",
        low=1,
        high=32,
    )
    topic_config: str = setting(
        "",
        "--topic-config",
        "Settings for new topics, over the service's own: NAME=VALUE or TOPIC:NAME=VALUE, with "
        "commas. No value leaves a setting to the cluster.",
    )
    session_timeout_s: float = setting(
        6.0,
        "--session-timeout",
        "Seconds of silence after which an instance loses its shards.",
        low=1,
        high=300,
    )
    batch_window_s: float = setting(
        0.0, "--batch-window", "Seconds to gather tasks before deciding them together.", high=3600
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for topic, policy in (("commands", "delete"), ("state", "compact")):
            if self.topic_settings(topic).get("cleanup.policy", policy) != policy:
                raise ValueError(
                    f"--topic-config cannot change the cleanup.policy of {topic}; name the topic "
                    "that you mean, as in workers:cleanup.policy=compact"
                )

    def topic_settings(self, topic: str) -> dict[str, str]:
        """What `--topic-config` says of a topic, which is named without its prefix."""
        general: dict[str, str] = {}
        own: dict[str, str] = {}
        for item in filter(None, _BETWEEN_SETTINGS.split(self.topic_config)):
            match = _TOPIC_SETTING.fullmatch(item)
            if not match or match[1] not in (None, *_TOPICS):
                raise ValueError(
                    f"--topic-config should list NAME=VALUE or TOPIC:NAME=VALUE, not {item!r}. "
                    f"The topics are {', '.join(_TOPICS)}"
                )
            if match[1] in (None, topic):
                (own if match[1] else general)[match[2]] = match[3].strip()
        return general | own
