"""The commands of docs/your-fleet.md, as they stand there, on the files that it shows."""

import os
import re
import shlex
import subprocess

from tests.environment import DISPATCHER, ROOT, program
from tests.kafka.instance import wait_until

PAGE = (ROOT / "docs" / "your-fleet.md").read_text().partition("## 1.")[2]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.S)


def test_a_spreadsheet_and_a_phone_give_a_team_and_a_report(serve, bootstrap, prefix, tmp_path):
    for name, text in zip(("crew.csv", "jobs.csv"), blocks("csv"), strict=True):
        (tmp_path / name).write_text(text)
    solve, export, start, *between, complete, report = "".join(blocks("sh")).splitlines()
    assert export.startswith("export DISPATCHER_TOKEN=")
    settings = {"DISPATCHER_TOKEN": "0123456789abcdef" * 3}
    flags = re.fullmatch(r"dispatcher serve --bootstrap \S+ (.*) &", start)[1]
    service = serve(*flags.split(), env=settings)
    programs = f'dispatcher() {{ {shlex.join(map(str, DISPATCHER))} "$@"; }}\n'
    programs += f'curl() {{ command {program("curl")} --noproxy "*" --fail "$@"; }}\n'

    def shell(*lines):
        script = "\n".join(lines).replace("http://127.0.0.1:8000", service.url)
        command = ["sh", "-ec", programs + script.replace("127.0.0.1:9092", bootstrap)]
        env = os.environ | settings | {"DISPATCHER_PREFIX": prefix}
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    def wait_for(text):
        look = (
            'curl -H "Authorization: Bearer $DISPATCHER_TOKEN" http://127.0.0.1:8000/v1/tasks/leak'
        )
        wait_until(lambda: text in shell(look), text, every=0.5)

    assert '"worker_id":"ana"' in shell(solve)
    assert "leak: assigned to ben" in shell(*between)
    wait_for("on_site")
    shell(complete)

    def reported():
        shell(report)
        page = (tmp_path / "report.html").read_text("utf-8")
        return ">completed</td>" in page and page

    assert 'id="time_to_arrival"' in wait_until(reported, "the completion", timeout=120)
