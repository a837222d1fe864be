"""Compiles every kernel once, before the tests' processes would each do so."""

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.roads.opening import generate_town

if __name__ == "__main__":
    Engine(EngineConfig(), SearchConfig()).warm_up()
    generate_town(0, 0, 1000).warm_up()
