"""A dispatcher's work, in a real browser."""

import re

import pytest
from playwright.async_api import expect

from tests.web.console.browser import press
from tests.web.peers.test_forwarding import THERE, two_sites
from tests.web.site import task, worker


@pytest.fixture
async def other_instance():
    """Of two instances, the one that does not own the fleet `THERE`."""
    async with two_sites() as (here, _):
        yield here


async def hire_plumbers(site, **fleet):
    """All at one door, so that a team costs the sum of its prices."""
    await site.hire(
        worker("a", "plumbing", price=40, meta={"name": "Ana"}, **fleet),
        worker("b", "plumbing", "gas", price=50, meta={"name": "Ben"}, **fleet),
        worker("c", "plumbing", price=60, meta={"name": "Cy"}, **fleet),
        worker("d", "plumbing", price=75, meta={"name": "Dee"}, **fleet),
    )


async def begin_task(page, task_id, address, skill):
    await press(page, "New task")
    await page.get_by_text("Id, coordinates and time limit").click()
    fields = {"Address": address, "Task id": task_id, "Latitude": "48", "Longitude": "11"}
    for label, text in fields.items():
        await page.get_by_label(label, exact=True).fill(text)
    await press(page, skill)


async def test_a_day_of_creating_editing_overriding_declining_and_diverting(other_instance, visit):
    site = other_instance
    await hire_plumbers(site, fleet=THERE)
    page = await visit(site.url)
    team, preview = page.locator(".member .open"), page.locator(".preview:visible")
    rows = page.locator("#queue .row")

    await begin_task(page, "leak", "Mill St 1", "plumbing")
    await page.get_by_label("A minute's wait is worth").fill("2.5")
    await page.get_by_label("Notes").fill("Side door")
    await expect(preview).to_contain_text(re.compile("Anaplumbing.*Cost 40. No team is cheaper"))
    await press(page, "Dispatch")
    await expect(team).to_have_text(["Ana"])

    await press(page, "Edit")
    await page.get_by_label("How many with plumbing").fill("2")
    await page.get_by_label("Phone").fill("+49 89 1")
    await expect(preview).to_contain_text(re.compile("Benjoins.*Cost 90"))
    await press(page, "Save changes")
    await expect(team).to_have_text(["Ana", "Ben"])
    stored = (await site.get("/v1/tasks/leak", fleet=THERE)).json["task"]
    assert stored["meta"] == {"address": "Mill St 1", "notes": "Side door", "phone": "+49 89 1"}
    assert stored["minute_price"] == 2.5

    await press(page, "Name a member")
    await page.locator("#candidates .row", has_text="Dee").click()
    await expect(preview).to_contain_text("Cost 115. 25 (28%) more than the best team: Ana, Ben.")
    await expect(preview).to_contain_text("Released: Ben")
    await press(page, "Change the team")
    await expect(team).to_have_text(["Ana", "Dee"])
    await press(page, "Best team", "Change the team")
    await expect(team).to_have_text(["Ana", "Ben"])
    await press(page, "Swap: Ana")
    await expect(preview).to_contain_text("Cost 110. 20 (22%) more")
    await press(page, "Change the team")
    await expect(team).to_have_text(["Ben", "Cy"])

    await press(page, "Declined: Cy", "Record the decline")
    await expect(team).to_have_text(["Ben", "Dee"])

    await begin_task(page, "smell", "Oak Road 7", "gas")
    await expect(preview).to_contain_text("It would waitgas: 1 needed, 0 eligible")
    await press(page, "Dispatch", "Escalate")
    await page.get_by_label("May take members from less urgent tasks").check()
    await expect(preview).to_contain_text("Takes Ben from Mill St 1 (priority 0)")
    await press(page, "Save changes")
    await expect(team).to_have_text(["Ben"])
    await expect(rows).to_contain_text([re.compile("Mill St 1.*waiting"), "Oak Road 7Priority 1"])
    await expect(page.locator("#waiting")).to_have_text("1")

    await press(page, "Arrived: Ben", "Record the arrival")
    await expect(page.locator(".member")).to_contain_text("On site since")
    await press(page, "Complete", "Complete it")
    await expect(page.locator("#task .status")).to_have_text("completed")
    await expect(rows).to_contain_text([re.compile("Mill St 1.*Ben, Dee")])

    await begin_task(page, "boiler", "Elm Street 3", "gas")
    await page.get_by_label("Not before").fill("2099-03-02T09:00")
    await press(page, "Schedule")
    await expect(page.locator("#task .status")).to_have_text("scheduled")

    await press(page, "Workers")
    await page.get_by_label("Find a worker").fill("ANA")
    await page.keyboard.press("Enter")
    await expect(page.locator("#worker-body")).to_contain_text("FreeaSkillsplumbingTaskNone")
    await press(page, "Set unavailable", "Take off duty")
    await expect(page.locator("#roster .row .status")).to_have_text(["Unavailable"])
    assert page.errors == []


