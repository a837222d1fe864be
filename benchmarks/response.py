"""The latency of `benchmarks.latency`, at a task rate that leaves the service room."""

from benchmarks.latency import FIX_RATES, LEAST_RATE, print_latencies, warm_up
from tests.kafka.broker import Broker


def main() -> None:
    with Broker() as broker:
        warm_up(broker.bootstrap)
        print_latencies(broker.bootstrap, LEAST_RATE, FIX_RATES[0])


if __name__ == "__main__":
    main()
