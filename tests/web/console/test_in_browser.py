import io
import re
from dataclasses import replace
from urllib.parse import parse_qs, urlencode, urlsplit

from aiohttp import web
from aiohttp.test_utils import TestServer as TileServer
from PIL import Image
from playwright.async_api import expect

from dispatcher.roads.opening import generate_town
from dispatcher.roads.roads import Roads
from dispatcher.web.access.tokens import Grant, Scope
from tests.cli.commands.demo_process import running_demo
from tests.web.console.browser import PHONE, press
from tests.web.site import TOKEN, eventually, running_site, task, worker

MARKUP = '<img src=x onerror="alert(1)"><b>&amp;'


async def painted(page, colour, canvas=".scene"):
    """Whether one of the map's canvases has the theme's colour of that name."""
    return await page.locator(canvas).evaluate(
        """(canvas, name) => {
            const hex = getComputedStyle(canvas).getPropertyValue(`--${name}`);
            const rgb = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
            const { width, height } = canvas;
            const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
            const wanted = new Uint32Array(Uint8Array.of(...rgb, 255).buffer)[0];
            return new Uint32Array(data.buffer).includes(wanted);
        }""",
        colour,
    )


async def test_in_the_demo_a_street_by_name_gets_a_team_whose_routes_are_drawn(visit):
    with running_demo("--workers", 150) as (_, url):
        page = await visit(url)
        await expect(page.locator("#workers")).to_have_text("of 150")
        for colour in ("water", "avenue"):
            await eventually(lambda: painted(page, colour, ".streets"))  # noqa: B023

        await press(page, "New task")
        await page.get_by_label("Address").fill("12 north qu")
        await page.get_by_role("option", name="North Quay").first.click()
        await press(page, "plumbing")
        await expect(page.locator("#form tbody")).to_contain_text(re.compile(r"w\d+plumbing"))
        await press(page, "Dispatch")

        await expect(page.locator("#task-title")).to_have_text("12 North Quay")
        await expect(page.locator("#task")).to_contain_text("Nearest-first")
        await expect(page.locator(".member > b")).to_have_text(re.compile(r"^(< )?\d+ min away"))
        await eventually(lambda: painted(page, "accent"))
        assert page.errors == []
        assert all(request.startswith(url) for request in page.requests)


async def test_a_real_map_is_credited_and_its_streets_can_be_found(visit):
    town = generate_town(48, 11, 2000, 1)
    async with running_site(roads=Roads(replace(town.map, from_openstreetmap=True))) as site:
        page = await visit(site.url)
        credit = page.locator(".leaflet-control-attribution")
        await expect(credit).to_have_text("© OpenStreetMap contributors")
        await page.get_by_label("Find a street").fill("south quay")
        await expect(page.get_by_role("option", name="South Quay")).to_be_visible()
        await page.keyboard.press("Enter")
        await page.keyboard.press("Enter")
        await expect(page.locator("#placed")).to_contain_text("Placed")
        place = [float(await page.locator(f"[name={n}]").input_value()) for n in ("lat", "lon")]
        _, lat, lon = town.find("South Quay", 1, (48, 11))[0]
        assert abs(place[0] - lat) + abs(place[1] - lon) < 0.002
        assert page.errors == []
        await page.close()


async def test_markup_shows_as_text_and_a_phone_opens_on_the_queue(site, visit):
    long, meta = MARKUP + "w" * 200, {"name": MARKUP, "address": MARKUP, MARKUP: [MARKUP]}
    await site.hire(worker(long, MARKUP, fleet=MARKUP, meta=meta))
    await site.ask(task(long, MARKUP, fleet=MARKUP, meta=meta))
    await site.ask(task("short", MARKUP, fleet=MARKUP, meta=MARKUP), "waiting")
    page = await visit(site.url, PHONE)

    async def shows_as_text(selector, text):
        await expect(page.locator(selector)).to_contain_text(text)
        assert await page.locator("img").count() == 1  # the logo
        assert await page.evaluate("document.documentElement.scrollWidth") == 375

    await shows_as_text("#fleet", MARKUP)
    await expect(page.locator(".row").last).to_be_in_viewport(ratio=1)
    await page.locator(".row", has_text="waiting").tap()
    await shows_as_text("#task .reasons", f"{MARKUP}: 1 needed, 0 eligible. Others with it are on")
    await shows_as_text("#task .facts", f"details{MARKUP}")
    await press(page, "Close")
    await page.locator(".row", has_text="assigned").tap()
    await shows_as_text("#task-title", MARKUP)
    await press(page, "Complete")
    await shows_as_text("#confirm", f"Complete {MARKUP}?")
    await press(page, "Go back")
    await page.locator(".member .open").tap()
    await shows_as_text("#worker-body", long)
    await shows_as_text("#worker-body", f"address{MARKUP}")
    await page.locator("#map").tap(position={"x": 70, "y": 150})
    await press(page, MARKUP)
    await shows_as_text("#form .preview", f"It would wait{MARKUP}")
    assert page.errors == []


async def test_the_token_is_asked_for_and_the_page_outlives_a_restart(visit, monkeypatch):
    monkeypatch.setenv("DISPATCHER_TOKEN", TOKEN)
    async with running_site() as site:
        page = await visit(site.url)
        for number, attempt in enumerate(("not-the-token", Grant(Scope.TRACK).sign(TOKEN), TOKEN)):
            await expect(page.locator("#token-error")).to_be_visible(visible=number > 0)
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
        await expect(page.locator(".member")).to_contain_text("min away")
        await eventually(lambda: painted(page, "assigned"))
        await expect(page.locator(".leaflet-control-attribution")).to_have_text(MARKUP)
        await expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()

        await page.get_by_label("Fleet").select_option("default")
        await expect(page.locator("#workers")).to_have_text("of 2")
        assert parse_qs(urlsplit(page.url).fragment) == {"fleet": ["default"]}
        assert page.errors == []
        await page.close()
