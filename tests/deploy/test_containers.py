"""The Dockerfile and the compose file, as far as they can be checked without an engine."""

import asyncio
import json
import os
import re
import subprocess
import sys
import tomllib

import pytest
import typer
import yaml
from confluent_kafka.admin import AdminClient, ConfigResource

from dispatcher.cli.main import app
from dispatcher.web.settings import TOKEN_VARIABLE
from tests.environment import ROOT, free_port
from tests.kafka.broker import Broker
from tests.web.site import running_site

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_bytes())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")


def instruction(name):
    return re.findall(rf"^{name} +(.*)", DOCKERFILE, re.MULTILINE)


def parse(name, *arguments):
    """The command's settings as the real parser reads them, and the variables that it knows."""
    command = typer.main.get_command(app).commands[name]
    values = command.make_context(name, list(arguments)).params
    assert not values.get("more_traces")
    return values, {parameter.envvar for parameter in command.params} | {TOKEN_VARIABLE}


@pytest.mark.parametrize("name", ["dispatcher", "simulator"])
def test_a_services_flags_and_variables_exist(name, monkeypatch):
    given = SERVICES[name]["environment"]
    for variable, value in given.items():
        monkeypatch.setenv(variable, re.sub(r"\$\{\w+:-\}", "", value))
    values, known = parse(*SERVICES[name]["command"])
    assert set(given) <= known
    advertised = SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert f"://{values['kafka_bootstrap']}," in advertised


def test_the_images_own_flags_and_variables_exist():
    assert json.loads(*instruction("ENTRYPOINT")) == ["dispatcher"]
    values, known = parse(*json.loads(*instruction("CMD")))
    assert set(re.findall(r"DISPATCHER_\w+", DOCKERFILE)) <= known
    assert instruction("EXPOSE") == [str(values["http_port"])]


def test_the_images_last_step_runs():
    _, *arguments = json.loads(instruction("RUN")[-1])
    assert subprocess.run([sys.executable, *arguments], cwd=ROOT, check=False).returncode == 0


def test_the_build_context_holds_what_the_package_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    licences = project["project"].get("license-files", [])
    needed = {"pyproject.toml", "constraints.txt", project["project"]["readme"]}
    let_in = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert set(let_in) == needed | {*packages, *licences}


def test_images_are_pinned_ports_are_on_loopback_and_no_secret_is_set():
    images = [each["image"] for each in SERVICES.values() if "image" in each]
    assert all(re.search(r":v?\d+\.\d+\.\d+", image) for image in images + instruction("FROM"))
    assert int(*instruction("USER")) > 0
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert "healthcheck" in service or "build" in service
        for name, value in service.get("environment", {}).items():
            assert not re.search("TOKEN|PASSWORD", name) or value == f"${{{name}:-}}"


def test_the_services_find_each_other_and_their_files():
    def address(name):
        return f"{name}:{SERVICES[name]['ports'][0].rpartition(':')[2]}"

    def mounted(name, path):
        for volume in SERVICES[name]["volumes"]:
            source, target = volume.split(":")[:2]
            if path.startswith(target):
                return ROOT / (source + path.removeprefix(target))
        raise AssertionError(f"{path} is not mounted in {name}")

    def load(name, path):
        return yaml.safe_load(mounted(name, path).read_bytes())

    [job] = load("prometheus", "/etc/prometheus/prometheus.yml")["scrape_configs"]
    assert job["static_configs"] == [{"targets": [address("dispatcher")]}]
    provisioning = "/etc/grafana/provisioning"
    [source] = load("grafana", f"{provisioning}/datasources/prometheus.yml")["datasources"]
    assert source["url"] == f"http://{address('prometheus')}"
    [provider] = load("grafana", f"{provisioning}/dashboards/dispatcher.yml")["providers"]
    home = SERVICES["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    assert mounted("grafana", home) in mounted("grafana", provider["options"]["path"]).iterdir()


async def test_the_images_health_check_follows_readiness(monkeypatch):
    _, *arguments = json.loads(instruction("HEALTHCHECK")[0].partition("CMD ")[2])

    async def check(site):
        env = os.environ | {"DISPATCHER_PORT": site.url.rpartition(":")[2]}
        process = await asyncio.create_subprocess_exec(sys.executable, *arguments, env=env)
        return await process.wait()

    async with running_site() as site:
        assert await check(site) == 0
        monkeypatch.setattr(site.service, "not_ready", lambda: "restoring")
        assert await check(site) == 1


class ComposeBroker(Broker):
    """Has the compose file's settings and no others, moved to free ports on loopback."""

    def __init__(self):
        super().__init__()
        moved = {"9092": self.bootstrap, "19092": self.direct, "19093": f"127.0.0.1:{free_port()}"}
        self.settings = {
            name.removeprefix("KAFKA_").lower().replace("_", "."): re.sub(
                r"[\w.]*:(\d+)", lambda address: moved[address[1]], value
            )
            for name, value in SERVICES["kafka"]["environment"].items()
        }


def test_kafka_starts_with_the_compose_settings_and_knows_each(kafka_installed):
    with ComposeBroker() as broker:
        admin = AdminClient({"bootstrap.servers": broker.bootstrap})
        [described] = admin.describe_configs([ConfigResource("broker", "1")]).values()
        held = {name: entry.value for name, entry in described.result(30).items()}
    del broker.settings["log.dirs"]
    assert {name: held.get(name) for name in broker.settings} == broker.settings
