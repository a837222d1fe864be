"""Rosters and job lists in the shapes that people keep them in."""

import json

import pytest

from schemas.inputs import Task, Worker
from schemas.refusal import UnusableInput

JOB = "task_id,lat,lon,skills"
NINE = 1772355600  # 2026-03-01T09:00:00Z


def skills_of(workers):
    return {each.worker_id: sorted(skill.lower() for skill in each.skills) for each in workers}


@pytest.mark.parametrize(
    "text",
    [
        "id,skill,price\nana,gas,1\nben,gas,1\nana,tow,1",
        "id,skill,price\nana,gas,1\n,tow,\nben,gas,1",
        "id,Skills,,\nana,gas,,tow\nben,gas,,",
        "id,Skill,Skill\nana,gas,tow\nben,gas,",
        "id,skill_1,skill_2,skill_3\nana,gas,n/a,tow\nben,-,gas,",
        "id,Skill A,Skill B (optional)\nana,gas,tow\nben,gas,",
        "id,Primary Skill,Secondary Skills\nana,gas,tow\nben,gas,None",
        "Employee No.,Trade,Trade 2\nana,gas,tow\nben,gas,",
        "Crew list\nName,Gas,Tow\nana,X,X\nben,X,",
        "Name,Gas,Tow\nana,✓,✔️\nben,✓,x",
        "id,Gas,Tow,Age\nana,TRUE,TRUE,31\nben,TRUE,FALSE,45",
        "id,Gas,Tow\nana,3,1\nben,2,0",
        "id,Skill: Gas,can_tow\nana,Y,1\nben,Y,0",
        "Worker,,Skills,\nid,price,gas,tow\nana,1,x,x\nben,1,x,",
        "id,skills,price\n,,$\nNorth team,,\nana,gas|tow,1\nben,gas,1\nTotal,,2",
        '{"data": [{"ID": "ana", "Trades": "gas|tow"}, {"ID": "ben", "Trades": "gas"}], "page": 1}',
        '[{"ID": "ana", "Trades": ["gas", "tow"]}, {"ID": "ben", "Trades": "gas"}]',
    ],
)
def test_every_way_to_list_skills_gives_the_same_workers(read, text):
    assert skills_of(read(text)) == {"ana": ["gas", "tow"], "ben": ["gas"]}


@pytest.mark.parametrize(
    ("heading", "out", "on"),
    [
        ("Status", "Inactive", "Active"),
        ("Employment status", "Sick leave", "Full-time"),
        ("Status", "Not available", "On duty"),
        ("is_active", "0", "1"),
        ("On leave?", "x", ""),
        ("On vacation", "yes", "no"),
        ("Not available", "Y", "N"),
        ("Avail.", "N", "Y"),
        ("Status", "Sick until Friday", "Back from leave"),
        ("Disabled", "TRUE", "FALSE"),
        ("Available", "", "✓"),
        ("Available", "x", "✓"),
        ("available", "false", ""),
        ("Available,Status", "yes,terminated", "yes,"),
    ],
)
def test_a_status_keeps_a_worker_off_teams(read, heading, out, on):
    workers = read(f"id,skills,{heading}\nana,gas,{out}\nben,gas,{on}")
    assert [each.available for each in workers] == [False, True]


def test_a_column_named_by_the_flag_is_turned_if_its_heading_is(read):
    workers = read("id,skills,Annual leave\nana,gas,yes\nben,gas,no", worker_columns="available=3")
    assert [each.available for each in workers] == [False, True]


@pytest.mark.parametrize(
    ("heading", "ended", "open_"),
    [
        ("Status", "Work completed", "To be done"),
        ("Status", "Paid", "Deposit paid"),
        ("Status", "Closed - duplicate", "Partially completed"),
        ("Completed", "yes", "no"),
        ("Done?", "x", ""),
        ("is_cancelled", "TRUE", "FALSE"),
    ],
)
def test_only_a_job_that_has_ended_is_left_out(read, heading, ended, open_):
    tasks = read(f"{JOB},{heading}\na,1,1,gas,{ended}\nb,1,1,gas,{open_}", Task)
    assert [task.task_id for task in tasks] == ["b"]


