import pytest
from aiohttp.test_utils import make_mocked_request

from dispatcher.web.access.guard import Access, Guard
from dispatcher.web.problems import Failure
from dispatcher.web.settings import HttpOptions
from tests.web.site import TOKEN, running_site, task


def verdict(options, access, **headers):
    """The guard of an exposed instance, asked directly: tests listen on loopback only."""
    try:
        Guard(options).check(make_mocked_request("GET", "/", headers=headers), access)
    except Failure as failure:
        return failure.problem.status
    return 200


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "dispatch.example"])
def test_beyond_loopback_with_no_token_only_probes_are_served(host):
    verdicts = {each: verdict(HttpOptions(host), each, Host="localhost") for each in Access}
    assert verdicts == {Access.PROBE: 200, Access.PAGE: 403, Access.API: 403, Access.FIXES: 403}


@pytest.mark.parametrize(
    ("host", "access", "status"),
    [
        ("192.0.2.7:8000", Access.API, 200),
        ("[2001:db8::1]:8000", Access.API, 200),
        ("Dispatch.Example", Access.API, 200),
        ("other.example", Access.API, 403),
        ("other.example", Access.PAGE, 403),
        ("dispatcher:8000", Access.PROBE, 200),
    ],
)
def test_beyond_loopback_the_host_is_an_address_or_a_listed_name(monkeypatch, host, access, status):
    monkeypatch.setenv("DISPATCHER_TOKEN", TOKEN)
    options = HttpOptions("0.0.0.0", allowed_hosts="a.example, dispatch.example:443")
    assert verdict(options, access, Host=host, Authorization=f"bearer {TOKEN}") == status
    assert verdict(options, Access.API, Host="localhost") == 401


async def test_on_loopback_a_foreign_host_gets_nothing(site):
    for path in ("/", "/v1/tasks", "/metrics"):
        for host in ("other.example", "127.0.0.1.other.example", "192.0.2.1", "[oops"):
            answer = await site.send("GET", path, headers={"Host": host})
            assert (answer.status, answer.json["field"]) == (403, "Host")
        for host in ("localhost:1", "[::1]:8000"):
            assert (await site.send("GET", path, headers={"Host": host})).status == 200


async def test_only_the_same_origin_may_write(site):
    async def status(headers):
        return (await site.send("POST", "/v1/tasks", json=task("t", "x"), headers=headers)).status

    for origin in ("https://other.example", "null", "http://127.0.0.1:1"):
        assert await status({"Origin": origin}) == 403
    assert await status({"Sec-Fetch-Site": "same-site"}) == 403
    assert site.engine.view.fleets() == []
    assert await status({"Origin": site.url}) == 202
    assert await status({"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.example"}) == 202


async def test_probes_and_the_empty_page_need_no_token(locked_site):
    for path in ("/healthz", "/readyz", "/metrics", "/", "/static/main.js"):
        assert (await locked_site.get(path)).status == 200


async def test_the_policy_opens_only_images_to_the_tile_server():
    async with running_site(tile_url="https://{s}.tiles.example/{z}/{x}/{y}.png?key=1") as site:
        for path in ("/", "/nowhere"):
            policy = (await site.get(path)).headers["Content-Security-Policy"].split("; ")
            assert [each for each in policy if "example" in each or "unsafe" in each] == [
                "img-src 'self' data: https://*.tiles.example"
            ]
            assert "default-src 'none'" in policy
