"""Compiles every kernel once, before the tests' processes would each do so."""

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine

if __name__ == "__main__":
    Engine(EngineConfig(), SearchConfig()).warm_up()
