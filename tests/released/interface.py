"""The public interface as data.

To record a release, run this in its checkout: `python -m tests.released.interface > NAME.json`.
"""

import asyncio
import inspect
import json
import re
from enum import Enum

import typer
from prometheus_client.parser import text_string_to_metric_families
from pydantic import BaseModel

import dispatcher
from dispatcher.cli.main import app
from schemas import generate, inputs, outputs
from tests.environment import ROOT
from tests.web.site import OPENAPI, running_site

_PROSE = ("description", "title", "summary")


def _without_prose(value):
    if isinstance(value, list):
        return list(map(_without_prose, value))
    if isinstance(value, dict):
        facts = {k: v for k, v in value.items() if not (k in _PROSE and isinstance(v, str))}
        return {name: _without_prose(each) for name, each in facts.items()}
    return value


def _flags(command):
    return {
        flag: {"variable": each.envvar, "switch": each.is_flag, "default": str(each.default)}
        for each in command.params
        if each.param_type_name == "option"
        for flag in (*each.opts, *each.secondary_opts)
    }


def _arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        each.name: [place if each.kind is each.POSITIONAL_OR_KEYWORD else None, str(each.default)]
        for place, each in enumerate(parameters)
    }


def _models(module):
    public = {name: each for name, each in vars(module).items() if name[0] != "_"}
    classes = {name: each for name, each in public.items() if inspect.isclass(each)}
    return {
        name: list(each.model_fields if issubclass(each, BaseModel) else each.__members__)
        for name, each in classes.items()
        if issubclass(each, BaseModel | Enum) and each.__module__.startswith("schemas")
    }


async def _metrics():
    async with running_site() as site, site.session.get(f"{site.url}/metrics") as response:
        families = text_string_to_metric_families(await response.text())
    return {
        family.name: [family.type, *sorted(map(_series, family.samples))] for family in families
    }


def _series(sample):
    return " ".join([sample.name, *(f"{k}={v}" for k, v in sample.labels.items())])


async def interface():
    source = "".join(path.read_text() for path in (ROOT / "dispatcher").rglob("*.py"))
    documents = {path.name: path for path in generate.FOLDER.glob("*.schema.json")}
    callables = dispatcher.best_team, dispatcher.Fleet, dispatcher.Fleet.best_team
    return {
        "flags": {name: _flags(c) for name, c in typer.main.get_command(app).commands.items()},
        "variables": sorted(set(re.findall(r'"(DISPATCHER_\w+)"', source))),
        "routes": _without_prose({"paths": OPENAPI["paths"], **OPENAPI["components"]}),
        "metrics": await _metrics(),
        "schemas": {n: _without_prose(json.loads(p.read_text())) for n, p in documents.items()},
        "names": dispatcher.__all__,
        "arguments": {each.__qualname__: _arguments(each) for each in callables},
        "models": {module.__name__: _models(module) for module in (inputs, outputs)},
    }


if __name__ == "__main__":
    parts = sorted(asyncio.run(interface()).items())
    print("{", ",\n".join(f'"{k}": {json.dumps(v, sort_keys=True)}' for k, v in parts), "}")
