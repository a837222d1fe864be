import json

import pytest

from schemas.files.settings import DecimalMark
from schemas.inputs import Task, Worker
from schemas.refusal import UnusableInput

FIELDS = [
    {"worker_id": "José", "skills": ["a", "b"], "price": 1250, "lat": 48.125, "lon": -11.5},
    {"worker_id": "007", "skills": [], "price": 0.5, "available": False},
]
LINES = [json.dumps(fields) for fields in FIELDS]
HEADER = "worker_id,skills,price,lat,lon,available\n"
CLEAN = HEADER + "José,a|b,1250,48.125,-11.5,\n007,,0.5,,,false\n"
TASKS = "task_id,lat,lon,skills,expires_at\n"

SAVED = {
    "clean": CLEAN,
    "German Excel": "sep=;\r\nWorker ID;Skills;Price (EUR);Latitude;Longitude;Available\r\n"
    "José;a,b;1.250;48,125;-11,5;TRUE\r\n;;;;;\r\n007;;0,5;;;FALSE\r\n",
    "titles": "Crew list, March\nExported by,Ann\n\n" + CLEAN.replace("a|b", '"a, b"') + " \n,,\n",
    "tabs": CLEAN.replace(",", "\t").replace("|", ";").replace("1250", "1,250"),
    "padded": CLEAN.replace(",", " , ").replace("é", "e\u0301"),
    "pandas": "," + HEADER + "0,José,\"['a', 'b']\",1250.0,48.125,-11.5,True\n1,007,[],0.5,,,False",
    "joined": CLEAN.replace("007", HEADER + "007"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "JSON Lines": "// crew\n" + "\n\n".join(LINES),
    "JSON": json.dumps(FIELDS, indent=2),
    "JSON on one line": json.dumps(FIELDS).replace("worker_id", "Worker ID"),
    "JSON under a key": '{"workers": [\n' + ",\n".join(LINES) + '\n], "tasks": []}',
    "with tasks": "\n".join([*LINES, '{"type": "task", "task_id": "t"}']),
}


@pytest.mark.parametrize("saved_as", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(read, text, saved_as):
    assert read(text, saved_as=saved_as) == [Worker(**fields) for fields in FIELDS]


@pytest.mark.parametrize(
    ("cell", "skills"),
    [
        ("medic:2|driver", {"medic": 2, "driver": 1}),
        ("\"{'medic': 2, 'driver': 1}\"", {"medic": 2, "driver": 1}),
        ("ISO:9001; C++; lang:de; std::2", ["ISO:9001", "C++", "lang:de", "std::2"]),
        ("level:3:1", {"level:3": 1}),
    ],
)
def test_a_head_count_follows_a_colon(read, cell, skills):
    [task] = read(f"{TASKS}t,1,2,{cell},", Task)
    assert task == Task(task_id="t", lat=1, lon=2, skills=skills)


def test_a_workers_skill_is_never_a_head_count(read):
    assert read(HEADER + "w,level:3,1")[0].skills == ["level:3"]


def test_day_and_month_are_settled_by_the_whole_column(read):
    first = TASKS + "t,1,2,a,01/03/2026 10:00\n"
    tasks = read(first + "u,1,2,a,13/03/2026 10:00", Task, timezone="Europe/Berlin")
    assert tasks[0].expires_at == 1772355600
    with pytest.raises(UnusableInput, match=r"line 2: expires_at '01/03/2026 10:00'.*--date-order"):
        read(first, Task)


def test_a_price_that_nothing_settles_names_the_flag(read):
    text = "worker_id;skills;price\nw;a;1.250"
    with pytest.raises(UnusableInput, match=r"line 2: price '1\.250'.*--decimal"):
        read(text)
    assert read(text, decimal=DecimalMark.COMMA)[0].price == 1250


def test_an_unknown_code_page_matters_only_in_columns_that_are_read(read):
    assert read("worker_id,skills,price,note\nw,a,1,Иван", saved_as="cp1251")[0].price == 1
    with pytest.raises(UnusableInput, match=r"line 2: worker_id .*--encoding"):
        read(HEADER + "Иван,a,1", saved_as="cp1251")


def test_a_misspelt_column_is_pointed_out(read, caplog):
    read("task_id,lat,lon,skills,max_distanse_m\nt,1,2,a,5", Task)
    assert "'max_distanse_m' is ignored; is it max_distance_m?" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        (
            "Crew list\nwho,skills,cost\nw,a,1",
            "no column for worker_id; line 2 has 'who'.*--worker-col",
        ),
        ("worker_id,skills,price,Price\nw,a,1,2", "two columns named 'Price'"),
        (HEADER + "\nw,a,cheap", "line 3: price 'cheap' should be a number"),
        (HEADER + 'w,"a\nb",1\nv,a,-1', "line 4: price should be greater"),
        (HEADER + ",a,1", "line 2: worker_id is missing"),
        ("worker_id,price,skills\nw,1,a,b", "line 2: the row has more values.*quotes"),
        ('worker_id,price,skills\nw,1,"a\nv,2,b\n', "line 2: a quote is opened and never closed"),
        (LINES[0] + "\n{oops", "line 2: .*JSON"),
        ('[{"worker_id": "w", "skills": []}]', "item 1: price is missing"),
        ("[\n" + LINES[0] + ",\n]", "not JSON: trailing comma at line 3"),
        ('{"type": "task"}', "holds tasks, where workers were expected"),
    ],
)
def test_a_bad_file_is_refused_with_place_and_cause(read, text, words):
    with pytest.raises(UnusableInput, match=f"file.* {words}|file {words}"):
        read(text)