async def test_slips_change_nothing_refusals_show_and_reasons_are_current(site, visit):
    await hire_plumbers(site)
    await site.ask(task("busy", "gas"))
    await site.ask(task("stuck", "welding"), "waiting")
    # So narrow that the card opens where the queue was.
    page = await visit(site.url, {"viewport": {"width": 900, "height": 700}})
    status = page.locator("#task .status")

    await page.locator(".row", has_text="busy").click()
    await page.get_by_role("button", name="Complete").hover()
    await page.mouse.down(click_count=2)
    await page.mouse.up(click_count=2)
    await press(page, "Cancel task")  # which an open question would be in the way of
    await page.keyboard.press("Enter")
    await expect(page.locator("#confirm")).to_be_hidden()

    await page.locator("#map").click(position={"x": 60, "y": 200})
    await page.keyboard.press("Enter")
    await expect(page.locator("#skills [aria-pressed=true]")).to_have_count(0)
    await press(page, "plumbing")
    await expect(page.get_by_role("button", name="Dispatch")).to_be_enabled()
    await page.get_by_label("Address").press("Enter")
    assert not [request for request in page.requests if "/v1/tasks" in request]

    await page.get_by_text("Id, coordinates and time limit").click()
    await page.get_by_label("Task id").fill("busy")
    await expect(page.locator("#form .error")).to_contain_text("already a task with the id “busy”")
    await expect(page.get_by_role("button", name="Dispatch")).to_be_disabled()
    assert page.errors == []

    async def take_the_id_first(route):
        await site.ask(task("raced", "glazing"), "waiting")
        await route.continue_()

    await page.route("**/v1/tasks?wait=true", take_the_id_first, times=1)
    await page.get_by_label("Task id").fill("raced")
    await press(page, "Dispatch")
    await expect(page.locator("#form .error")).to_contain_text("raced")
    await expect(page.get_by_label("Task id")).to_have_attribute("aria-invalid", "true")
    await press(page, "Close", "Discard it")

    await page.locator(".row", has_text="stuck").click()
    await expect(page.locator("#task .reasons")).to_contain_text("Too few workers have this skill")
    await site.hire(worker("e", "welding", available=False))
    await expect(page.locator("#task .reasons")).to_contain_text("Others with it are unavailable")

    await press(page, "Complete")
    await site.ask({"type": "task_cancelled", "task_id": "stuck"}, "cancelled")
    await press(page, "Complete it")
    await expect(page.locator("#task-error")).to_contain_text("cancelled")
    await expect(status).to_have_text("cancelled")
    assert all("409" in error for error in page.errors)


async def test_the_keyboard_alone_creates_finds_and_cancels_a_task(site, visit):
    page = await visit(site.url)
    keys = page.keyboard
    await expect(page.get_by_text("No worker has a position yet")).to_be_visible()
    await expect(page.locator("#queue .none")).to_have_text("No open tasks.")
    await site.hire(worker("w", "x"))
    await site.ask(task("other", "x"))
    await expect(page.locator("#nobody")).to_be_hidden()

    await page.locator("#map").press("Enter")
    await expect(page.get_by_label("Address")).to_be_focused()
    await keys.type("Mill St")
    for _ in range(2):
        await keys.press("Tab")
    await keys.type("__proto__\n")
    await expect(page.locator("#form .preview")).to_contain_text("It would wait")
    await keys.press("Control+Enter")
    await expect(page.locator("#task .reasons")).to_contain_text("__proto__: 1 needed, 0 eligible")
    await expect(page.locator("#queue .row")).to_have_count(2)

    for key in ("Escape", "q", "ArrowDown", "ArrowDown", "Enter"):
        await keys.press(key)
    await expect(page.locator("#task-title")).to_have_text("other")
    await page.get_by_role("button", name="Cancel task").press("Enter")
    for key in ("Tab", "Enter"):
        await keys.press(key)
    await expect(page.locator("#task .status")).to_have_text("cancelled")

    await keys.type("qmill\n")
    await expect(page.locator("#task-title")).to_have_text("Mill St")
    await site.ask(task("other-2", "y"), "waiting")
    await keys.press("q")
    await page.get_by_label("Find a task").fill("other")
    await keys.press("Enter")
    await expect(page.locator("#task-title")).to_have_text("other")
    assert page.errors == []