@pytest.mark.parametrize(
    ("heading", "in_order"),
    [
        ("Priority (1 = highest)", "1|2||4|9"),
        ("Priority (1 highest)", "1|5"),
        ("Priority (5 = lowest)", "1|5"),
        ("Priority (1=high 5=low)", "1|5"),
        ("Priority (high 1, low 5)", "1|5"),
        ("Priority (lower is more urgent)", "0|1|5"),
        ("Priority (1 = low, 5 = high)", "5|1"),
        ("Priority (low 1 - high 5)", "5|1"),
        ("Priority (high 5 - low 1)", "5|1"),
        ("Priority (5 = high 1 = low)", "5|1"),
        ("Priority (0-10 highest)", "10|1"),
        ("Priority (low, medium, high)", "5|1"),
        ("Priority (low-high)", "5|1"),
        ("Priority", "1 - Critical|2 - High|3"),
        ("Priority", "Priority 1|P2|3|P6"),
        ("Priority", "3 - High|1 - Low"),
    ],
)
def test_numbers_are_ranks_where_the_heading_or_the_cells_say_so(read, heading, in_order):
    rows = "".join(f"t{n},1,2,gas,{cell}\n" for n, cell in enumerate(in_order.split("|")))
    found = [task.priority for task in read(f'{JOB},"{heading}"\n{rows}', Task)]
    assert found == sorted(set(found), reverse=True)


def test_an_unknown_status_is_pointed_out_and_a_flag_gives_its_meaning(read, caplog):
    text = "id,skills,Status\nana,gas,Seconded"
    assert read(text)[0].available
    assert "line 2, 'Seconded': the cell under 'Status' is ignored" in caplog.text
    assert not read(text, words="seconded=no")[0].available


def test_a_job_that_has_ended_is_left_out_with_a_note(read, caplog):
    text = f"{JOB},Status\na,1,1,gas,Open\nb,,,gas,Completed\nc,1,1,gas,Cancelled by customer"
    assert [task.task_id for task in read(text, Task)] == ["a"]
    assert "line 3 and 1 more: left out" in caplog.text
    assert len(read(text, Task, task_columns="status=-", skip_bad=True)) == 2


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("max_distance_km", "1.5", "max_distance_m", 1500),
        ("Max. distance in miles", "10", "max_distance_m", 16_093.44),
        ("max_km", "2", "max_distance_m", 2000),
        ("Radius [km]", "2", "max_distance_m", 2000),
        ("Max distance", "5 km", "max_distance_m", 5000),
        ("Max distance (km)", "500m", "max_distance_m", 500),
        ("max_distance_m (optional)", "500", "max_distance_m", 500),
        ("Duration (min)", "90", "duration_s", 5400),
        ("Estimated hours", "1.5", "duration_s", 5400),
        ("Duration", "1:30", "duration_s", 5400),
        ("Duration", "1h 30m", "duration_s", 5400),
        ("Duration", "1h30", "duration_s", 5400),
        ("Duration", "PT1H30M", "duration_s", 5400),
        ("acceptWithinMinutes", "2", "accept_within_s", 120),
        ("Max ETA (min)", "20", "max_eta_s", 1200),
        ("Arrival radius (ft)", "100", "arrival_radius_m", 30.48),
        ("Not before (UTC+1)", "2026-03-01 10:00", "not_before", NINE),
        ("Include", "ana; ben", "include", ["ana", "ben"]),
        ("Minute price", "$1.50", "minute_price", 1.5),
        ("divert_price", "30 EUR", "divert_price", 30),
        ("Hold", "no", "hold", False),
        ("alpha", "25%", "alpha", 0.25),
        ("Expires (UTC+1)", "2026-03-01 10:00", "expires_at", NINE),
        ("expires_at,Timezone", "2026-03-01 04:00,America/New_York", "expires_at", NINE),
        ("expires_at,Offset", "2026-03-01 11:00,+02:00", "expires_at", NINE),
        ("Expiry date,Expiry time", "2026-03-01,09:00", "expires_at", NINE),
        ("Not before,Time", "2026-03-01 00:00:00,9:00 AM", "not_before", NINE),
        ("Expires,At,AM/PM", "2026-03-01,9:00,pm", "expires_at", NINE + 12 * 3600),
        ("expires_at", "46082.375", "expires_at", NINE),
        ("Priority", "1 - Critical", "priority", 3),
        ("Priority", "High (2)", "priority", 1),
        ("Urgency", "P1", "priority", 3),
        ("Priority (1 = highest)", "2", "priority", 1),
        ("Crew size", "2", "skills", {"gas": 2}),
    ],
)
def test_a_unit_a_zone_or_a_word_is_read_from_heading_or_cell(read, heading, cell, field, value):
    [task] = read(f"{JOB},{heading}\nt,1,2,gas,{cell}", Task)
    assert getattr(task, field) == value


def test_priorities_as_words_keep_their_order(read):
    words = ["Lowest", "low", "NORMAL", "High", "Urgent", "Critical", "Emergency", "Red"]
    text = f"{JOB},priority\n" + "".join(f"{word},1,2,gas,{word}\n" for word in words)
    assert [task.priority for task in read(text, Task, words="Red=5")] == list(range(-2, 6))
    with pytest.raises(UnusableInput, match=r"line 9: priority 'Red'.*--words"):
        read(text, Task)


