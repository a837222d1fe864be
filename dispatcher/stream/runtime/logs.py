"""The service's log on standard error: one line an event, as text or as JSON."""

import json
import logging
import time
from dataclasses import dataclass, field
from enum import StrEnum


class LogFormat(StrEnum):
    TEXT = "text"
    JSON = "json"


class LogLevel(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


@dataclass(frozen=True)
class LogOptions:
    format: LogFormat = field(
        default=LogFormat.TEXT, metadata={"flag": "--log-format", "help": "How to write the log."}
    )
    level: LogLevel = field(
        default=LogLevel.INFO,
        metadata={"flag": "--log-level", "help": "At debug, the Kafka client's warnings show too."},
    )

    def apply(self) -> None:
        handler = logging.StreamHandler()
        handler.setFormatter(_Lines(as_json=self.format is LogFormat.JSON))
        logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
        logging.captureWarnings(True)
        logging.getLogger("dispatcher").setLevel(self.level.upper())
        # aiokafka logs each retry as an error, and asyncio each task that it leaves behind.
        # Below WARNING aiokafka logs requests, passwords included.
        chatter = logging.WARNING if self.level is LogLevel.DEBUG else logging.CRITICAL
        for library in ("aiokafka", "asyncio"):
            logging.getLogger(library).setLevel(chatter)


class _Lines(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        second = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(record.created))
        event = {
            "time": f"{second}.{int(record.msecs):03d}Z",
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if record.exc_info:
            event["traceback"] = self.formatException(record.exc_info)
        if self._as_json:
            return json.dumps(event)
        first = f"{event['time']} {event['level']:7} {event['message']}"
        trace = [f"  {line}" for line in event.get("traceback", "").splitlines()]
        return "\n".join(map(_printable, [first, *trace]))


def _printable(line: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
