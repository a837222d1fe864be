import gzip

import pytest

from schemas.files.settings import ReadOptions
from schemas.refusal import UnusableInput
from simulator.traces.reading import read_traces
from tests.simulator.traces.rows import rows, skips

ONE_FIX = b"time,lat,lon\n100,1,1\n"


def save(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    return str(folder)


def test_files_without_ids_are_vehicles_named_just_enough_to_differ(tmp_path):
    files = dict.fromkeys(["north/van.csv", "south/van.csv", "bike.csv", "bike.txt"], ONE_FIX)
    folder = save(tmp_path, files | {"bus.csv.gz": gzip.compress(ONE_FIX)})
    trace = read_traces([folder, f"{folder}/north/../bike.csv"], ReadOptions())
    assert trace.worker_ids == ["bike.csv", "bike.txt", "bus", "north/van", "south/van"]
    assert len(trace) == 5


def test_a_vehicle_goes_on_from_one_file_to_the_next(tmp_path):
    files = {
        "1.csv": b"vehicle,time,lat,lon\nv,200,2,2",
        "2.csv": b"vehicle,time,lat,lon\nv,100,1,1",
    }
    trace = read_traces([save(tmp_path, files)], ReadOptions())
    assert rows(trace) == [("v", 100, 1, 1), ("v", 200, 2, 2)]


def test_a_file_without_times_starts_with_the_others(tmp_path):
    folder = save(tmp_path, {"a.csv": ONE_FIX, "b.csv": b"lat,lon\n2,2"})
    assert read_traces([folder], ReadOptions()).time.tolist() == [100, 100]


def test_other_files_are_passed_over_in_a_folder_but_refused_by_name(tmp_path):
    others = {"README": b"Our vans", "all.zip": b"PK\x03\x04..", ".hidden/old.csv": ONE_FIX}
    folder = save(tmp_path, others | {"van.csv": ONE_FIX})
    trace = read_traces([folder], ReadOptions())
    assert (trace.worker_ids, skips(trace)) == (["van"], {"a file that is not a trace": 2})
    with pytest.raises(UnusableInput, match="README has no column"):
        read_traces([f"{folder}/README", folder], ReadOptions())


def test_progress_counts_the_bytes_on_disk(tmp_path):
    packed = gzip.compress(ONE_FIX)
    seen = []
    folder = save(tmp_path, {"a.csv": ONE_FIX, "b.gz": packed})
    read_traces([folder], ReadOptions(), progress=lambda *report: seen.append(report))
    total = len(ONE_FIX) + len(packed)
    assert seen == [(len(ONE_FIX), total), (total, total)]
