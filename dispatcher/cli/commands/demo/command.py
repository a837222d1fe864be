"""`dispatcher demo`."""

import sys
from typing import Annotated

from dispatcher.cli.options import option
from dispatcher.cli.roads import RoadOptions
from dispatcher.web.settings import HttpOptions
from schemas.refusal import UnusableInput


def demo(
    http: HttpOptions,
    roads: RoadOptions,
    duration_s: Annotated[
        float | None,
        option("--duration", "Seconds to run once ready. Default: until Ctrl-C."),
    ] = None,
    workers: Annotated[int, option("--workers", "Size of the fleet.", min=1, max=1_000_000)] = 500,
    seed: Annotated[int, option("--seed", "The same seed gives the same fleet.", min=0)] = 1,
    json: Annotated[
        bool, option("--json", "Print assignments as JSON lines; the summary goes to stderr.")
    ] = False,
) -> None:
    """Run the service, its console and a simulated fleet in one process, with no broker."""
    if duration_s is not None and not duration_s > 0:
        raise UnusableInput(f"--duration should be more than 0, not {duration_s}")

    import uvloop

    from dispatcher.cli.commands.demo.commentary import Commentary
    from dispatcher.cli.commands.demo.run import DemoRun

    commentary = Commentary(as_json=json)
    uvloop.run(DemoRun(workers, seed, roads, commentary).run(http, duration_s))
    print(commentary.summary(), file=sys.stderr if json else sys.stdout)
