"""`python -m tests.web.console.screenshot` redraws docs/img/console.png from a running demo."""

import asyncio
import shutil
import sys
import time

import aiohttp

from tests.cli.commands.demo_process import running_demo
from tests.environment import ROOT
from tests.web.console.browser import DESKTOP, chromium
from tests.web.site import Client

_SETTLING_S = 15
_CALLS = {
    "T-2041": ("48 Mill Street", 1260, {"skills": {"lifts": 2}, "max_eta_s": 60}),
    "T-2044": ("7 Orchard Road", 420, {"skills": ["asbestos"]}),
    "T-2047": (
        "12 North Quay",
        0,
        {"skills": {"gas": 1, "lifts": 1, "glazing": 1}, "priority": 2, "minute_price": 200},
    ),
}


async def take_calls(url):
    """The simulator's tasks have no addresses, so a few are phoned in."""
    async with aiohttp.ClientSession() as session:
        client = Client(url, session)
        for task_id, (address, age_s, terms) in _CALLS.items():
            street = address.split(maxsplit=1)[1]
            found = await client.get("/v1/console/street-names", text=street, lat=30.27, lon=-97.73)
            _, lat, lon = found.json["streets"][0]
            task = {"task_id": task_id, "lat": lat, "lon": lon, "time": time.time() - age_s}
            meta = {"address": address, "notes": "Side entrance"}
            await client.post("/v1/tasks", task | terms | {"meta": meta})


async def _draw(url, program):
    async with chromium(program) as browser:
        page = await browser.new_page(**DESKTOP, device_scale_factor=1.5, reduced_motion="reduce")
        await page.goto(url)
        await asyncio.sleep(_SETTLING_S)
        await take_calls(url)
        await page.locator(".row", has_text="North Quay").click()
        await page.locator(".member").first.wait_for()
        await asyncio.sleep(2)  # for the streets of the closer view
        await page.screenshot(path=ROOT / "docs" / "img" / "console.png")


if __name__ == "__main__":
    found = shutil.which("chromium") or sys.exit("this needs chromium on the PATH")
    with running_demo() as (_, console_url):
        asyncio.run(_draw(console_url, found))
