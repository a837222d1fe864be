"""Every format, damaged at random: a result or a refusal that names the file, and nothing else.

`MUTATIONS=20` runs twenty times as many. pytest's timeout catches a hang.
"""

import gzip
import os
import random
import re

import numpy as np
import pytest

from schemas.files.settings import ReadOptions
from schemas.inputs import Task, Worker
from schemas.refusal import UnusableInput
from simulator.traces.reading import read_traces
from simulator.world.scenario import load_scenario
from tests.cli.program import run
from tests.environment import CASES, ROOT
from tests.schemas.files.records.saved import ods, read_file, unzipped, xlsx, zipped
from tests.schemas.files.records.test_reading import SAVED
from tests.simulator.traces.tables.test_rows import SAVED as TABLES
from tests.simulator.traces.test_formats import gga, gpx, nmea, point, rmc, snapshot

SCALE = int(os.environ.get("MUTATIONS", "1"))
ZONE = "America/Chicago"
TOKENS = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"#'(),-./:;<>[]{|}\x80\xff"),
    *b"0 -1 1e999 nan inf 99999999999999999999 1,250 1:30 x".split(),
    *b"null [] {} true #N/A (km) (UTC+99)".split(),
    *b"skills lat id Total status meta Name 2026-02-30 01/02/03 46082.5 \\ud800".split(),
    *(text.encode() for text in "é²٣✓\u2028\xa0\x1b"),
]


def mutate(content, chance):
    for _ in range(chance.randint(1, 3)):
        parts = re.split(rb"([,;\t\n<>\"=])", content)
        at, other = chance.randrange(len(parts)), chance.randrange(len(parts))
        cut, noise = chance.randint(0, len(content)), chance.choice(TOKENS)
        content = chance.choice(
            [
                b"".join([*parts[:at], noise, *parts[at + 1 :]]),
                b"".join([*parts[:at], parts[other], *parts[at + 1 :]]),
                b"".join([*parts[:at], *parts[other:]]),
                content[:cut] + noise + content[cut:],
                content[:cut] + chance.randbytes(1) + content[cut + 1 :],
                content[:cut],
            ]
        )
    return content


def mutate_workbook(content, chance):
    """Mostly inside, since a checksum would catch any change to the archive."""
    parts = unzipped(content)
    name = chance.choice(
        [None, *parts, *[n for n in parts if re.search("sheet1|^content", n)] * 20]
    )
    return zipped(parts | {name: mutate(parts[name], chance)}) if name else mutate(content, chance)


def records(kind, **flags):
    return lambda path: [each.encode() for each in read_file(path, kind, timezone=ZONE, **flags)]


def trace(path, columns=None):
    found = read_traces([path], ReadOptions(timezone=ZONE), columns)
    assert (abs(found.lat) <= 90).all() and (abs(found.lon) <= 180).all()
    assert (np.diff(found.time, prepend=0) >= 0).all()
    assert set(found.vehicle.tolist()) == set(range(len(found.worker_ids)))
    assert all(worker_id.encode() for worker_id in found.worker_ids)
    assert all(text.isprintable() for text in (*found.skipped, *found.notes, *found.summaries))


def command(*arguments):
    def read(path):
        assert run(*arguments, path).status in (0, 1, 2)

    return read


def cases(*patterns):
    return [path.read_bytes() for each in patterns for path in sorted(CASES.glob(each))]


