"""`dispatcher report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.kafka import KafkaOptions
from dispatcher.cli.options import option
from dispatcher.cli.output import note
from schemas.files.settings import ReadOptions
from schemas.refusal import CannotRun, UnusableInput
from schemas.topics import Topics


def report(
    kafka: KafkaOptions,
    files: ReadOptions,
    file: Annotated[
        str | None, typer.Argument(help="Assignments as JSON Lines; - is standard input.")
    ] = None,
    since: Annotated[
        str | None, option("--since", "The period's start, as a date or time.")
    ] = None,
    until: Annotated[str | None, option("--until", "Its end, which is not part of it.")] = None,
    fleet: Annotated[str | None, option("--fleet", "One fleet, instead of all.")] = None,
    as_json: Annotated[bool, option("--json", "Print JSON instead of tables.")] = False,
    html: Annotated[str | None, option("--html", "Write a page with plots to this file.")] = None,
    csv: Annotated[str | None, option("--csv", "Write every figure to this file.")] = None,
) -> None:
    """Sum up assignments: outcomes, times to a team and to arrival, utilisation, scarce skills."""
    if file is None and kafka.bootstrap is None:
        raise UnusableInput("say what to report on: a FILE (- for stdin), or --bootstrap HOST:PORT")
    start, end = _time("--since", since, files), _time("--until", until, files)
    if start is not None and end is not None and start >= end:
        raise UnusableInput("--until should be after --since; a date alone means its 00:00")
    _check_outputs(file, {"--json": "-" if as_json else None, "--html": html, "--csv": csv})

    import asyncio

    from simulator.kafka.cluster import Cluster
    from simulator.progress import Progress
    from simulator.report.formats.page import to_html
    from simulator.report.formats.spreadsheet import to_csv
    from simulator.report.formats.terminal import print_report
    from simulator.report.sources import tally_file, tally_topic
    from simulator.report.tally import Tally

    tally, progress = Tally(start, end, fleet), Progress()
    try:
        if file is None:
            cluster, topic = Cluster(kafka.client_settings()), Topics(kafka.prefix).assignments
            asyncio.run(tally_topic(cluster, topic, tally, progress))
        else:
            tally_file(file, files.encoding, tally, progress)
    finally:
        progress.clear()
    if file is not None and kafka.bootstrap:
        note("the file was read, and not the topic")
    if tally.events and not tally.fleets():
        raise UnusableInput(f"no assignment is of the fleet {fleet!r}; check --fleet")
    figures = tally.finish()
    if html:
        _write(html, to_html(figures, files.zone))
    if csv:
        _write(csv, to_csv(figures))
    if as_json:
        _write("-", figures.model_dump_json() + "\n")
    if not (html or csv or as_json):
        print_report(figures, files.zone)


def _time(flag: str, text: str | None, options: ReadOptions) -> float | None:
    from schemas.files.dates import read_time

    if text is not None and text.strip().isdigit() and len(text.strip()) < 8:
        raise UnusableInput(f"{flag} {text!r} would be seconds from 1970; write 2026-03-01")
    try:
        return None if text is None else read_time(text, options)
    except ValueError as error:
        raise UnusableInput(f"{flag} {text!r} {error}") from None


def _check_outputs(source: str | None, outputs: dict[str, str | None]) -> None:
    """Before a long read, and so that no output replaces the assignments or another output."""
    taken = {} if source in (None, "-") else {Path(source or "").resolve(): "the assignments"}
    for flag, name in outputs.items():
        if not name:
            continue
        path = Path(name) if name == "-" else Path(name).resolve()
        if path in taken:
            raise UnusableInput(f"{flag} would go to the same place as {taken[path]}; name another")
        if name != "-" and (path.is_dir() or not path.parent.is_dir()):
            raise UnusableInput(f"{flag} {name} should name a file in a folder that exists")
        taken[path] = flag


def _write(name: str, text: str) -> None:
    if name == "-":
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
        return
    try:
        Path(name).write_bytes(text.encode())
    except OSError as error:
        raise CannotRun(f"cannot write {name}: {error.strerror}") from None
    note(f"wrote {name}")
