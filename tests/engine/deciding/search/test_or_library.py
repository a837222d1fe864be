"""J. E. Beasley's set-cover instances: rows are skills, and columns are workers at the task."""

import json

from tests.environment import public_data, run_dispatcher

OPTIMA = {"scp41": 429, "scp42": 512, "scp51": 253, "scp61": 138, "scpe1": 5}
PLACE = {"lat": 48.0, "lon": 11.0}


def read(name):
    numbers = iter(map(int, public_data(f"setcover/{name}.txt").read_text().split()))
    rows, columns = next(numbers), next(numbers)
    workers = [
        {"worker_id": f"{name}-{column}", "price": next(numbers), "skills": [], **PLACE}
        for column in range(columns)
    ]
    skills = [f"{name}-{row}" for row in range(rows)]
    for skill in skills:
        for _ in range(next(numbers)):
            workers[next(numbers) - 1]["skills"].append(skill)
    return workers, {"task_id": name, "skills": skills, **PLACE}


def test_solve_proves_the_published_optima(tmp_path):
    pools, tasks = zip(*map(read, OPTIMA), strict=True)
    files = {"workers": [worker for pool in pools for worker in pool], "tasks": tasks}
    arguments = ["solve"]
    for kind, records in files.items():
        (path := tmp_path / f"{kind}.jsonl").write_text("\n".join(map(json.dumps, records)))
        arguments += [f"--{kind}", path]
    result = run_dispatcher(*arguments)
    assert result.returncode == 0, result.stderr
    answers = list(map(json.loads, result.stdout.splitlines()))
    assert {answer["task_id"]: answer["total_price"] for answer in answers} == OPTIMA
    for answer, task in zip(answers, tasks, strict=True):
        assert answer["optimal"]
        assert {s for member in answer["team"] for s in member["skills"]} == set(task["skills"])
