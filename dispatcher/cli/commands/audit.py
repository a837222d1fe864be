"""`dispatcher audit`."""

import sys
from typing import Annotated

import typer

from dispatcher.cli.kafka import KafkaOptions
from dispatcher.cli.options import option
from schemas.refusal import UnusableInput
from schemas.topics import Topics


def audit(
    kafka: KafkaOptions,
    file: Annotated[
        str | None, typer.Argument(help="Assignments as JSON Lines; - is standard input.")
    ] = None,
    partial: Annotated[
        bool, option("--partial", "The stream's start is missing: a fleet may begin at any seq.")
    ] = False,
    encoding: Annotated[
        str | None, option("--encoding", "The file's encoding, if it is not recognised.")
    ] = None,
) -> None:
    """Check assignments for double bookings, and for gaps or repeats in seq. Exits 1 on any."""
    if file is None and kafka.bootstrap is None:
        raise UnusableInput("say what to audit: a FILE (- for stdin), or --bootstrap HOST:PORT")

    from simulator.audit.checks import Audit

    checks, notes = Audit(), []
    if file is not None:
        from simulator.audit.file import audit_file

        if kafka.bootstrap:
            notes.append("the file was audited, and not the topic")
        if others := audit_file(file, checks, print, partial=partial, encoding=encoding):
            notes.append(f"lines passed over because they hold other messages: {others:,}")
    else:
        import asyncio

        from simulator.audit.topic import audit_topic
        from simulator.kafka.cluster import Cluster

        cluster, topic = Cluster(kafka.client_settings()), Topics(kafka.prefix).assignments
        if deleted := asyncio.run(audit_topic(cluster, topic, checks, print, partial=partial)):
            notes.append(f"the start of the topic is deleted: {deleted:,} offsets went unchecked")
    for note in notes + checks.caveats():
        print(f"note: {note}", file=sys.stderr)
    print(checks.verdict())
    if checks.violations:
        raise typer.Exit(1)
