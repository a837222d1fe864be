"""Streaming team dispatch. The names below are the whole of the supported Python interface."""

import importlib
import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dispatcher.api import Assignment, Fleet, Task, Worker, best_team

__all__ = ["Assignment", "Fleet", "Task", "Worker", "best_team"]


def __getattr__(name: str) -> Any:
    # Importing the solver takes a while, and `dispatcher --help` has no use for it.
    if name in __all__:
        _refuse_another_schemas()
        return getattr(importlib.import_module("dispatcher.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _refuse_another_schemas() -> None:
    """A process has one module of each name, so the program's `schemas` would hide ours."""
    found = importlib.util.find_spec("schemas")
    if found and found.origin and not Path(found.origin).with_name("refusal.py").exists():
        raise ImportError(
            f"{found.origin} hides the package 'schemas' that is installed with dispatcher. "
            "Rename it, or move it into a package of your own, such as myapp/schemas.py"
        )
