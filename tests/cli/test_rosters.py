"""`solve` on small files in the shapes of real rosters and job lists, each once misread."""

import re

import pytest

from tests.cli.program import run
from tests.engine.rig import brief
from tests.environment import CASES
from tests.roads.drawn import village


def solve(workers="roster-ok.csv", tasks="tasks.csv", *flags, **options):
    folder = CASES / "files"
    return run("solve", "--workers", folder / workers, "--tasks", folder / tasks, *flags, **options)


@pytest.mark.parametrize(
    ("roster", "chosen", "price", "note"),
    [
        ("roster-row-per-skill.csv", "ana", 50, "with the skills of all"),
        ("roster-second-skill.csv", "ana", 50, "skills = 'Skill', 'Skill 2'"),
        ("roster-status.csv", "ben", 50, "'Active' is taken for available"),
        ("roster-available-x.csv", "ben", 50, "available = 'available'"),
        ("roster-fleet-column.csv", "ana", 50, "'Fleet #' is ignored"),
        ("roster-matrix.csv", "ana", 50, "'Plumbing', 'Welding', 'Gas' is taken for a skill"),
        ("roster-no-price.csv", "ana", 0, "prices are 0"),
        ("roster.xlsx", "ana", 50, "sheet 'Roster'"),
    ],
)
def test_a_roster_gives_the_right_worker(roster, chosen, price, note):
    done = solve(roster)
    assert brief(done.messages) == [f"leak assigned {chosen}"]
    assert done.messages[0]["total_price"] == price
    assert note in done.err


def test_a_rosters_own_names_are_guessed_each_with_a_note():
    done = run("publish", "--dry-run", "--workers", CASES / "files" / "roster-own-names.csv")
    [worker] = done.messages
    read = worker["worker_id"], worker["meta"]["name"], worker["skills"], worker["price"]
    assert read == ("T1", "Ana", ["plumbing"], 50)
    for column in ("Technician_id", "Primary_skill", "Hourly_rate"):
        assert f"'{column}' is taken for" in done.err


def test_a_limit_in_kilometres_holds():
    [answer] = solve(tasks="tasks-km.csv").messages
    assert (answer["status"], answer["missing"][0]["reason"]) == ("waiting", "too_far")


def test_a_priority_may_be_a_word():
    assert brief(solve(tasks="tasks-priority-words.csv").messages) == ["leak assigned ana"]


def test_a_call_with_no_place_refuses_the_file_unless_it_is_skipped():
    refused, done = (solve("roster-ok.csv", "tasks-cad.csv", *f) for f in ([], ["--skip-bad"]))
    assert (refused.status, refused.out) == (2, "") and "--skip-bad" in refused.err
    assert (done.status, brief(done.messages)) == (0, ["F1 assigned ana"])
    assert "line 3: lat is missing (task_id 'F2')" in done.err


@pytest.mark.parametrize(
    ("places", "status"),
    [(["48,11"], 2), (["48,11", "0,0"], 2), (["0,0"], 0), (["48,11", "0.5,1"], 0)],
)
def test_a_task_at_zero_needs_a_worker_nearby(tmp_path, places, status):
    rows = "".join(f"w{n},plumbing,{place}\n" for n, place in enumerate(places))
    (tmp_path / "crew").write_text("id,skills,lat,lon\n" + rows)
    assert solve(tmp_path / "crew", "tasks-null-island.csv").status == status


def test_zero_with_nobody_near_is_an_address_that_was_not_found():
    done = solve(tasks="tasks-null-island.csv")
    assert (done.status, done.out) == (2, "")
    assert "line 2: lat and lon are 0, 0" in done.err


def test_a_fleet_column_that_hides_every_worker_is_named(tmp_path):
    (tmp_path / "crew").write_text("id,skills,lat,lon,Fleet\nana,plumbing|welding,48,11,104")
    assert "but in '104'" in solve(tmp_path / "crew").err
    done = solve(tmp_path / "crew", "tasks.csv", "--worker-columns", "fleet=-")
    assert brief(done.messages) == ["leak assigned ana"]


def test_a_terminal_gets_a_table_in_which_text_stays_text(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    crew, jobs = tmp_path / "crew", tmp_path / "jobs"
    crew.write_text("id,name,skills,price,lat,lon\nT1,[red]Ana\x1b[2J,gas,50,48.1,11")
    jobs.write_text("id,skills,lat,lon\nleak,gas,48,11\nfire,gas:2,48,11")
    plain = re.sub(r"\x1b\[[\d;]*m", "", solve(crew, jobs, terminal=True).out)
    lines = [" ".join(line.split()) for line in plain.splitlines()]
    assert r"leak T1 ([red]Ana\x1b[2J) gas 11.1 km 50 5,584.75" in lines[2]
    assert "fire none gas (1 of 2)" in lines[3]
    assert solve(crew, jobs, "--json", terminal=True).out == solve(crew, jobs).out


def test_a_table_by_road_gives_times_and_marks_the_estimates(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    crew, jobs = tmp_path / "crew", tmp_path / "jobs"
    drawn = village()
    crew.write_text("id,skills,lat,lon\nnear,gas,{},{}\nfar,tow,41.1,-8".format(*drawn.at("b")))
    jobs.write_text("id,skills,lat,lon\nleak,gas|tow,{},{}".format(*drawn.at("a")))
    out = solve(crew, jobs, "--roads", drawn.write(tmp_path / "v.osm"), terminal=True).out
    assert re.search(r"km, ~\d+\.\d min.*200 m, 0\.3 min.*~ off the map", out, re.DOTALL)
