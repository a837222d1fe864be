import ast
import json
import re
import subprocess
import sys

import pytest

from tests.engine.rig import Rig, brief
from tests.environment import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_within_the_project_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_example_reads_its_team(serve, bootstrap, prefix):
    serve()
    example = re.search(r"```python\n(.*?)```", PAGES[0].read_text(), re.S)[1]
    example = example.replace("127.0.0.1:9092", bootstrap).replace('"dispatch.', f'"{prefix}.')
    example = example.replace('"me"', repr(prefix))
    done = subprocess.run([sys.executable, "-c", example], capture_output=True, timeout=60)
    assert ast.literal_eval(done.stdout.decode())["team"][0]["worker_id"] == "van-7"


def test_the_operators_table_does_what_it_says():
    rig, page = Rig(), (ROOT / "docs/dispatching.md").read_text()
    for name, skills, price in ("ana", [], 40), ("ben", ["gas"], 50), ("cy", [], 60):
        rig.worker(name, ["plumbing", *skills], at=0, price=price)
    rows = re.findall(r"^\| .* \| `(\{.*\})` \|(.*)\|$", page, re.M)
    assert len(rows) > 10
    for message, then in rows:
        rig.send(**json.loads(message))
        assert "; ".join(brief(rig.decide())) == then.strip()
