import gzip
import json

import pytest

from tests.environment import CASES, run_dispatcher


def teams(*seqs):
    team = [{"worker_id": "Jürgen"}]
    events = ({"seq": n, "task_id": f"t{n}", "status": "assigned", "team": team} for n in seqs)
    return "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in events)


@pytest.mark.parametrize(
    "save", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))], ids=["plain", "packed"]
)
def test_each_violation_is_named_with_its_line(tmp_path, save):
    (tmp_path / "out").write_bytes(save(teams(1, 2)))
    done = run_dispatcher("audit", tmp_path / "out")
    violation, verdict = done.stdout.splitlines()
    assert done.returncode == 1
    assert violation.startswith("line 2: fleet 'default', seq 2: double booking: worker 'Jürgen'")
    assert verdict == "failed: 1 violation in 2 assignments of 1 fleet"


def test_a_missing_start_fails_unless_it_is_declared():
    assert run_dispatcher("audit", "-", stdin=teams(5)).returncode == 1
    done = run_dispatcher("audit", "-", "--partial", stdin=teams(5))
    assert done.returncode == 0 and "read from seq 5" in done.stderr


def test_an_empty_stream_is_not_called_a_pass():
    done = run_dispatcher("audit", "-", stdin="")
    assert (done.returncode, done.stdout) == (0, "nothing to check\n")


@pytest.mark.parametrize(
    ("file", "text", "complaint"),
    [
        ("-", teams(1) + '{"seq": 2, "task', "line 2 is not an assignment"),
        ("-", '{"type": "assignment", "task_id": "t", "status": "waiting"}', "seq is missing"),
        (CASES / "table-1.jsonl", None, "has no assignments, only other messages"),
        ("no-such-file", None, "no-such-file"),
    ],
    ids=["cut short", "no seq", "an input log", "absent"],
)
def test_an_unusable_file_exits_2_with_the_cause(file, text, complaint):
    done = run_dispatcher("audit", file, stdin=text)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr
