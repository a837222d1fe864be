"""Compiles every kernel once, before the tests' processes would each do so."""

import asyncio

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.engine.warming import JOBS, warm_up
from dispatcher.stream.compiling import compile_jobs

if __name__ == "__main__":
    asyncio.run(compile_jobs(list(JOBS), lambda _: None))
    warm_up(Engine(EngineConfig(), SearchConfig()))
