import pytest
from playwright.async_api import expect

from tests.environment import program
from tests.web.console.browser import DESKTOP, chromium

expect.set_options(timeout=30_000)


@pytest.fixture
async def visit():
    """`await visit(url)` gives a page. Its `errors` and `requests` fill as it runs."""
    async with chromium(program("chromium")) as browser:

        async def open_page(url, device=DESKTOP):
            page = await browser.new_page(**device, reduced_motion="reduce")
            page.errors, page.requests = [], []
            page.on("console", lambda said: said.type == "error" and page.errors.append(said.text))
            page.on("pageerror", lambda error: page.errors.append(str(error)))
            page.on("request", lambda request: page.requests.append(request.url))
            await page.goto(url)
            return page

        yield open_page
