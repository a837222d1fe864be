import pytest

from tests.chaos.checker import check

WORKERS = [{"fleet": "f", "worker_id": name, "skills": [name[0]]} for name in ("x1", "y1")]
TASKS = [
    {"type": kind, "fleet": "f", "task_id": name, "skills": ["x"]}
    for kind in ("task", "task_completed")
    for name in "ab"
]
PLACE = {"topic": "t", "partition": 0, "offset": 9}
GOOD = ["1 a assigned x1", "2 a completed", "3 b assigned x1", "4 b completed"]


def verdict(lines, letters=(PLACE,)):
    events = [
        {
            "fleet": "f",
            "seq": int(seq),
            "task_id": name,
            "status": status,
            "team": [{"worker_id": member} for member in team],
        }
        for seq, name, status, *team in map(str.split, lines)
    ]
    return set(check(WORKERS, TASKS, {("t", 0, 9)}, events, letters))


def test_a_faithful_stream_passes():
    assert verdict(GOOD) == set()


@pytest.mark.parametrize(
    ("lines", "kind"),
    [
        (GOOD[:2], "lost"),
        (GOOD[:3], "lost"),
        ([*GOOD[:3], "5 b completed"], "lost"),
        ([*GOOD[:3], "3 b completed"], "repeated"),
        ([*GOOD, "5 b completed"], "repeated"),
        ([*GOOD[:3], "4 b assigned x1", "5 b completed"], "repeated"),
        (["1 a assigned x1", "2 b assigned x1", "3 a completed", GOOD[3]], "double-booked"),
        (["1 a assigned y1", *GOOD[1:]], "wrong"),
        ([*GOOD, "5 c expired"], "wrong"),
    ],
)
def test_each_broken_stream_is_named(lines, kind):
    assert verdict(lines) == {kind}


@pytest.mark.parametrize(
    ("letters", "kind"),
    [([], "lost"), ([PLACE, PLACE], "repeated"), ([PLACE, PLACE | {"offset": 1}], "wrong")],
)
def test_dead_letters_must_match_the_malformed_records(letters, kind):
    assert verdict(GOOD, letters) == {kind}


@pytest.mark.parametrize(
    ("reports", "left", "kinds"), [(1, "x1", set()), (0, "x1", {"repeated"}), (1, "y1", {"wrong"})]
)
def test_a_team_may_be_announced_again_for_each_report_and_must_say_who_left(reports, left, kinds):
    about = {"fleet": "f", "task_id": "a"}
    sent = [*TASKS[::2], *[about | {"type": "worker_progress", "state": "on_site"}] * reports]
    on_team = about | {"status": "assigned", "team": [{"worker_id": "x1"}], "released": []}
    ended = about | {"status": "completed", "team": []}
    ended["released"] = [{"worker_id": left, "reason": "completed"}]
    events = [event | {"seq": seq} for seq, event in enumerate([on_team, on_team, ended], 1)]
    assert set(check(WORKERS, sent, set(), events, [])) == kinds
