import json

import pytest

from tests.cli.program import run
from tests.simulator.audit.test_topic import transactions
from tests.simulator.report.morning import assignments, saved


@pytest.fixture
def file(tmp_path):
    return saved(tmp_path / "assignments.jsonl", assignments())


def test_tables_are_printed_unless_another_form_is_asked_for(file, tmp_path):
    assert "28 min 00 s" in run("report", file).out
    done = run("report", file, "--html", tmp_path / "r.html", "--csv", tmp_path / "r.csv")
    assert (done.status, done.out) == (0, "")
    assert "28 min 00 s" in (tmp_path / "r.html").read_text("utf-8")
    assert "1680.0" in (tmp_path / "r.csv").read_text("utf-8")


def test_the_period_is_read_in_the_users_zone(file):
    period = "--since", "2026-03-01 10:30", "--until", "2026-03-02", "--timezone", "Europe/Berlin"
    summary = run("report", file, "--json", *period).messages[0]["summary"]
    assert (summary["since"], summary["tasks"]) == ("2026-03-01T09:30:00Z", 2)


@pytest.mark.parametrize("form", [[], ["--json"], ["--html", "-"], ["--csv", "-"]])
def test_an_empty_file_or_period_says_so(file, tmp_path, form):
    for source in [saved(tmp_path / "empty", [])], [file, "--since", "2030-01-01"]:
        assert "No task was asked for" in run("report", *source, *form).out


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--since", "soon"], "--since 'soon'"),
        (["--since", "2026"], "seconds from 1970"),
        (["--since", "01/03/2026"], "--date-order"),
        (["--since", "2026-03-01", "--until", "2026-03-01"], "should be after"),
        (["--fleet", "north"], "check --fleet"),
        (["--csv", "assignments.jsonl"], "the same place as the assignments"),
        (["--json", "--csv", "-"], "the same place as --json"),
        (["--html", "nowhere/r.html"], "a folder that exists"),
    ],
)
def test_a_bad_flag_is_named(file, monkeypatch, flags, said):
    monkeypatch.chdir(file.parent)
    done = run("report", file, *flags)
    assert (done.status, done.out) == (2, "")
    assert said in done.err


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ({"seq": 1, "task_id": "t", "status": "waiting"}, "line 1 is not an assignment: time is"),
        ([{"seq": 1}], "it starts an array"),
        ({"type": "task", "task_id": "t"}, "what `dispatcher replay` prints"),
    ],
)
def test_the_wrong_kind_of_file_is_told_from_the_right_one(tmp_path, line, said):
    done = run("report", saved(tmp_path / "wrong", [line]))
    assert done.status == 2
    assert said in done.err


def test_the_topic_gives_what_the_file_does(file, bootstrap, prefix):
    values = [json.dumps(each) for each in assignments()]
    aborted = json.dumps(assignments()[0] | {"task_id": "never"})
    transactions(bootstrap, f"{prefix}.assignments", (False, [aborted]), (True, [*values, "junk"]))
    [report] = run("report", "--bootstrap", bootstrap, "--prefix", prefix, "--json").messages
    assert "not assignments: 1." in report["notes"].pop(0)
    assert [report] == run("report", file, "--json").messages
