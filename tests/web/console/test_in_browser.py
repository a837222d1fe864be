import io
import re
from urllib.parse import parse_qs, urlencode, urlsplit

from aiohttp import web
from aiohttp.test_utils import TestServer as TileServer
from PIL import Image
from playwright.async_api import expect

from tests.cli.commands.demo_process import running_demo
from tests.web.console.browser import PHONE
from tests.web.site import TOKEN, eventually, running_site, task, worker

expect.set_options(timeout=20_000)

MARKUP = '<img src=x onerror="alert(1)"><b>&amp;'


async def painted(page, colour):
    """How many pixels of the map have the theme's colour of that name."""
    value = await page.evaluate(f"getComputedStyle(document.body).getPropertyValue('--{colour}')")
    image = Image.open(io.BytesIO(await page.locator(".scene").screenshot())).convert("RGB")
    middle = image.crop((220, 80, image.width - 120, image.height))  # clear of the legend
    counts = {rgb: count for count, rgb in middle.getcolors(1 << 24)}
    return counts.get(tuple(bytes.fromhex(value[1:])), 0)


async def test_in_the_demo_a_click_on_the_map_gets_a_team_which_can_be_completed(visit):
    with running_demo() as (_, url):
        page = await visit(url)
        await expect(page.locator("#workers")).to_have_text("500")
        await eventually(lambda: painted(page, "free"))

        # Left of the fleet, where no task can be under the pointer.
        await page.locator("#map").click(position={"x": 110, "y": 300})
        await expect(page.locator("#quote")).to_contain_text("Now: ")
        await page.get_by_role("button", name="Dispatch").click()

        card = page.locator("#task")
        await expect(card).to_contain_text("Proven optimal")
        await expect(card).to_contain_text("Nearest-first")
        await expect(card.locator("tbody b").first).to_have_text(re.compile(r"w\d+"))
        covered = set(await card.locator("tbody .chip").all_inner_texts())
        assert covered == {"electrical", "plumbing", "heating"}

        await page.get_by_role("button", name="Complete", exact=True).click()
        await expect(card.locator(".status")).to_have_text("completed")
        assert page.errors == []
        assert all(request.startswith(url) for request in page.requests)


async def test_markup_shows_as_text_and_fits_a_phone(site, visit):
    long = MARKUP + "w" * 200
    await site.hire(worker(long, MARKUP, fleet=MARKUP))
    await site.ask(task(long, MARKUP, fleet=MARKUP))
    await site.ask(task("short", MARKUP, fleet=MARKUP), "waiting")
    page = await visit(site.url, PHONE)

    async def shows_as_text(selector, text):
        await expect(page.locator(selector)).to_contain_text(text)
        assert await page.locator("img").count() == 1  # the logo
        assert await page.evaluate("document.documentElement.scrollWidth") == 375

    await shows_as_text("#fleet", MARKUP)
    await page.locator(".row", has_text="assigned").tap()
    await shows_as_text("#task-id", long)
    await shows_as_text("#task tbody", long + MARKUP)
    await page.locator(".row", has_text="waiting").tap()
    await shows_as_text(".reasons", f"{MARKUP}: 1 needed, 0 eligible. Others with it are on")
    await page.locator("#map").tap(position={"x": 60, "y": 150})
    await shows_as_text("#skills", MARKUP)
    assert page.errors == []


async def test_the_keyboard_alone_creates_finds_and_cancels_a_task(site, visit):
    page = await visit(site.url)
    await expect(page.get_by_text("No worker has a position yet")).to_be_visible()
    await expect(page.locator("#none")).to_have_text("No recent tasks.")
    await site.hire(worker("w", "x"))
    await site.ask(task("other", "x"))
    await expect(page.locator("#nobody")).to_be_hidden()

    await page.locator("#map").press("Enter")
    await page.locator("#other").fill("__proto__")
    await page.keyboard.press("Enter")
    await expect(page.locator("#quote")).to_contain_text("It would wait for")
    await page.keyboard.press("Enter")
    await expect(page.locator(".reasons")).to_contain_text(
        "__proto__: 1 needed, 0 eligible. Too few"
    )
    await page.keyboard.press("Escape")

    await page.locator("#status").select_option("waiting")
    await expect(page.locator(".row .status")).to_have_text(["waiting"])
    await page.locator(".row").press("Enter")
    await page.get_by_role("button", name="Cancel task").press("Enter")
    await expect(page.locator("#task .status")).to_have_text("cancelled")

    await page.locator("#search").fill("other")
    await page.keyboard.press("Enter")
    await expect(page.locator("#task-id")).to_have_text("other")
    assert page.errors == []


async def test_the_token_is_asked_for_and_the_page_outlives_a_restart(visit, monkeypatch):
    monkeypatch.setenv("DISPATCHER_TOKEN", TOKEN)
    async with running_site() as site:
        page = await visit(site.url)
        for attempt in ("not-the-token", TOKEN):
            await expect(page.locator("#token-error")).to_be_visible(visible=attempt == TOKEN)
            await page.get_by_label("Token", exact=True).fill(attempt)
            await page.keyboard.press("Enter")
        await expect(page.locator("#link")).to_have_text("Live")
    await expect(page.locator("#trouble")).to_contain_text("cannot be reached")
    async with running_site(port=urlsplit(site.url).port):
        await expect(page.locator("#link")).to_have_text("Live")
    assert not any(TOKEN in request for request in page.requests)


async def test_a_link_opens_its_task_over_tiles_and_the_picker_changes_fleet(visit):
    async def tile(_):
        Image.new("RGB", (1, 1)).save(png := io.BytesIO(), "PNG")
        return web.Response(body=png.getvalue(), content_type="image/png")

    app = web.Application()
    app.router.add_get("/{z}/{x}/{y}", tile)
    async with (
        TileServer(app) as tiles,
        running_site(
            tile_url=f"http://127.0.0.1:{tiles.port}/{{z}}/{{x}}/{{y}}", tile_attribution=MARKUP
        ) as site,
    ):
        await site.hire(
            worker("a"), worker("b"), worker("w", "x", fleet="fiji", lat=-17, lon=179.9)
        )
        await site.ask(task("..", "x", fleet="fiji", lat=-17, lon=-179.9))
        page = await visit(f"{site.url}/#{urlencode({'fleet': 'fiji', 'task': '..'})}")
        await expect(page.locator("#task tbody")).to_contain_text("21.3 km")
        await eventually(lambda: painted(page, "assigned"))
        await expect(page.locator(".leaflet-control-attribution")).to_have_text(MARKUP)
        await expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()

        await page.get_by_label("Fleet").select_option("default")
        await expect(page.locator("#workers")).to_have_text("2")
        assert parse_qs(urlsplit(page.url).fragment) == {"fleet": ["default"]}
        assert page.errors == []
        await page.close()
