import pytest

from simulator.audit.checks import Audit, Entry


def entry(seq, task_id, *team, status=None, fleet="default"):
    status = status or ("assigned" if team else "completed")
    members = [{"worker_id": worker} for worker in team]
    return Entry(fleet=fleet, seq=seq, task_id=task_id, status=status, team=members)


def violations(entries, **options):
    audit = Audit()
    found = [text for each in entries for text in audit.check(each, **options)]
    assert audit.violations == len(found)
    return found


@pytest.mark.parametrize(
    "entries",
    [
        [entry(1, "a", "w"), entry(2, "a"), entry(3, "b", "w")],
        [entry(1, "a", "w"), entry(2, "a", status="waiting"), entry(3, "b", "w")],
        [entry(1, "a", "v", "w"), entry(2, "a", "v", "x"), entry(3, "b", "w")],
        [entry(1, "a", "w"), entry(1, "b", "w", fleet="other"), entry(2, "a")],
    ],
    ids=["completed", "back to waiting", "repaired", "same id in another fleet"],
)
def test_a_worker_who_is_free_may_join_a_team(entries):
    assert violations(entries) == []


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        (
            [entry(1, "a", "w"), entry(2, "b", "w"), entry(3, "a"), entry(4, "c", "w")],
            ["seq 2: double booking: worker 'w' joins task 'b' while on task 'a'", "on task 'b'"],
        ),
        ([entry(1, "a", "w", "w")], ["'w' is twice on the team of 'a'"]),
        ([entry(1, "a"), entry(3, "b"), entry(4, "c")], ["gap: seq 2 is missing"]),
        ([entry(4, "a")], ["seq 1 to 3 are missing (use --partial"]),
        ([entry(1, "a", "w"), entry(2, "a"), entry(1, "a", "w"), entry(3, "b", "w")], ["repeat"]),
        ([entry(1, "a", "w"), entry(3, "b", "w")], ["gap", "unless a missing event freed it"]),
        ([entry(2, "a", fleet="\x1b[2J")], ["fleet '\\x1b[2J'"]),
    ],
)
def test_each_violation_is_named_once(entries, expected):
    for text, part in zip(violations(entries), expected, strict=True):
        assert part in text


def test_a_partial_stream_may_start_anywhere_but_is_checked_from_there():
    assert (
        len(violations([entry(7, "a", "w"), entry(8, "b", "w"), entry(10, "a")], partial=True)) == 2
    )
    audit = Audit()
    audit.check(entry(7, "a", "w"), partial=True)
    assert "read from seq 7" in audit.caveats()[0]


def test_a_stream_without_teams_says_how_little_was_checked():
    audit = Audit()
    assert audit.verdict() == "nothing to check"
    audit.check(entry(1, "a", status="waiting"))
    assert audit.caveats() == ["no task got a team, so only seq was checked"]


@pytest.mark.parametrize(("said", "faults"), [("w", 0), ("", 1), ("vw", 1)])
def test_released_must_name_exactly_those_who_left(said, faults):
    released = [{"worker_id": worker} for worker in said]
    repair = Entry(**entry(2, "a", "v", "x").model_dump() | {"released": released})
    assert len(violations([entry(1, "a", "v", "w"), repair])) == faults
