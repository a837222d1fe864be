import pytest

from schemas.refusal import UnusableInput
from simulator.world.scenario import Scenario, load_scenario, presets
from tests.environment import ROOT


def test_the_three_presets_load():
    assert presets() == ["emergency", "field-service", "paper"]
    assert [load_scenario(name).workers for name in presets()] == [200, 500, 50_000]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_can_start_from_a_preset(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_text('preset = "emergency"\n\nworkers = 7\nfleet = "Köln"\n', encoding=encoding)
    scenario = load_scenario(str(path))
    assert (scenario.workers, scenario.fleet, scenario.minute_price) == (7, "Köln", 4500)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("wokers = 3", "'wokers' is not a known key; did you mean workers"),
        ("workers = 0", "'workers' should be greater than or equal to 1"),
        ("price = [9, 1]", r"'price' should be \[lowest, highest\]"),
        ("price = 9", "'price' should be a list"),
        ("fix_interval_s = nan", "'fix_interval_s' should be"),
        ("surges = [{ start_s = 1 }]", "'surges.0.lasts_s' is missing"),
        ("silent_share = 0.1", "needs accept_within_s"),
        ("workers = 2\nfleets = 3", "3 fleets need at least as many workers"),
        ('preset = "taxi"', "preset should be one of emergency"),
        ("\n\nworkers = = 3", "not valid TOML.*line 3"),
        ("a = " + "[" * 50_000, "not valid TOML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named_with_its_file(tmp_path, text, complaint):
    path = tmp_path / "mine.toml"
    path.write_text(text)
    with pytest.raises(UnusableInput, match=f"mine.toml.*{complaint}"):
        load_scenario(str(path))


def test_an_unknown_name_lists_the_presets():
    with pytest.raises(UnusableInput, match="emergency, field-service, paper"):
        load_scenario("taxi")


def test_demand_scales_with_the_fleet_unless_it_is_stated():
    scenario = Scenario(workers=100, tasks_per_s=2)
    assert scenario.changed(workers=300).tasks_per_s == 6
    assert scenario.changed(workers=300, tasks_per_s=1).tasks_per_s == 1


def test_the_manual_explains_every_key():
    manual = (ROOT / "docs" / "simulator.md").read_text()
    assert [key for key in Scenario.model_fields if f"`{key}`" not in manual] == []
