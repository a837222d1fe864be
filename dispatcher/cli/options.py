"""Turns dataclasses into flags, and gives every flag its `DISPATCHER_*` variable."""

import dataclasses
import functools
import inspect
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_type_hints

import typer
from typer.core import TyperCommand, TyperGroup

from schemas.refusal import UnusableInput

_KEYWORD = inspect.Parameter.KEYWORD_ONLY


class Command(TyperCommand):
    """Its help shows a switch by name alone. Typer would add `<bool>`, as if it took a value."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_switches(super().get_params(ctx))


class Group(TyperGroup):
    """As `Command`, for a command that has commands."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_switches(super().get_params(ctx))


def _bare_switches(parameters: list[Any]) -> list[Any]:
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


def option(flag: str, text: str, **settings: Any) -> Any:
    """A flag for use in `Annotated[...]`: `--max-speed` is also `DISPATCHER_MAX_SPEED`."""
    variable = "DISPATCHER_" + flag.split("/")[0].lstrip("-").replace("-", "_").upper()
    return typer.Option(flag, help=text, envvar=variable, **settings)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Replace each dataclass parameter of `command` by one flag for each of its fields.

    A field gives `flag` and `help` in its metadata. If the parameter has a default, that
    instance supplies the flags' defaults. A `ValueError` from the dataclass is the user's mistake.
    """
    hints = get_type_hints(command, include_extras=True)
    groups: dict[str, Any] = {}
    flat = [inspect.Parameter("context", _KEYWORD, annotation=typer.Context)]
    defaults: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if not get_args(hints[name]) and dataclasses.is_dataclass(hints[name]):
            groups[name] = hints[name]
            flat += (flags := _flags(name, hints[name], parameter.default))
            defaults |= {flag.name: flag.default for flag in flags}
        else:
            flat.append(parameter.replace(kind=_KEYWORD, annotation=hints[name]))

    @functools.wraps(command)
    def regrouped(context: typer.Context, **values: Any) -> None:
        for name, default in defaults.items():
            source = context.get_parameter_source(name)
            if source and source.name == "DEFAULT":
                values[name] = default  # the very object, which a group may tell from an equal one
        for name, group in groups.items():
            given = {f.name: values.pop(f"{name}_{f.name}") for f in dataclasses.fields(group)}
            try:
                values[name] = group(**given)
            except ValueError as error:
                raise UnusableInput(str(error)) from None
        try:
            command(**values)
        except BrokenPipeError:
            # The reader has left, as `head` does. Python would complain when it flushes on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    regrouped.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    regrouped.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return regrouped


def _flags(name: str, group: Any, defaults: Any) -> list[inspect.Parameter]:
    hints = get_type_hints(group)
    flags = []
    for field in dataclasses.fields(group):
        default = getattr(defaults, field.name, field.default)
        flag = option(field.metadata["flag"], field.metadata["help"], rich_help_panel=name.title())
        flags.append(
            inspect.Parameter(
                f"{name}_{field.name}",
                _KEYWORD,
                default=inspect.Parameter.empty if default is dataclasses.MISSING else default,
                annotation=Annotated[hints[field.name], flag],
            )
        )
    return flags