@pytest.mark.parametrize(
    "text",
    [
        "Lat (S),Long (W)\n33.5,70.25",
        "Latitude,N/S,Longitude,E/W\n33.5,S,70.25,W",
        "Lat,Lat hemi,Lon,Lon hemi\n33.5,S,70.25,W",
        "South latitude,West longitude\n33.5,70.25",
        "Lat,Lon (west positive)\n-33.5,70.25",
        "Lat,Lon,Hemisphere\n33.5,70.25,SW",
        "Lat,Lon,Facing\n-33.5,-70.25,NE",
        "Site latitude,Site longitude\n-33.5,-70.25",
        'Coordinates\n"-33.5, -70.25"',
        "Location\n33°30'S 70°15'W",
        "WKT\nPOINT (-70.25 -33.5)",
        "lon/lat\n-70.25 -33.5",
    ],
)
def test_a_place_is_read_in_any_notation(read, text):
    header, row = text.split("\n")
    [task] = read(f"Job #,Trade,{header}\n7,gas,{row}", Task)
    assert (task.task_id, task.lat, task.lon) == ("7", -33.5, -70.25)


@pytest.mark.parametrize("cell", ["$50/hr", "50 EUR", "CHF 50.-", "€50 per hour"])
def test_a_price_may_have_its_currency_and_period(read, cell):
    assert read(f"id,skills,Rate\nana,gas,{cell}")[0].price == 50


def test_a_job_may_have_a_column_or_a_row_for_each_skill(read):
    wanted = [Task(task_id="t", lat=1, lon=2, skills={"medic": 2, "driver": 1})]
    assert read("id,lat,lon,medic,driver,pilot\nt,1,2,2,1,0", Task) == wanted
    assert read(f"{JOB},headcount\nt,1,2,medic,2\nt,1,2,driver,1", Task) == wanted


@pytest.mark.parametrize("mark", ["x", "1"])
def test_a_column_of_ticks_is_a_skill_whatever_else_its_name_could_mean(read, mark):
    workers = read("Name,Driver,Mobile,Gas\nana,*,*,\nben,*,,*".replace("*", mark))
    assert skills_of(workers) == {"ana": ["driver", "mobile"], "ben": ["driver", "gas"]}


def test_a_column_that_decides_nothing_does_not_stop_the_file(read, caplog):
    text = f"{JOB},Duration,Max distance (km),Time\nt,1,2,none,all day,unlimited,09:30"
    assert read(text, Task) == [Task(task_id="t", lat=1, lon=2, skills=["none"])]
    assert "'all day': the cell under 'Duration' is ignored" in caplog.text


def test_shifts_have_their_headings_zone_and_a_home_may_be_a_first_position(read):
    [ana] = read("id,skills,lat,lon,Stationary,Shifts (Europe/Berlin)\nana,a,1,2,no,Sat 9am-1pm")
    shift = {"days": ["sat"], "from": "09:00", "until": "13:00", "zone": "Europe/Berlin"}
    assert (ana.stationary, json.loads(ana.encode())["shifts"]) == (False, [shift])


def test_name_address_phone_and_notes_go_to_meta(read):
    text = "First name,Last name,Skills,Street,City,Mobile,Comments,Mail\n"
    text += "Ana,Ruiz,gas,1 Mill Lane,Town,+49 89 1,Has keys,a@b"
    [ana] = read(text, worker_columns="meta.email=Mail")
    assert (ana.worker_id, ana.meta) == (
        "Ana Ruiz",
        {
            "name": "Ana Ruiz",
            "address": "1 Mill Lane, Town",
            "phone": "+49 89 1",
            "notes": "Has keys",
            "email": "a@b",
        },
    )


def test_long_notes_are_cut_rather_than_refused(read, caplog):
    [ana] = read("id,skills,notes\nana,gas," + "é" * 9000)
    assert 3000 < len(json.dumps(ana.meta, ensure_ascii=False).encode()) <= 4096
    assert "cut short" in caplog.text


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        ("Wer,Was,Lohn,Skills\nana,gas,5,no", "worker_id=Wer,skills=was,price=3"),
        ("Wer,Was,Lohn\nana,gas,5", "worker_id,skills,price"),
        ("ana,?,gas,5", "id,-,skills,price"),
        ("id,cost,gas,van\nana,5,x,x", "skills=gas"),
        ("id,skills,price,fleet\nana,gas,5,104", "fleet=-"),
        ('{"worker_id": "ana", "can": ["gas"], "price": 5}', "skills=can"),
    ],
)
def test_the_flag_says_which_column_is_which(read, text, mapping):
    assert read(text, worker_columns=mapping) == [Worker(worker_id="ana", skills=["gas"], price=5)]


