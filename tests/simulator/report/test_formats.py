import csv
import io
from datetime import UTC

import pytest

from simulator.report.formats.page import to_html
from simulator.report.formats.spreadsheet import to_csv
from simulator.report.formats.tables import duration
from simulator.report.formats.terminal import print_report
from tests.environment import program
from tests.simulator.report.morning import assignments, event, figures
from tests.web.console.browser import chromium


def with_text(text):
    """A report with that text wherever a user's text can go."""
    missing = [{"skill": text, "reason": "all_busy"}]
    events = [
        event(1, 0, "t", "waiting", missing=missing),
        event(2, 1, "t", "assigned", {"worker_id": text, "meta": {"name": text}}),
        event(3, 2, "t", "completed"),
    ]
    return figures(each | {"fleet": text} for each in events)


def cells(report):
    return list(csv.reader(io.StringIO(to_csv(report).removeprefix("\ufeff"))))


def test_csv_has_a_figure_a_row():
    table = cells(figures(assignments()))
    assert {len(row) for row in table} == {5}
    assert ["summary", "", "", "tasks", "7"] in table
    assert ["time_to_team", "", "0", "p90_s", "1680.0"] in table
    assert ["workers", "default", "ben", "utilisation", "0.6833"] in table


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("a;+1", "a;'+1"),
        ("\t=1\n=2", r"\t=1\n=2"),
        ('Zoë "Z", van-7', 'Zoë "Z", van-7'),
    ],
)
def test_users_text_is_no_formula_in_csv(text, cell):
    table = cells(with_text(text))
    assert ["workers", cell, cell, "name", cell] in table
    assert ["scarce_skills", cell, cell, "tasks", "1"] in table


def test_users_text_is_no_markup_or_command_at_a_terminal(capsys):
    print_report(with_text("[b]\x1b[2J"), UTC)
    assert capsys.readouterr().out.count(r"[b]\x1b[2J") == 5


async def test_the_page_shows_users_text_as_text_fits_a_phone_and_loads_nothing(tmp_path):
    text = '</svg><img src="x"><script>1</script>'
    (path := tmp_path / "report.html").write_text(to_html(with_text(text), UTC), "utf-8")
    async with chromium(program("chromium")) as browser:
        page, requests = await browser.new_page(viewport={"width": 390, "height": 800}), []
        page.on("request", lambda request: requests.append(request.url))
        await page.goto(path.as_uri())
        assert (await page.locator("#workers td").all_text_contents())[:3] == [text] * 3
        assert text in await page.locator("svg text").all_text_contents()
        assert await page.locator("img, script").count() == 0
        assert await page.evaluate("document.documentElement.scrollWidth") == 390
        assert requests == [path.as_uri()]


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (0, "0 s"),
        (0.26, "0.3 s"),
        (59.6, "1 min 00 s"),
        (3599.9, "1 h 00 min"),
        (9e4, "25 h 00 min"),
    ],
)
def test_a_duration_rounds_into_the_next_unit(seconds, text):
    assert duration(seconds) == text
