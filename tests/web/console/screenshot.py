"""`python -m tests.web.console.screenshot` redraws docs/img/console.png from a running demo."""

import asyncio
import shutil
import sys

from tests.cli.commands.demo_process import running_demo
from tests.environment import ROOT
from tests.web.console.browser import DESKTOP, chromium

_SETTLING_S = 30


async def _draw(url, program):
    async with chromium(program) as browser:
        page = await browser.new_page(**DESKTOP, device_scale_factor=1.5, reduced_motion="reduce")
        await asyncio.sleep(_SETTLING_S)
        await page.goto(url)
        # The newest task, whose team is still on its way.
        await page.locator("li:first-child .row", has_text="3 workers").click(timeout=120_000)
        await page.locator("#task tbody").wait_for()
        await page.screenshot(path=ROOT / "docs" / "img" / "console.png")


if __name__ == "__main__":
    found = shutil.which("chromium") or sys.exit("this needs chromium on the PATH")
    with running_demo() as (_, console_url):
        asyncio.run(_draw(console_url, found))
