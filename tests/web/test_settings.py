import pytest

from dispatcher.web.settings import HttpOptions
from tests.web.site import TOKEN


def test_a_token_file_wins_over_the_variable(monkeypatch, tmp_path):
    monkeypatch.setenv("DISPATCHER_TOKEN", "from-the-environment")
    (file := tmp_path / "token").write_text(f"\ufeff{TOKEN}\r\n", encoding="utf-8")
    assert HttpOptions().token() == "from-the-environment"
    assert HttpOptions(token_file=str(file)).token() == TOKEN


@pytest.mark.parametrize("content", ["", "hunter2", "hunter2 hunter2 hunter2", "hunter2" * 1000])
def test_an_unfit_token_is_refused_without_being_shown(tmp_path, content):
    (file := tmp_path / "token").write_text(content)
    with pytest.raises(ValueError, match=r"--token-file .* should hold 16") as raised:
        HttpOptions(token_file=str(file))
    assert "hunter2" not in str(raised.value).replace(str(file), "")


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"host": ""}, "--host"),
        ({"port": 70_000}, "--port"),
        ({"max_stream_clients": -1}, "--max-stream-clients"),
        ({"advertised_url": "dispatcher-2:8000"}, "--advertised-url"),
        ({"advertised_url": "http://dispatcher-2/v1"}, "--advertised-url"),
        ({"token_file": "no/such/file"}, "--token-file"),
        ({"tile_url": "https://tiles.example/map.png"}, "--tile-url"),
        ({"tile_url": "https://tiles.example; script-src */{z}/{x}/{y}"}, "--tile-url"),
    ],
)
def test_a_bad_setting_is_named(settings, named):
    with pytest.raises(ValueError, match=named):
        HttpOptions(**settings)
