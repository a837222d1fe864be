"""`dispatcher serve`."""

import gc
import logging
import signal
import sys

from dispatcher.cli.kafka import KafkaOptions
from dispatcher.cli.roads import RoadOptions
from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.stream.config import StreamConfig
from dispatcher.stream.runtime.logs import LogFormat, LogOptions
from dispatcher.web.settings import HttpOptions
from schemas.refusal import CannotRun
from schemas.topics import Topics

_STOP_SIGNALS = signal.SIGINT, signal.SIGTERM
# A shard decides nothing else while one search runs.
_SHORT_SEARCH = SearchConfig(time_limit_s=0.5)

_log = logging.getLogger(__name__)


def serve(
    kafka: KafkaOptions,
    http: HttpOptions,
    stream: StreamConfig,
    engine: EngineConfig,
    roads: RoadOptions,
    log: LogOptions,
    search: SearchConfig = _SHORT_SEARCH,
) -> None:
    """Run the service on Kafka, with its metrics, API and console. SIGTERM stops it cleanly."""
    settings = kafka.client_settings()
    log.apply()
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: sys.exit(0))

    road_map = roads.open()

    import asyncio

    import uvloop

    from dispatcher.engine.engine import Engine
    from dispatcher.stream.bus.kafka.bus import KafkaBus
    from dispatcher.stream.service import Service
    from dispatcher.web.monitoring.activity import Activity
    from dispatcher.web.server import serve_http

    async def run() -> None:
        stop = asyncio.Event()
        for number in _STOP_SIGNALS:
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        core = Engine(engine, search, compare=True, advise=_log.warning, roads=road_map)
        activity = Activity()
        bus = KafkaBus(settings, kafka.prefix, stream)
        service = Service(bus, Topics(kafka.prefix), core, activity, stream.batch_window_s)
        async with serve_http(service, core.view, activity, http) as url:
            await service.run(stop, lambda: _log.info("connected to Kafka; listening on %s", url))
        _log.info("stopped")
        # Collecting every worker on the way out would take a core from the next owner's restore.
        gc.freeze()

    try:
        uvloop.run(run())
    except CannotRun as error:
        if log.format is LogFormat.TEXT:
            raise
        _log.error("%s", error)
        sys.exit(1)