ROSTERS = [
    *cases("files/roster*.csv"),
    *(text.encode() for text in SAVED.values()),
    b"Name,Trade,Trade 2,Rate,Status,Location,Shift,meta\n"
    b"Ana,a,b,$5/h,on leave,1.5 2.5,Mon 9:00-17:00,{}",
]
JOBS = [
    *cases("files/tasks*.csv"),
    b"Job #,lat,N/S,lon,medic,driver,Duration,Radius (km),Expires (EST),tz,Priority,Status,Notes\n"
    b"t,1,S,2,2,x,1h 30m,5,17 Jan 2016 14:05,UTC,1 - High,open,keys\n",
    b"task_id,lat,lon,skills,alpha,expires_at,tz,headcount\n"
    b"t,1,2,a,0.5,2016-01-17 14:05,+01:00,2\n,,,b",
    b'{"task_id": "t", "lat": 1, "lon": 2, "skills": {"a": 2}, "expires_at": "17.1.2016 14:05"}',
    b'[{"ID": 1, "Latitude": 1.5, "Longitude": 2, "Trade": ["a"], "Notes": {"a": null}}]',
]
TRACES = [
    *cases("files/[!rt]*.csv", "files/tra*"),
    *(text.encode() for text, _ in TABLES.values()),
    b"id,time,lat,lon\n1,2016-11-06 00:30,1,1\n1,2016-11-06 01:30,1,1\n1,2016-11-06 01:10,1,1\n",
    b"Time (ms),tz,lat,lon,Direction\n5,UTC,1,1,NE\n",
]
GPX = gpx([point(1, "00:00:00+01:00", "<speed>1</speed>"), point(2)])
NMEA = f"${rmc('000001', '180116')}\n$GPZDA,235959,17,01,2016,00,00\n${gga('235959')}\n"
SHEET = [["id", "skills", "lat", "lon", "time"], ["w", "a", 1.5, 2, 42386.5]]
EVENT = b'{"fleet":"f","seq":1,"time":5,"task_id":"t","status":"assigned","team":[{"worker_id":"w","distance_m":1,"price":1,"skills":["a"]}]}\n'  # noqa: E501
TABLE_READERS = [records(Worker), records(Task), trace]
FORMATS = {  # samples, readers, and how many runs
    "roster": (ROSTERS, [records(Worker), records(Worker, skip_bad=True)], 500),
    "job list": (JOBS, [records(Task), records(Task, skip_bad=True)], 500),
    "no header": (
        [b"w,1,2,3\nv,4,5,6"],
        [
            records(Worker, worker_columns="id,skills,lat,lon"),
            lambda path: trace(path, "id,time,lat,lon"),
        ],
        200,
    ),
    "trace": (TRACES, [trace], 500),
    "gzip and UTF-16": (
        [gzip.compress(ROSTERS[0], mtime=0), SAVED["clean"].encode("utf-16")],
        TABLE_READERS,
        100,
    ),
    "GPX": ([f'<?xml version="1.0" encoding="cp1252"?>{GPX}'.encode()], [trace], 300),
    "NMEA": ([NMEA.encode(), nmea(gga("235959")).encode(), *cases("files/*.nmea")], [trace], 300),
    "GTFS-realtime": ([snapshot(), *cases("files/*.pb")], [trace], 300),
    "xlsx": ([xlsx(Crew=SHEET)], TABLE_READERS, 30),
    "ods": ([ods(SHEET)], TABLE_READERS, 30),
    "scenario": ([(ROOT / "simulator/presets/emergency.toml").read_bytes()], [load_scenario], 100),
    "log": (cases("*.jsonl"), [command("replay")], 30),
    "assignments": ([EVENT], [command("audit")], 30),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_damaged_file_gives_a_result_or_a_refusal_that_names_it(name, tmp_path, caplog):
    samples, readers, runs = FORMATS[name]
    chance, path = random.Random(name), tmp_path / "damaged.toml"
    damage = mutate_workbook if name in ("xlsx", "ods") else mutate
    for _ in range(runs * SCALE):
        path.write_bytes(content := damage(chance.choice(samples), chance))
        try:
            chance.choice(readers)(str(path))
        except UnusableInput as error:
            assert str(path) in str(error) and str(error).isprintable(), content
        except Exception as error:
            error.add_note(f"the file was {content!r}")
            raise
    assert all(note.isprintable() for note in caplog.messages)
