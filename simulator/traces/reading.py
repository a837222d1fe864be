"""Files and folders to one trace. A file's content tells its format; its name need not."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from schemas.files.encodings import NotText, to_utf8
from schemas.files.settings import ReadOptions
from schemas.files.source import name_of, peek, read_pieces
from schemas.files.tables.delimited import open_delimited
from schemas.files.tables.table import NoHeader
from schemas.files.tables.workbooks import ZIP_START, open_workbook
from schemas.files.text import split_lines
from schemas.limits import MAX_TEXT_LENGTH
from schemas.refusal import UnusableInput
from simulator.traces.formats.gpx import read_gpx
from simulator.traces.formats.gtfs import read_gtfs
from simulator.traces.formats.nmea import read_nmea
from simulator.traces.recording import NotATrace, Recording
from simulator.traces.tables.columns import Layout
from simulator.traces.tables.rows import read_table
from simulator.traces.trace import Trace

_HEAD_BYTES = 64 * 1024
# The feed's header, and first in that its version.
_GTFS = re.compile(rb"\n[\x80-\xff]?[\x00-\x7f]\n[\x01-\x08][12]")
_XML = re.compile(rb"\s*<[?!A-Za-z]")
_JSON = re.compile(rb"\s*(\{|\[\s*[{\[])")
_NMEA = re.compile(rb"\$[A-Z]{2}(RMC|GGA|GLL|GNS|GSA|GSV|VTG|ZDA),")
# A table may keep the receiver's sentence in a column beside the position.
_HEADER = re.compile(rb"[^#$\r\n]{0,999}?lat(itude)?\"?[,;\t]", re.IGNORECASE)
_SAY_WHICH = "; say which is which with --columns, such as worker_id=1,time=2,lat=3,lon=4"


def read_traces(
    paths: Sequence[str],
    options: ReadOptions,
    columns: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    sheet: str | None = None,
) -> Trace:
    """Read files, folders and "-". `progress` is told the bytes read so far, and the total.

    A bad row is skipped and counted. Raises `UnusableInput` for a file that cannot be read.
    """
    layout = Layout.parse(columns)
    files = _list_files(paths)
    total = sum(Path(path).stat().st_size for path in files if os.path.isfile(path))  # noqa: PTH113
    done = 0

    def on_read(size: int) -> None:
        nonlocal done
        done += size
        if progress:
            progress(done, max(done, total))

    recording = Recording()
    for path, worker_id in zip(files, _vehicle_names(list(files)), strict=True):
        recording.file = name_of(path)
        try:
            pieces = read_pieces(path, on_read)
            _read_file(pieces, path, worker_id, layout, sheet, options, recording)
        except (NotATrace, NotText, NoHeader) as error:
            remedy = _SAY_WHICH if isinstance(error, NoHeader) and "no column" in str(error) else ""
            if files[path]:
                raise UnusableInput(f"{error}{remedy}") from None
            why = f"{error}{remedy}".removeprefix(recording.file).strip()
            recording.skip("a file that is not a trace", example=f"it {why}")
    recording.file = ", ".join(map(name_of, paths[:3])) + (", ..." if len(paths) > 3 else "")
    return recording.finish()


def _read_file(
    pieces: Iterator[bytes],
    path: str,
    worker_id: str,
    layout: Layout,
    sheet: str | None,
    options: ReadOptions,
    into: Recording,
) -> None:
    head, pieces = peek(pieces, 16)
    if _GTFS.match(head) or _unpacked(Path(path)).suffix.lower() in (".pb", ".pbf"):
        read_gtfs(pieces, into)
        return
    if head.startswith(ZIP_START):
        table = open_workbook(pieces, into.file, layout.wanted, sheet)
        read_table(table, worker_id, layout, options, into)
        return
    # NMEA is ASCII, and the binary messages amid it are not worth a guess at their encoding.
    encoding = "utf-8" if _NMEA.search(head) else None
    head, pieces = peek(to_utf8(pieces, into.file, options.encoding or encoding), _HEAD_BYTES)
    if _XML.match(head):
        read_gpx(pieces, worker_id, options.zone, into)
    elif _JSON.match(head):
        raise NotATrace(
            f"{into.file} is JSON, where a trace is a table, GPX, NMEA or GTFS-realtime; "
            "`dispatcher replay` runs a log of messages"
        )
    elif _NMEA.search(head) and not _HEADER.match(head):
        read_nmea(split_lines(pieces), worker_id, into)
    else:
        table = open_delimited(split_lines(pieces), into.file, layout.wanted)
        read_table(table, worker_id, layout, options, into)


def _list_files(paths: Sequence[str]) -> dict[str, bool]:
    """Each file once, and whether it was named itself rather than found in a folder."""
    files: dict[str, tuple[str, bool]] = {}
    for path in paths:
        if path == "-" or not os.path.isdir(path):  # noqa: PTH112 (Path raises on a long name)
            files[os.path.realpath(path)] = path, True
            continue
        found = [
            file
            for file in sorted(Path(path).rglob("*"))
            if file.is_file() and not any(p.startswith(".") for p in file.relative_to(path).parts)
        ]
        if not found:
            raise UnusableInput(f"the folder {name_of(path)} has no files")
        for file in found:
            files.setdefault(os.path.realpath(file), (str(file), False))
    return dict(files.values())


def _vehicle_names(paths: list[str]) -> list[str]:
    """Name each file's vehicle by its stem, with as much more of its path as sets it apart."""
    choices = []
    for path in paths:
        whole = Path(os.path.abspath("stdin" if path == "-" else path))  # noqa: PTH100
        parts = (*whole.parent.parts[1:], _unpacked(whole).stem)
        endings = ["/".join(parts[-length:]) for length in range(1, len(parts) + 1)]
        choices.append(list(dict.fromkeys([*endings[:2], whole.name, *endings[2:], str(whole)])))
    uses = Counter(name for names in choices for name in names)
    chosen = (next((name for name in names if uses[name] == 1), names[-1]) for names in choices)
    # Room is left for a track's number.
    return [name.encode(errors="replace").decode()[8 - MAX_TEXT_LENGTH :] for name in chosen]


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
