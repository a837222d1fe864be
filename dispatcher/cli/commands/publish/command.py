"""The flags of `dispatcher publish`."""

import sys
from typing import Annotated

import typer

from dispatcher.cli.kafka import KafkaOptions
from dispatcher.cli.options import option
from dispatcher.web.settings import TOKEN_VARIABLE, HttpOptions
from schemas.files.settings import ReadOptions, RecordOptions
from schemas.refusal import UnusableInput


def publish(
    kafka: KafkaOptions,
    files: ReadOptions,
    tables: RecordOptions,
    workers: Annotated[str | None, option("--workers", "Workers: a workbook, CSV or JSON.")] = None,
    tasks: Annotated[str | None, option("--tasks", "Tasks: a workbook, CSV or JSON.")] = None,
    url: Annotated[
        str | None, option("--url", "The service's address, such as http://127.0.0.1:8000.")
    ] = None,
    token_file: Annotated[
        str | None,
        option("--token-file", f"File holding the API's bearer token. Or set {TOKEN_VARIABLE}."),
    ] = None,
    dry_run: Annotated[bool, option("--dry-run", "Print the messages, and send none.")] = False,
) -> None:
    """Load workers and tasks from files into a running service, once all of them are checked."""
    if workers is None and tasks is None:
        raise UnusableInput("say what to publish: --workers FILE, --tasks FILE or both")
    if not dry_run and bool(url) == bool(kafka.bootstrap):
        raise UnusableInput(
            "say where to publish, with --bootstrap HOST:PORT or --url URL, not both; "
            "or pass --dry-run"
        )

    import asyncio

    from dispatcher.cli.commands.publish.delivery import Channel, deliver
    from dispatcher.cli.rosters import load

    channel: Channel | None = None
    if url and not dry_run:
        from dispatcher.cli.commands.publish.over_http import HttpChannel

        channel = HttpChannel(url, HttpOptions(token_file=token_file).token())
    elif not dry_run:
        from dispatcher.cli.commands.publish.over_kafka import KafkaChannel

        channel = KafkaChannel(kafka.client_settings(), kafka.prefix)
    roster, jobs = load(workers, tasks, files, tables, to_send=True)
    pinned = (w.lat is not None and "stationary" not in w.model_fields_set for w in roster.messages)
    if count := sum(pinned):
        print(
            f"dispatcher: {count:,} of {len(roster.messages):,} workers have a lat and lon, so "
            "their fixes will not move them; if they should, add a column stationary that says no, "
            "or pass --worker-columns lat=-,lon=-",
            file=sys.stderr,
        )
    if channel is None:
        for message in (*roster.messages, *jobs.messages):
            sys.stdout.buffer.write(message.encode() + b"\n")
        sys.stdout.buffer.flush()
    elif not asyncio.run(deliver(channel, roster, jobs)):
        raise typer.Exit(1)
