"""The three commands of docs/files.md, as they stand there, on the workbook that it shows."""

import json
import re
import shlex
import subprocess

from tests.environment import DISPATCHER, ROOT, program
from tests.kafka.instance import wait_until
from tests.schemas.files.records.saved import xlsx

PAGE = (ROOT / "docs" / "files.md").read_text()
SECTION = PAGE.partition("## From a workbook and a phone to a team")[2].partition("\n## ")[0]


def sheets():
    for name, table in re.findall(r"^\| `(\w+)` (\|.*\n\|-.*\n.*)", SECTION, re.M):
        header, _, row = table.splitlines()
        yield name, [re.findall(r"[^|\s][^|]*(?= \|)", line) for line in (header, row)]


def test_a_workbook_and_an_osmand_request_give_a_team(serve, tmp_path):
    (tmp_path / "crew.xlsx").write_bytes(xlsx(**dict(sheets())))
    start, *others = re.search(r"```sh\n(.*?)\n```", SECTION, re.S)[1].splitlines()
    assert (start, len(others)) == ("dispatcher serve --bootstrap 127.0.0.1:9092 &", 2)
    service = serve()  # that command, on the tests' broker and a free port
    programs = {"dispatcher": DISPATCHER, "curl": [program("curl"), "--noproxy", "*", "--fail"]}
    for line in others:
        name, *arguments = shlex.split(line.replace("http://127.0.0.1:8000", service.url))
        command = [*programs[name], *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr

    def team():
        status, body = service.get("/v1/tasks/leak")
        return status == 200 and json.loads(body)["assignment"]["team"]

    assert [member["worker_id"] for member in wait_until(team, "a team")] == ["van-1"]