@pytest.mark.parametrize(
    ("kind", "text", "note"),
    [
        (
            Task,
            f"{JOB},Duration\nt,1,2,a,90",
            "no unit; give one, such as --task-columns duration_min=5",
        ),
        (Task, f"{JOB},Due date\nt,1,2,a,2026-03-01", "is it expires_at? Then pass --task-columns"),
        (Task, f"{JOB},Reach (mi)\nt,1,2,a,1", "'Reach (mi)' is ignored; is it max_distance_m?"),
        (Task, f"{JOB},Severity\nt,1,2,a,1", "'Severity' is ignored; is it priority?"),
        (Task, f"{JOB},Crew size\nt,1,2,a|b,2", "line 2: the head count is ignored"),
        (Task, f"{JOB}\nt,1,2,a\nt,3,4,b", "task_id 't' at line 3 is also at line 2"),
        (
            Task,
            f"{JOB},Expires (Berlin)\nt,1,2,a,2026-03-01 09:00",
            "is read as UTC; if it is, pass",
        ),
        (Worker, "id,skills,Availability\nw,a,N/A", "'N/A': the cell under 'Availability'"),
        (Worker, "id,skills,Licences\nw,a,b", "--worker-columns skills=2,skills=3"),
        (Worker, "id,skills,Welding\nw,a,x", "'Welding' is ignored; is it skills?"),
        (Worker, "id,skills,price,Day rate\nw,a,1,8", "'Day rate' is ignored; is it price?"),
        (Worker, "id,skills,price\nw,a,1\nw,a,2", "the later replaces the earlier"),
        (Worker, "id,skills,price\nw,a,$1/h\nv,a,$8/day", "'price' mixes periods"),
        (Worker, "id,skills,Active\nw,a,yes\nv,a,", "under 'Active' counts as yes"),
        (Worker, "id,skills,Active\nw,a,yes\nv,a,-", "under 'Active' counts as yes"),
        (Worker, "id,skills,State\nw,a,inactive", "'State' is ignored; is it available?"),
        (Worker, "id,skills,Annual leave\nw,a,x", "'Annual leave' is ignored; is it available?"),
        (Worker, "id,skills,Suspended today\nw,a,x", "today' is ignored; is it available?"),
        (Worker, "id,skills,\nw,a,b", "'column 3' is taken for skills"),
        (Worker, "id,,skills\nw,b,a", "not read: 'column 2'"),
        (Task, f"{JOB},Priority\nt,1,2,a,1\nu,1,2,a,2", "the higher number goes first"),
        (Worker, "id,skills,Shoe size\nw,a,44", "skills = 'skills'; not read: 'Shoe size'"),
        (Worker, '{"worker_id": "w", "skills": [], "price": 1, "active": 0}', "not read: 'active'"),
    ],
)
def test_what_is_not_read_is_pointed_out(read, caplog, kind, text, note):
    read(text, kind)
    assert note in caplog.text


def test_a_length_without_a_unit_gets_only_the_advice_to_give_one(read, caplog):
    read(f"{JOB},Max distance\nt,1,2,a,5", Task)
    assert [text[-17:] for text in caplog.messages if "ignored" in text] == ["max_distance_km=5"]


def test_a_file_with_the_fields_own_names_needs_no_note(read, caplog):
    read("worker_id,skills,price,lat,lon\nw,x,1,1,1")
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (
            "id,skill,price\nw,a,1\nw,b,2",
            {},
            "line 3: worker_id 'w' is also at line 2.*another price",
        ),
        ("id,skills\nw,#REF!", {}, "line 2: skills '#REF!' is a spreadsheet's error"),
        ("id,price\nw,50", {}, "no column for skills.*--worker-columns skills=NAME"),
        ("id,skills\nw,a", {"worker_columns": "price=Lohn"}, "no column for price=Lohn"),
        ("id,skills\nw,a", {"worker_columns": "colour=2"}, "--worker-columns has 'colour'"),
        ("id,skills\nw,a", {"worker_columns": "price=1,price=2"}, "gives price twice"),
        ("id,skills,price\nw,a,low", {"skip_bad": True}, "no usable workers"),
        ("id;skills;price\nv;a;1\nw;a;1.250", {"skip_bad": True}, "--decimal"),
    ],
)
def test_what_cannot_be_settled_is_refused(read, text, flags, words):
    with pytest.raises(UnusableInput, match=words):
        read(text, **flags)


def test_a_bad_row_takes_the_other_rows_of_its_job_with_it(read, caplog):
    text = f"{JOB}\na,1,2,medic\na,north,2,driver\nb,1,2,medic\nc,1,2,x,y"
    assert [task.task_id for task in read(text, Task, skip_bad=True)] == ["b"]
    assert [line.split(": ")[0][-6:] for line in caplog.messages] == ["line 3", "line 5"]


def test_a_bad_line_of_json_can_be_skipped(read):
    line = '{"worker_id": "w", "skills": [], "price": 1}\n'
    assert len(read(line + "{oops\n" + line.replace('"w"', '"v"'), skip_bad=True)) == 2
