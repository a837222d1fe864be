"""The report at a terminal."""

from datetime import tzinfo

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from simulator.report.figures import Figures
from simulator.report.formats.tables import headlines, period, tables

_MOST_ROWS = 10


def print_report(figures: Figures, zone: tzinfo) -> None:
    """Cells are `Text`, so that nothing in a user's id is taken for markup."""
    console = Console(highlight=False, markup=False, emoji=False)
    console.print(period(figures.summary, zone), style="bold")
    for what, value in headlines(figures.summary):
        console.print(f"{what:<16}{value:>10}")
    for table in tables(figures, _MOST_ROWS):
        columns = (
            Column(heading, overflow="fold", justify="left" if is_text else "right")
            for heading, is_text in zip(table.headings, table.is_text, strict=True)
        )
        shown = Table(
            *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
        )
        for row in table.rows:
            shown.add_row(*map(Text, row))
        console.print(Text.assemble("\n", (f"{table.title}. ", "bold"), (table.caption, "dim")))
        console.print(shown)
    for note in figures.notes:
        console.print(f"\n{note}")
