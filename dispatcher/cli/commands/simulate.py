"""`dispatcher simulate`."""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dispatcher.cli.kafka import KafkaOptions
from dispatcher.cli.options import option
from dispatcher.cli.roads import RoadOptions
from schemas.files.settings import SHEET_HELP, ReadOptions
from schemas.refusal import UnusableInput
from schemas.topics import Topics
from simulator.progress import Progress
from simulator.settings import LoadOptions, WorldOptions

if TYPE_CHECKING:
    from simulator.load.report import Report
    from simulator.setup import Setup
    from simulator.traces.trace import Trace


def simulate(
    world: WorldOptions,
    load: LoadOptions,
    kafka: KafkaOptions,
    reading: ReadOptions,
    roads: RoadOptions,
    out: Annotated[
        str | None, option("--out", "Write a log for `replay` here; - is standard output.")
    ] = None,
    trace: Annotated[
        list[str] | None,
        option(
            "--trace", "Recorded GPS to play: tables, GPX, NMEA or GTFS-realtime files or folders."
        ),
    ] = None,
    columns: Annotated[
        str | None,
        option("--columns", "A table's columns by name or number, where the header does not tell."),
    ] = None,
    sheet: Annotated[str | None, option("--sheet", SHEET_HELP)] = None,
    more_traces: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="TRACE")] = None,
) -> None:
    """Play a synthetic or recorded fleet with its tasks, to a log or as a load test on Kafka."""
    if out is None and kafka.bootstrap is None:
        raise UnusableInput(
            "say where to play: --bootstrap HOST:PORT, or --out FILE (- for stdout)"
        )
    if more_traces and not trace:
        raise UnusableInput(f"unexpected argument {more_traces[0]!r}; a trace goes after --trace")
    paths, progress, live = [*(trace or ()), *(more_traces or ())], Progress(), out is None
    if out and out != "-" and Path(out).resolve() in [Path(path).resolve() for path in paths]:
        raise UnusableInput(f"--out would overwrite the trace {out}; choose another file")
    if out and roads.path and Path(out).resolve() == Path(roads.path).resolve():
        raise UnusableInput(f"--out would overwrite the map {out}; choose another file")

    from simulator.setup import choose_scenario, set_up

    scenario = choose_scenario(world, traced=bool(paths), live=live)
    recording = _read(paths, reading, columns, sheet, progress) if paths else None
    if paths and roads.path:
        progress.say("note: a trace keeps its recorded positions, so --roads is not used")
    streets = None if paths else roads.open()
    if streets and live:
        streets.warm_up()
    setup = set_up(world, scenario, recording, live=live, streets=streets)
    for note in setup.notes:
        progress.say(f"note: {note}")
    if out is not None:
        if kafka.bootstrap:
            progress.say("note: with --out, nothing is sent to Kafka")
        _write(setup, out, progress)
        return
    report = _load_test(setup, load, kafka, progress)
    typer.echo(str(report), err=load.json)
    if load.json:
        typer.echo(report.model_dump_json())
    if report.audit.violations:
        raise typer.Exit(1)


def _read(
    paths: list[str],
    options: ReadOptions,
    columns: str | None,
    sheet: str | None,
    progress: Progress,
) -> "Trace":
    from simulator.traces.reading import read_traces

    def show(done: int, total: int) -> None:
        progress.show(f"reading: {done / 1e6:,.0f} of {total / 1e6:,.0f} MB")

    trace = read_traces(paths, options, columns, show, sheet)
    progress.say(f"read: vehicles {len(trace.worker_ids):,}, fixes {len(trace.time):,}")
    for summary in trace.summaries:
        progress.say(summary)
    for reason, count in trace.skipped.items():
        progress.say(f"skipped {count:,}: {reason}")
    for note in trace.notes:
        progress.say(f"note: {note}")
    return trace


def _write(setup: "Setup", out: str, progress: Progress) -> None:
    from simulator.load.report import spell_counts
    from simulator.log import write_log

    progress.say(f"wrote: {write_log(setup.world, setup.duration_s, out, progress.show)}")
    if setup.world.bad_fixes:
        progress.say(f"bad fixes among them: {spell_counts(setup.world.bad_fixes.counts)}")


def _load_test(
    setup: "Setup", load: LoadOptions, kafka: KafkaOptions, progress: Progress
) -> "Report":
    import asyncio

    import uvloop

    from simulator.kafka.cluster import Cluster
    from simulator.load.run import LoadTest

    test = LoadTest(setup, load, Topics(kafka.prefix), progress)

    async def run() -> "Report":
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, test.stop)
        return await test.run(Cluster(kafka.client_settings()))

    try:
        return uvloop.run(run())
    finally:
        progress.clear()
