"""The report as CSV: one figure a row, ready for a pivot table."""

import csv
import io
import re

from simulator.progress import printable
from simulator.report.figures import Figures

# Where the list separator is a semicolon, a spreadsheet starts a cell there, quoted or not.
_FORMULA = re.compile(r"(^|;)(?=[ \"]*[-=+@\uff0d\uff1d\uff0b\uff20])")
_LABELS = ("priority", "worker_id", "skill", "reason", "since")


def to_csv(figures: Figures) -> str:
    """With a byte-order mark, without which Excel reads UTF-8 as a code page."""
    out = io.StringIO()
    writer = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["table", "fleet", "row", "figure", "value"])
    report = figures.model_dump(mode="json")
    for figure, value in report.pop("summary").items():
        writer.writerow(["summary", "", "", figure, value])
    notes = report.pop("notes")
    for table, rows in report.items():
        for row in rows:
            key = next(name for name in _LABELS if name in row)
            fleet, label = _inert(row.pop("fleet", "")), row.pop(key)
            label = label if key == "priority" else _inert(label)
            for figure, value in row.items():
                cell = _inert(value) if isinstance(value, str) else value
                writer.writerow([table, fleet, label, figure, cell])
    writer.writerows(["notes", "", "", "note", note] for note in notes)
    return "\ufeff" + out.getvalue()


def _inert(text: str) -> str:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    return _FORMULA.sub(r"\1'", printable(text))
